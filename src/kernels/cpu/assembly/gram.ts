// The sums of weighted least squares, with d features rounded up to an even e.
// output: [Σw·z, Σw, Σw·z², 0], then d × [Σw·z·x, Σw·x], then d × e of XᵀWX, valid from the diagonal rightwards.
import { addPairTo, addTo, at, columnOf, DENSE, entryStart, roundUpToEven, Shard, weightOf } from './memory';
import { multiply } from './multiply';
import { entryValue, transposeTimes } from './products';

const TILE: usize = 48;

/** Copies four columns of a tile, weighted, so that the products read them in a row. */
function packStrip(x: usize, stride: usize, count: usize, targets: usize, strip: usize): void {
  for (let i: usize = 0; i < count; i++, x += stride) {
    const weight = v128.load_splat<f64>(targets + (i << 4), 8);
    v128.store(strip + (i << 5), f64x2.mul(weight, v128.load(x)));
    v128.store(strip + (i << 5), f64x2.mul(weight, v128.load(x, 16)), 16);
  }
}

function denseProducts(shard: Shard, row: usize, count: usize, targets: usize, strip: usize, matrix: usize): void {
  const numCols = shard.numCols;
  const stride = numCols << 3;
  const matrixRow = roundUpToEven(numCols) << 3;
  for (let j: usize = 0; j < numCols; j += 4) {
    const x = at(shard.values + row * stride, j);
    packStrip(x, stride, count, targets, strip);
    const diagonal = at(matrix + j * matrixRow, j);
    multiply(min<usize>(4, numCols - j), numCols - j, count, strip, 8, 32, x, stride, diagonal, matrixRow);
  }
}

function sparseProducts(shard: Shard, row: usize, weight: f64, matrix: usize): void {
  const matrixRow = roundUpToEven(shard.numCols) << 3;
  const indices = shard.indices;
  for (let first = entryStart(shard, row), end = entryStart(shard, row + 1); first < end; first++) {
    const factor = weight * entryValue(shard, first);
    const line = matrix + columnOf(indices, first) * matrixRow;
    for (let second = first; second < end; second++) {
      addTo(at(line, columnOf(indices, second)), factor * entryValue(shard, second));
    }
  }
}

/** Scratch: 6 × 48 numbers. */
export function gram(shard: Shard, start: usize, end: usize, _input: usize, output: usize, scratch: usize): void {
  const matrix = at(output, 4 + (shard.numCols << 1));
  // [w·z, w] for each row of the tile.
  const targets = scratch;
  for (let row = start; row < end; row += TILE) {
    const count = min(TILE, end - row);
    for (let i: usize = 0; i < count; i++) {
      const weight = weightOf(shard, row + i);
      const z = load<f64>(at(shard.labels, row + i));
      const pair = f64x2.replace_lane(f64x2.splat(weight), 0, weight * z);
      v128.store(targets + (i << 4), pair);
      addPairTo(output, pair);
      addTo(at(output, 2), weight * z * z);
      if (shard.layout != DENSE) sparseProducts(shard, row + i, weight, matrix);
    }
    transposeTimes(shard, row, count, targets, 2, at(output, 4));
    if (shard.layout == DENSE) denseProducts(shard, row, count, targets, at(scratch, 2 * TILE), matrix);
  }
}
