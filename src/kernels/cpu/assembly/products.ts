// Products of a tile of rows X, dense or sparse, with a dense matrix of even `width`.
import { one } from './math';
import { addPairTo, at, columnOf, DENSE, entryStart, keepLoads, mulAdd, PATTERN, Shard, splatAt } from './memory';
import { multiply } from './multiply';

export function entryValue(shard: Shard, entry: usize): f64 {
  return shard.layout == PATTERN ? 1 : load<f64>(at(shard.values, entry));
}

// A sparse row meets the matrix's rows at random. Short loops over its entries, with the row's side in registers,
// let the processor wait for many of them at once.

/** A smaller matrix stays in cache. */
const CACHED_BYTES: usize = 1 << 19;
const FETCH_ENTRIES: usize = 2048;

function fetchLines(indices: usize, from: usize, to: usize, matrix: usize, bytes: usize): void {
  let fetched: u32 = 0;
  const last = matrix + bytes - 4;
  for (let entry = from; entry < to; entry++) {
    const offset = columnOf(indices, entry) * bytes;
    fetched |= load<u32>(matrix + offset) | load<u32>(last + offset);
  }
  keepLoads(fetched);
}

/**
 * Brings the matrix's rows for the next entries into cache, unless `row` has them already, and returns the entry
 * that it reached. A loop that only loads has far more loads under way than one that also adds.
 */
function fetchAhead(shard: Shard, row: usize, end: usize, reached: usize, matrix: usize, bytes: usize): usize {
  if (bytes > 128 || shard.numCols * bytes < CACHED_BYTES || entryStart(shard, row + 1) <= reached) return reached;
  const from = max(reached, entryStart(shard, row));
  const to = min(from + FETCH_ENTRIES, entryStart(shard, end));
  fetchLines(shard.indices, from, to, matrix, bytes);
  return to;
}

function factorOf(values: usize, entry: usize): v128 {
  return values ? splatAt(at(values, entry)) : one();
}

function gatherEight(shard: Shard, row: usize, matrix: usize, bytes: usize, sums: usize): void {
  const indices = shard.indices;
  const values = shard.values;
  let sum0 = v128.load(sums);
  let sum1 = v128.load(sums, 16);
  let sum2 = v128.load(sums, 32);
  let sum3 = v128.load(sums, 48);
  for (let entry = entryStart(shard, row), end = entryStart(shard, row + 1); entry < end; entry++) {
    const line = matrix + columnOf(indices, entry) * bytes;
    const x = factorOf(values, entry);
    sum0 = mulAdd(sum0, x, v128.load(line));
    sum1 = mulAdd(sum1, x, v128.load(line, 16));
    sum2 = mulAdd(sum2, x, v128.load(line, 32));
    sum3 = mulAdd(sum3, x, v128.load(line, 48));
  }
  v128.store(sums, sum0);
  v128.store(sums, sum1, 16);
  v128.store(sums, sum2, 32);
  v128.store(sums, sum3, 48);
}

function gatherTwo(shard: Shard, row: usize, matrix: usize, bytes: usize, sums: usize): void {
  const indices = shard.indices;
  const values = shard.values;
  let sum = v128.load(sums);
  for (let entry = entryStart(shard, row), end = entryStart(shard, row + 1); entry < end; entry++) {
    sum = mulAdd(sum, factorOf(values, entry), v128.load(matrix + columnOf(indices, entry) * bytes));
  }
  v128.store(sums, sum);
}

function scatterEight(shard: Shard, row: usize, matrix: usize, bytes: usize, slopes: usize): void {
  const indices = shard.indices;
  const values = shard.values;
  const slope0 = v128.load(slopes);
  const slope1 = v128.load(slopes, 16);
  const slope2 = v128.load(slopes, 32);
  const slope3 = v128.load(slopes, 48);
  for (let entry = entryStart(shard, row), end = entryStart(shard, row + 1); entry < end; entry++) {
    const line = matrix + columnOf(indices, entry) * bytes;
    const x = factorOf(values, entry);
    addPairTo(line, f64x2.mul(x, slope0));
    addPairTo(line + 16, f64x2.mul(x, slope1));
    addPairTo(line + 32, f64x2.mul(x, slope2));
    addPairTo(line + 48, f64x2.mul(x, slope3));
  }
}

function scatterTwo(shard: Shard, row: usize, matrix: usize, bytes: usize, slopes: usize): void {
  const indices = shard.indices;
  const values = shard.values;
  const slope = v128.load(slopes);
  for (let entry = entryStart(shard, row), end = entryStart(shard, row + 1); entry < end; entry++) {
    addPairTo(matrix + columnOf(indices, entry) * bytes, f64x2.mul(factorOf(values, entry), slope));
  }
}

/** Fills `count` rows of a tile with one row. */
export function repeatRow(tile: usize, count: usize, row: usize, width: usize): void {
  for (let i: usize = 0; i < count; i++) {
    for (let j: usize = 0; j < width; j += 2) v128.store(at(tile, i * width + j), v128.load(at(row, j)));
  }
}

/** Adds a tile's rows to `sums`. */
export function sumRows(tile: usize, count: usize, width: usize, sums: usize): void {
  for (let i: usize = 0; i < count; i++) {
    for (let j: usize = 0; j < width; j += 2) addPairTo(at(sums, j), v128.load(at(tile, i * width + j)));
  }
}

/** tile += X · matrix */
export function rowsTimes(shard: Shard, row: usize, count: usize, matrix: usize, width: usize, tile: usize): void {
  const bytes = width << 3;
  if (shard.scores) {
    for (let i: usize = 0; i < count * bytes; i += 16) addPairTo(tile + i, v128.load(shard.scores + row * bytes + i));
    return;
  }
  if (shard.layout == DENSE) {
    const stride = shard.numCols << 3;
    multiply(count, width, shard.numCols, shard.values + row * stride, stride, 8, matrix, bytes, tile, bytes);
    return;
  }
  for (let i: usize = 0, reached: usize = 0; i < count; i++) {
    reached = fetchAhead(shard, row + i, row + count, reached, matrix, bytes);
    let j: usize = 0;
    for (; j + 64 <= bytes; j += 64) gatherEight(shard, row + i, matrix + j, bytes, tile + i * bytes + j);
    for (; j < bytes; j += 16) gatherTwo(shard, row + i, matrix + j, bytes, tile + i * bytes + j);
  }
}

/** matrix += Xᵀ · tile */
export function transposeTimes(shard: Shard, row: usize, count: usize, tile: usize, width: usize, matrix: usize): void {
  const bytes = width << 3;
  if (shard.scores) {
    for (let i: usize = 0; i < count * bytes; i += 16) v128.store(shard.scores + row * bytes + i, v128.load(tile + i));
    return;
  }
  if (shard.layout == DENSE) {
    const stride = shard.numCols << 3;
    multiply(shard.numCols, width, count, shard.values + row * stride, 8, stride, tile, bytes, matrix, bytes);
    return;
  }
  for (let i: usize = 0, reached: usize = 0; i < count; i++) {
    reached = fetchAhead(shard, row + i, row + count, reached, matrix, bytes);
    let j: usize = 0;
    for (; j + 64 <= bytes; j += 64) scatterEight(shard, row + i, matrix + j, bytes, tile + i * bytes + j);
    for (; j < bytes; j += 16) scatterTwo(shard, row + i, matrix + j, bytes, tile + i * bytes + j);
  }
}
