// Products of a tile of rows X, dense or sparse, with a dense matrix of even `width`.
import { addPairTo, at, columnOf, DENSE, entryStart, PATTERN, Shard } from './memory';
import { multiply } from './multiply';

export function entryValue(shard: Shard, entry: usize): f64 {
  return shard.layout == PATTERN ? 1 : load<f64>(at(shard.values, entry));
}

function addScaled(target: usize, factor: f64, source: usize, bytes: usize): void {
  const factors = f64x2.splat(factor);
  for (let j: usize = 0; j < bytes; j += 16) addPairTo(target + j, f64x2.mul(factors, v128.load(source + j)));
}

/** Fills `count` rows of a tile with one row. */
export function repeatRow(tile: usize, count: usize, row: usize, width: usize): void {
  for (let i: usize = 0; i < count; i++) {
    for (let j: usize = 0; j < width; j += 2) v128.store(at(tile, i * width + j), v128.load(at(row, j)));
  }
}

/** Adds a tile's rows to `sums`. */
export function sumRows(tile: usize, count: usize, width: usize, sums: usize): void {
  for (let i: usize = 0; i < count; i++) addScaled(sums, 1, at(tile, i * width), width << 3);
}

/** tile += X · matrix */
export function rowsTimes(shard: Shard, row: usize, count: usize, matrix: usize, width: usize, tile: usize): void {
  const bytes = width << 3;
  if (shard.layout == DENSE) {
    const stride = shard.numCols << 3;
    multiply(count, width, shard.numCols, shard.values + row * stride, stride, 8, matrix, bytes, tile, bytes);
    return;
  }
  for (let i: usize = 0; i < count; i++) {
    for (let entry = entryStart(shard, row + i), end = entryStart(shard, row + i + 1); entry < end; entry++) {
      addScaled(tile + i * bytes, entryValue(shard, entry), matrix + columnOf(shard.indices, entry) * bytes, bytes);
    }
  }
}

/** matrix += Xᵀ · tile */
export function transposeTimes(shard: Shard, row: usize, count: usize, tile: usize, width: usize, matrix: usize): void {
  const bytes = width << 3;
  if (shard.layout == DENSE) {
    const stride = shard.numCols << 3;
    multiply(shard.numCols, width, count, shard.values + row * stride, 8, stride, tile, bytes, matrix, bytes);
    return;
  }
  for (let i: usize = 0; i < count; i++) {
    for (let entry = entryStart(shard, row + i), end = entryStart(shard, row + i + 1); entry < end; entry++) {
      addScaled(matrix + columnOf(shard.indices, entry) * bytes, entryValue(shard, entry), tile + i * bytes, bytes);
    }
  }
}
