import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { Arena } from '../../src/kernels/cpu/arena.js';
import { denseRows, toSparseRows } from '../../src/linalg/rows.js';
import { heldFeatures } from '../../src/trees/feature-source.js';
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
  for (const features of [dense, toSparseRows(dense)].map(heldFeatures)) {
    const [found, rows] = [[], { features, weights, source: Uint32Array.from(weights.keys()) }];
    await findThresholds(rows, { maxBins, seed: 0 }, workers, (_, cuts) => found.push([...cuts]));
    expect(found).toEqual(expected);
  }
});

test('even bins leave a frequent value one bin, and share the others out', async () => {
  const workers = { arena: await Arena.create(), threads: 1, run: newRun() };
  const shapes = fc.record({
    seed: fc.nat(),
    frequent: fc.subarray([0, 0.25, 0.5, 1]),
    share: fc.constantFrom(0.3, 0.9),
    maxBins: fc.constantFrom(2, 3, 20, 50),
  });
  const property = fc.asyncProperty(shapes, async ({ seed, frequent, share, maxBins }) => {
    const random = new Random(seed);
    const isFrequent = () => frequent.length > 0 && random.uniform() < share;
    const values = draw(4000, () => (isFrequent() ? frequent[random.below(frequent.length)] : random.uniform()));
    const rows = { features: heldFeatures(denseRows(4000, 1, values)), source: Uint32Array.from(values.keys()) };
    let cuts;
    await findThresholds(rows, { maxBins, seed, evenBins: true }, workers, (_, own) => (cuts = [...own]));
    expect(cuts.length).toBeLessThan(maxBins);
    expect(cuts).toEqual([...new Set(cuts)].sort((a, b) => a - b));
    if (maxBins < 20) return;
    const widths = [...cuts, 1].map((cut, i) => cut - (cuts[i - 1] ?? 0));
    expect(Math.max(...widths)).toBeLessThan(3 / (maxBins - 2 * frequent.length));
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});
