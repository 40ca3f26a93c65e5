// Loss and gradient of sigmoid layers under a softmax; with one layer that is softmax regression.
// Each width is rounded up to even. A spare class has the intercept −∞, and a spare unit feeds nothing.
// input: LossSettings, and for each layer: intercepts, inputs × width. output: four totals, the first the loss, and the same.
// plan, for each layer: [width, 0] and, but for the first layer, its matrix transposed; then a 0.
import { SETTINGS_BYTES } from './losses';
import { exp, log, one, zero } from './math';
import { addTo, at, clear, Shard, sumOf, weightOf } from './memory';
import { multiply } from './multiply';
import { repeatRow, rowsTimes, sumRows, transposeTimes } from './products';

const TILE: usize = 64;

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

function activate(tile: usize, count: usize): void {
  for (let k = tile; k < at(tile, count); k += 16) {
    v128.store(k, f64x2.div(one(), f64x2.add(one(), exp(f64x2.neg(v128.load(k))))));
  }
}

/** Replaces each activation a by the slope before it: a·(1 − a) times the slope after it. */
function throughSigmoid(tile: usize, slopes: usize, count: usize): void {
  for (let k: usize = 0; k < count << 3; k += 16) {
    const a = v128.load(tile + k);
    v128.store(tile + k, f64x2.mul(f64x2.mul(a, f64x2.sub(one(), a)), v128.load(slopes + k)));
  }
}

/** Sends a tile of scores through `layer` and those after it, turns them into slopes, and returns the loss. */
// prettier-ignore
function backpropagate(
  shard: Shard, row: usize, count: usize, tile: usize, inputs: usize, plan: usize, layer: usize, gradient: usize,
): f64 {
  const width = <usize>load<f64>(plan);
  if (width == 0) return applyCrossEntropy(shard, row, count, inputs, tile);
  const matrix = at(layer, width);
  const transpose = at(plan, 2);
  const above = at(tile, TILE * inputs);
  const inRow = inputs << 3;
  const outRow = width << 3;
  activate(tile, count * inputs);
  repeatRow(above, count, layer, width);
  multiply(count, width, inputs, tile, inRow, 8, matrix, outRow, above, outRow);
  const loss = backpropagate(
    shard, row, count, above, width, at(transpose, inputs * width), at(matrix, inputs * width),
    at(gradient, (inputs + 1) * width),
  );
  sumRows(above, count, width, gradient);
  multiply(inputs, width, count, tile, 8, inRow, above, outRow, at(gradient, width), outRow);
  const slopes = at(above, TILE * width);
  clear(slopes, count * inputs);
  multiply(count, inputs, width, above, outRow, 8, transpose, inRow, slopes, inRow);
  throughSigmoid(tile, slopes, count * inputs);
  return loss;
}

/** Scratch: 64 × twice the sum of the widths. */
// prettier-ignore
export function network(
  shard: Shard, start: usize, end: usize, input: usize, output: usize, tile: usize, plan: usize,
): void {
  const width = <usize>load<f64>(plan);
  const intercepts = input + SETTINGS_BYTES;
  const layers = at(intercepts, (shard.numCols + 1) * width);
  const gradients = at(output, 4 + (shard.scores ? 1 : shard.numCols + 1) * width);
  for (let row = start; row < end; row += TILE) {
    const count = min(TILE, end - row);
    repeatRow(tile, count, intercepts, width);
    rowsTimes(shard, row, count, at(intercepts, width), width, tile);
    addTo(output, backpropagate(shard, row, count, tile, width, at(plan, 2), layers, gradients));
    sumRows(tile, count, width, at(output, 4));
    transposeTimes(shard, row, count, tile, width, at(output, 4 + width));
  }
}
