// Bins of 4.8 GB, which no one WebAssembly memory holds: 12 copies of some rows, and so the same trees.
import assert from 'node:assert/strict';
import { BoostedTreesClassifier, DataFrame, Matrices } from 'orthant';
import { generator } from '../data.mjs';
import { iterationTimes, median } from '../report.mjs';

const [ROWS, COLS, TIMES] = [500_000, 200, 12];
const random = generator(1);
// With 300 values a bin takes two bytes, in each of its two copies.
const values = new Float64Array(TIMES * ROWS * COLS);
for (let at = 0; at < ROWS * COLS; at++) values[at] = Math.floor(300 * random.uniform());
const labelOf = (row) => Number(values[row * COLS] + values[row * COLS + 199] + 100 * random.normal() > 300);
const label = new Float64Array(TIMES * ROWS);
for (let row = 0; row < ROWS; row++) label[row] = labelOf(row);
for (let copy = 1; copy < TIMES; copy++) {
  values.copyWithin(copy * ROWS * COLS, 0, ROWS * COLS);
  label.copyWithin(copy * ROWS, 0, ROWS);
}
const huge = DataFrame.from({ features: Matrices.rowMajor(TIMES * ROWS, COLS, values), label });

const counting = { regParam: 0, minInstancesPerNode: 1, subsamplingRate: 1, splitNoise: 0 };
const estimator = new BoostedTreesClassifier({ ...counting, maxIter: 6, numLeaves: 31, maxBins: 300 });
const [rounds, losses] = [[], []];
for (const frame of [huge.slice(0, ROWS), huge]) {
  const { times, model } = await iterationTimes(estimator, frame);
  rounds.push(median(times));
  losses.push(model.summary.objectiveHistory.at(-1));
}
// More rows leave each curvature fewer bits.
assert.ok(Math.abs(losses[0] - losses[1]) < 1e-6, `the losses are ${losses}`);
const input = (values.byteLength + label.byteLength) / 1e6;
const peak = process.resourceUsage().maxRSS * 1.024e-3;
console.log(
  JSON.stringify([
    { what: '4.8 GB of bins, a round', ours: rounds[1], peerName: '400 MB', peer: rounds[0] },
    {
      what: '4.8 GB of bins, peak memory',
      ours: peak,
      peerName: 'allowed',
      peer: 2.25 * input + 150,
      target: 1,
      unit: 'MB',
    },
  ]),
);
