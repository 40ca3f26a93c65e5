// Loss and gradient of a factorization machine, whose margin is s₀ + s₁ + ½ Σ sₖ² over the other sums s of a row.
// s₁ is of the squared features. input: LossSettings, intercepts, features × width. output: four totals, then the same.
import { applyLoss, LossSettings, SETTINGS_BYTES } from './losses';
import { zero } from './math';
import { addTo, at, columnOf, DENSE, entryStart, mulAdd, PATTERN, Shard, splatAt, sumOf } from './memory';
import { repeatRow, rowsTimes, sumRows, transposeTimes } from './products';

const TILE: usize = 64;

function firstEntry(shard: Shard, row: usize): usize {
  return shard.layout == DENSE ? row * shard.numCols : entryStart(shard, row);
}

/** Where the weight of an entry's square lies. */
function squareOf(shard: Shard, first: usize, entry: usize, matrix: usize, width: usize): usize {
  return at(matrix, 1 + width * (shard.layout == DENSE ? entry - first : columnOf(shard.indices, entry)));
}

function sumSquares(shard: Shard, row: usize, matrix: usize, width: usize): f64 {
  let sum: f64 = 0;
  for (let first = firstEntry(shard, row), entry = first, end = firstEntry(shard, row + 1); entry < end; entry++) {
    const x = load<f64>(at(shard.values, entry));
    sum += x * x * load<f64>(squareOf(shard, first, entry, matrix, width));
  }
  return sum;
}

function addSquares(shard: Shard, row: usize, slope: f64, matrix: usize, width: usize): void {
  for (let first = firstEntry(shard, row), entry = first, end = firstEntry(shard, row + 1); entry < end; entry++) {
    const x = load<f64>(at(shard.values, entry));
    addTo(squareOf(shard, first, entry, matrix, width), x * x * slope);
  }
}

function marginOf(sums: usize, width: usize): f64 {
  let squares = zero();
  for (let k = sums + 16; k < at(sums, width); k += 16) squares = mulAdd(squares, v128.load(k), v128.load(k));
  return sumOf(v128.load(sums)) + sumOf(squares) / 2;
}

function toSlopes(sums: usize, width: usize, slope: v128): void {
  v128.store(sums, slope);
  for (let k = sums + 16; k < at(sums, width); k += 16) v128.store(k, f64x2.mul(slope, v128.load(k)));
}

// prettier-ignore
function factorTile(
  shard: Shard, row: usize, count: usize, input: usize, output: usize, margins: usize, width: usize,
): void {
  const tile = at(margins, TILE);
  const intercepts = input + SETTINGS_BYTES;
  const matrix = at(intercepts, width);
  const gradient = at(output, 4 + width);
  // A value of 1 is its own square, so that the plain products do for s₁.
  const hasSquares = shard.layout != PATTERN && !shard.scores;
  repeatRow(tile, count, intercepts, width);
  rowsTimes(shard, row, count, matrix, width, tile);
  for (let i: usize = 0; i < count; i++) {
    const sums = at(tile, i * width);
    if (hasSquares) store<f64>(sums, load<f64>(intercepts, 8) + sumSquares(shard, row + i, matrix, width), 8);
    store<f64>(at(margins, i), marginOf(sums, width));
  }
  applyLoss(shard, row, count, changetype<LossSettings>(input), margins, output);
  for (let i: usize = 0; i < count; i++) toSlopes(at(tile, i * width), width, splatAt(at(margins, i)));
  sumRows(tile, count, width, at(output, 4));
  if (hasSquares) {
    for (let i: usize = 0; i < count; i++) {
      store<f64>(at(tile, i * width), 0, 8);
      addSquares(shard, row + i, load<f64>(at(margins, i)), gradient, width);
    }
  }
  transposeTimes(shard, row, count, tile, width, gradient);
}

/** Scratch: 64 × (width + 1) numbers. */
// prettier-ignore
export function factorization(
  shard: Shard, start: usize, end: usize, input: usize, output: usize, scratch: usize, width: usize,
): void {
  for (let row = start; row < end; row += TILE) factorTile(shard, row, min(TILE, end - row), input, output, scratch, width);
}
