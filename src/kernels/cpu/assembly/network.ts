// Loss and gradient of sigmoid layers under a softmax; with one layer that is softmax regression.
// Each width is rounded up to even. A spare class has the intercept −∞, and a spare unit feeds nothing.
// input, for each layer: [width, 0], intercepts, inputs × width and, but for the first layer, that transposed; then a 0.
// output: four totals, of which the first is the loss, and for each layer: intercepts, inputs × width.
import { exp, log, one, zero } from './math';
import { addTo, at, clear, Shard, sumOf, weightOf } from './memory';
import { multiply } from './multiply';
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
  shard: Shard, row: usize, count: usize, tile: usize, inputs: usize, layer: usize, gradient: usize,
): f64 {
  const width = <usize>load<f64>(layer);
  if (width == 0) return applyCrossEntropy(shard, row, count, inputs, tile);
  const matrix = at(layer, 2 + width);
  const transpose = at(matrix, inputs * width);
  const above = at(tile, TILE * inputs);
  const inRow = inputs << 3;
  const outRow = width << 3;
  activate(tile, count * inputs);
  repeatRow(above, count, at(layer, 2), width);
  multiply(count, width, inputs, tile, inRow, 8, matrix, outRow, above, outRow);
  const loss = backpropagate(
    shard, row, count, above, width, at(transpose, inputs * width), at(gradient, (inputs + 1) * width),
  );
  sumRows(above, count, width, gradient);
  multiply(inputs, width, count, tile, 8, inRow, above, outRow, at(gradient, width), outRow);
  const slopes = at(above, TILE * width);
  clear(slopes, count * inputs);
  multiply(count, inputs, width, above, outRow, 8, transpose, inRow, slopes, inRow);
  throughSigmoid(tile, slopes, count * inputs);
  return loss;
}

/** Scratch: 32 × twice the sum of the widths. */
export function network(shard: Shard, start: usize, end: usize, input: usize, output: usize, tile: usize): void {
  const width = <usize>load<f64>(input);
  const next = 2 + (shard.numCols + 1) * width;
  for (let row = start; row < end; row += TILE) {
    const count = min(TILE, end - row);
    repeatRow(tile, count, at(input, 2), width);
    rowsTimes(shard, row, count, at(input, 2 + width), width, tile);
    addTo(output, backpropagate(shard, row, count, tile, width, at(input, next), at(output, next + 2)));
    sumRows(tile, count, width, at(output, 4));
    transposeTimes(shard, row, count, tile, width, at(output, 4 + width));
  }
}
