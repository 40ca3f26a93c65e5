import { expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { Arena } from '../../src/kernels/cpu/arena.js';
import { denseRows, toSparseRows } from '../../src/linalg/rows.js';
import { findThresholds } from '../../src/trees/thresholds.js';
import { draw, newRun } from '../support/data.js';

/** Spark's `findSplitsForContinuousFeature`. */
function reference(column, weights, numBins) {
  const totals = new Map();
  column.forEach((x, row) => Number.isNaN(x) || totals.set(x, (totals.get(x) ?? 0) + weights[row]));
  const values = [...totals.keys()].sort((a, b) => a - b);
  const stride = [...totals.values()].reduce((a, b) => a + b, 0) / numBins;
  const cuts = [];
  for (let i = 1, before = totals.get(values[0]), target = stride; i < values.length; i++) {
    const after = before + totals.get(values[i]);
    if (values.length <= numBins || Math.abs(before - target) < Math.abs(after - target)) {
      cuts.push((values[i - 1] + values[i]) / 2);
      target += stride;
    }
    before = after;
  }
  return cuts.slice(0, numBins - 1);
}

const COLUMNS = [
  (random) => random.normal(),
  (random) => random.below(7) - 3,
  (random) => (random.uniform() < 0.95 ? 0 : -random.uniform()),
  (random) => (random.uniform() < 0.2 ? NaN : random.normal() * 10 ** (random.below(200) - 100)),
  () => 0,
  () => 5,
];

test.each([
  [1, 6, 32],
  [40, 12, 4],
  [700, 200, 32],
  [9000, 12, 300],
])("the thresholds of %i × %i in %i bins are Spark's, dense or sparse", async (numRows, numCols, maxBins) => {
  const random = new Random(numRows);
  const values = draw(numRows * numCols, (at) => COLUMNS[(at % numCols) % COLUMNS.length](random));
  const [dense, weights] = [denseRows(numRows, numCols, values), draw(numRows, () => 1 + random.below(3))];
  const columnAt = (j) => draw(numRows, (row) => values[row * numCols + j]);
  const expected = Array.from({ length: numCols }, (_, j) =>
    reference(columnAt(j), weights, Math.min(maxBins, numRows)),
  );
  const workers = { arena: await Arena.create(), threads: 2, run: newRun() };
  for (const features of [dense, toSparseRows(dense)]) {
    const [found, rows] = [[], { features, weights, source: Uint32Array.from(weights.keys()) }];
    await findThresholds(rows, { maxBins, seed: 0 }, workers, (_, cuts) => found.push([...cuts]));
    expect(found).toEqual(expected);
  }
});
