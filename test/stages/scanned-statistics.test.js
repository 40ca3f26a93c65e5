// The statistics, and target encoding out of fold, give for a scan what they give for a frame.
import { expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { finishNow } from '../../src/core/run.js';
import { dealFolds } from '../../src/definitions/features/out-of-fold.js';
import * as ml from '../../src/index.js';
import { expectClose, flatten } from '../support/close.js';
import { cutScan } from '../support/cut-scan.js';
import { sampleRows } from '../support/samples.js';

const frame = ml.DataFrame.from(
  sampleRows(150).map((row, i) => ({
    ...row,
    dense: [1e9 + row.a, row.size, -row.b, i >> 5],
    sparse: ml.Vectors.sparse(30, i % 4 ? [[i % 30, row.count - 1.5]] : []),
    weight: i < 20 || i % 9 === 0 ? 0 : row.time,
  })),
);
const METRICS = ['mean', 'sum', 'variance', 'std', 'count', 'numNonZeros', 'max', 'min', 'normL2', 'normL1'];

const STATISTICS = {
  figures: (rows, name) => ml.Summarizer.metrics(...METRICS).summary(rows, name),
  'weighted figures': (rows, name) => ml.Summarizer.metrics(...METRICS).summary(rows, name, 'weight'),
  pearson: (rows, name) => ml.Correlation.corr(rows, name),
  spearman: (rows, name) => ml.Correlation.corr(rows, name, 'spearman'),
  'chi-square': (rows, name) => ml.ChiSquareTest.test(rows, name, 'classes'),
};

test.each(Object.entries(STATISTICS))('%s', async (_, statistic) => {
  for (const name of ['dense', 'sparse']) {
    const expected = flatten(await statistic(frame, name));
    for (const sizes of [
      [1, 2, 5],
      [11, 0, 64],
    ]) {
      const cut = cutScan(frame, ...sizes);
      const found = flatten(await statistic(cut, name));
      expected.forEach((own, i) => expectClose(found[i], own, 1e-12, 1));
      expect([found.length, cut.passes]).toEqual([expected.length, 1]);
    }
  }
  const spoilt = frame.withColumn('dense', (row, i) => (i === 95 ? [1, NaN, 1, 1] : row.dense));
  await expect(statistic(cutScan(spoilt, 10), 'dense')).rejects.toThrow(/NaN in row 95, feature 1.* batch 9, row 5/);
  await expect(statistic(cutScan(frame, 10), 'dens')).rejects.toThrow(/no column "dens".*"dense"/);
  await expect(statistic(cutScan([], 10), 'dense')).rejects.toThrow(/no rows/);
});

test('weights are checked in every batch, and over all of them', async () => {
  const mean = (weight) => ml.Summarizer.mean(cutScan(frame.withColumn('w', weight), 2), 'sparse', 'w');
  await expect(mean(() => 0)).rejects.toThrow(/"w" is 0 in every row/);
  await expect(mean((_, i) => (i === 95 ? -1 : 1))).rejects.toThrow(/-1 in row 95.* batch 47, row 1/);
});

test.each([
  [7, 3],
  [70_000, 5],
  [1000, 300],
])('%i rows are dealt into %i folds as their permutation is cut', (count, numFolds) => {
  const [order, folds] = [new Random(4).permutation(count), finishNow(dealFolds(count, numFolds, 4))];
  const edge = (fold) => Math.floor((fold * count) / numFolds);
  expect(order.findIndex((row, i) => i < edge(folds[row]) || i >= edge(folds[row] + 1))).toBe(-1);
});

test.each([
  { labelCol: 'binary', numFolds: 4, smoothing: 2 },
  { labelCol: 'gap', targetType: 'continuous', numFolds: 1000, seed: 3 },
])('the training rows of a scan are encoded out of fold in every pass: %j', async (params) => {
  const encoder = new ml.TargetEncoder({ inputCols: ['size', 'count'], outputCols: ['x', 'y'], ...params });
  const encoded = (rows) => rows.select('x', 'y').collect();
  const expected = encoded(await (await encoder.fit(frame)).transformTraining(frame, {}));
  const cut = cutScan(frame, 13, 0, 1);
  const training = await (await encoder.fit(cut)).transformTraining(cut, {});
  for (let pass = 0; pass < 2; pass++) expectClose(encoded(await training.select('x', 'y').toFrame()), expected, 1e-13);
  expect(cut.passes).toBe(4);
});

test('leaving one row out needs no table of all categories and folds', async () => {
  const count = 3000;
  const rows = { pair: new Int32Array(count).map((_, i) => i >> 1), label: new Float64Array(count).map((_, i) => i) };
  const params = { inputCol: 'pair', outputCol: 'x', targetType: 'continuous', numFolds: count };
  const output = await (await new ml.TargetEncoder(params).fit(rows)).transformTraining(ml.DataFrame.from(rows), {});
  expect(output.collect().findIndex(({ x }, i) => x !== (i ^ 1))).toBe(-1);
});
