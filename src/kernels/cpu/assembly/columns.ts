// Weighted sums and sums of squares by column. output: one pair [Σw·x, Σw·x²] for each column.
// With an `input`, that shift is first subtracted from the stored values, for good.
import { addPairTo, at, columnOf, DENSE, entryStart, PATTERN, Shard, weightOf } from './memory';
import { entryValue } from './products';

function addValue(output: usize, column: usize, x: f64, weight: f64): void {
  addPairTo(output + (column << 4), f64x2.replace_lane(f64x2.splat(weight * x), 1, weight * x * x));
}

function shiftValue(address: usize, shift: usize, column: usize): void {
  store<f64>(address, load<f64>(address) - load<f64>(at(shift, column)));
}

function denseRow(x: usize, numCols: usize, weight: f64, shift: usize, output: usize): void {
  const weights = f64x2.splat(weight);
  let j: usize = 0;
  for (; j + 1 < numCols; j += 2) {
    let pair = v128.load(at(x, j));
    if (shift) v128.store(at(x, j), (pair = f64x2.sub(pair, v128.load(at(shift, j)))));
    const sums = f64x2.mul(weights, pair);
    const squares = f64x2.mul(sums, pair);
    addPairTo(output + (j << 4), f64x2.shuffle(sums, squares, 0, 2));
    addPairTo(output + (j << 4) + 16, f64x2.shuffle(sums, squares, 1, 3));
  }
  if (j == numCols) return;
  if (shift) shiftValue(at(x, j), shift, j);
  addValue(output, j, load<f64>(at(x, j)), weight);
}

function sparseRow(shard: Shard, row: usize, weight: f64, shift: usize, output: usize): void {
  const shifting = shift != 0 && shard.layout != PATTERN;
  for (let entry = entryStart(shard, row), end = entryStart(shard, row + 1); entry < end; entry++) {
    const column = columnOf(shard.indices, entry);
    if (shifting) shiftValue(at(shard.values, entry), shift, column);
    addValue(output, column, entryValue(shard, entry), weight);
  }
}

export function columnSums(shard: Shard, start: usize, end: usize, input: usize, output: usize): void {
  for (let row = start; row < end; row++) {
    const weight = weightOf(shard, row);
    if (shard.scores) v128.store(at(shard.scores, row << 1), f64x2.splat(weight));
    else if (shard.layout == DENSE)
      denseRow(at(shard.values, row * shard.numCols), shard.numCols, weight, input, output);
    else sparseRow(shard, row, weight, input, output);
  }
}
