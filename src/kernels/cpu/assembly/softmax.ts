// Softmax loss and gradient. `width` is the number of classes, rounded up to even; a spare class has the
// intercept −∞. input: intercepts, then features × width. output: two totals, then the same layout.
import { exp, log, zero } from './math';
import { addTo, at, Shard, sumOf, weightOf } from './memory';
import { repeatRow, rowsTimes, sumRows, transposeTimes } from './products';

const TILE: usize = 32;

/** Turns one row's scores into weighted slopes in place, and returns its weighted loss. */
function crossEntropy(scores: usize, width: usize, label: usize, weight: f64): f64 {
  const end = at(scores, width);
  let peaks = v128.load(scores);
  for (let k = scores + 16; k < end; k += 16) peaks = f64x2.pmax(peaks, v128.load(k));
  peaks = f64x2.pmax(peaks, f64x2.shuffle(peaks, peaks, 1, 0));
  const shortfall = f64x2.extract_lane(peaks, 0) - load<f64>(at(scores, label));

  let sums = zero();
  for (let k = scores; k < end; k += 16) {
    const powers = exp(f64x2.sub(v128.load(k), peaks));
    v128.store(k, powers);
    sums = f64x2.add(sums, powers);
  }
  const sum = sumOf(sums);
  const factor = f64x2.splat(weight / sum);
  for (let k = scores; k < end; k += 16) v128.store(k, f64x2.mul(v128.load(k), factor));
  addTo(at(scores, label), -weight);
  return weight * (shortfall + f64x2.extract_lane(log(f64x2.splat(sum)), 0));
}

function applyCrossEntropy(shard: Shard, row: usize, count: usize, width: usize, tile: usize): f64 {
  let loss: f64 = 0;
  for (let i: usize = 0; i < count; i++) {
    // A row without weight may have a label that the model has no class for.
    const label = weightOf(shard, row + i) > 0 ? <usize>load<f64>(at(shard.labels, row + i)) : 0;
    loss += crossEntropy(at(tile, i * width), width, label, weightOf(shard, row + i));
  }
  return loss;
}

/** Scratch: 32 × width numbers. */
export function softmax(
  shard: Shard,
  start: usize,
  end: usize,
  input: usize,
  output: usize,
  tile: usize,
  width: usize,
): void {
  for (let row = start; row < end; row += TILE) {
    const count = min(TILE, end - row);
    repeatRow(tile, count, input, width);
    rowsTimes(shard, row, count, at(input, width), width, tile);
    addTo(output, applyCrossEntropy(shard, row, count, width, tile));
    sumRows(tile, count, width, at(output, 2));
    transposeTimes(shard, row, count, tile, width, at(output, 2 + width));
  }
}
