// The two products of wide dense rows as steps of their own: X·M by strips of rows, and Xᵀ·M by strips of columns.
// `width` is 1 or even.
import { denseProducts } from './linear';
import { addPairTo, addTo, at, clear, mulAdd, Shard } from './memory';
import { multiply } from './multiply';

/** The depth of one product, which keeps its operands in cache. */
const DEPTH: usize = 128;

/** scores = X · matrix */
export function denseScores(shard: Shard, start: usize, end: usize, matrix: usize, width: usize): void {
  const numCols = shard.numCols;
  const scores = at(shard.scores, start * width);
  const count = end - start;
  if (width == 1) {
    denseProducts(shard, start, count & ~1, matrix, scores);
    if (count & 1)
      store<f64>(at(scores, count - 1), rowProduct(at(shard.values, (end - 1) * numCols), matrix, numCols));
    return;
  }
  clear(scores, count * width);
  for (let j: usize = 0; j < numCols; j += DEPTH) {
    const x = at(shard.values, start * numCols + j);
    multiply(
      count,
      width,
      min(DEPTH, numCols - j),
      x,
      numCols << 3,
      8,
      at(matrix, j * width),
      width << 3,
      scores,
      width << 3,
    );
  }
}

function rowProduct(x: usize, coefficients: usize, count: usize): f64 {
  let sum: f64 = 0;
  for (let j: usize = 0; j < count; j++) sum += load<f64>(at(x, j)) * load<f64>(at(coefficients, j));
  return sum;
}

/** Adds `count` numbers of two rows, each times its slope. */
function addRows(first: usize, second: usize, a: f64, b: f64, gradient: usize, count: usize): void {
  const firstSlope = f64x2.splat(a);
  const secondSlope = f64x2.splat(b);
  const even = (count & ~1) << 3;
  for (let j: usize = 0; j < even; j += 16)
    addPairTo(gradient + j, mulAdd(f64x2.mul(firstSlope, v128.load(first + j)), secondSlope, v128.load(second + j)));
  if (count & 1) addTo(gradient + even, a * load<f64>(first + even) + b * load<f64>(second + even));
}

/** matrix += Xᵀ · scores, for the columns `from … to`. */
// prettier-ignore
export function denseGradient(
  shard: Shard, start: usize, end: usize, matrix: usize, width: usize, from: usize, to: usize,
): void {
  const stride = shard.numCols << 3;
  const lines = at(matrix, from * width);
  for (let row = start; row < end; row += width == 1 ? 2 : DEPTH >> 2) {
    const x = at(shard.values + row * stride, from);
    const slopes = at(shard.scores, row * width);
    if (width > 1) multiply(to - from, width, min(DEPTH >> 2, end - row), x, 8, stride, slopes, width << 3, lines, width << 3);
    else if (row + 1 < end) addRows(x, x + stride, load<f64>(slopes), load<f64>(slopes, 8), lines, to - from);
    else addRows(x, x, load<f64>(slopes), 0, lines, to - from);
  }
}
