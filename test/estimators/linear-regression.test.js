import { describe, expect, test } from 'vitest';
import { DataFrame, LinearRegression, Matrices, Vectors } from '../../src/index.js';
import { expectClose } from '../support/close.js';
import { makeColumns, pairs } from '../support/data.js';

const columns = makeColumns({ label: 'real' });
const rows = DataFrame.from(columns).collect();
const line = pairs([[1], 2], [[2], 4], [[3], 5], [[4], 4], [[5], 5]);

describe.each([{ solver: 'normal' }, { solver: 'l-bfgs' }, { loss: 'huber' }])('%o', (params) => {
  test.each(['dense', 'sparse'])('a large mean costs no digits: %s', async (layout) => {
    const vector = (x) => (layout === 'dense' ? [x] : Vectors.sparse(1, [0], [x]));
    const model = await new LinearRegression(params).fit(pairs(...[0, 1, 2].map((i) => [vector(1e9 + i), 2 * i])));
    expectClose(model.coefficients, [2], 1e-9);
    expectClose(model.predict([1e9 + 3]), 6, 1e-6);
  });

  test('a large mean of the label costs none either', async () => {
    const estimator = new LinearRegression({ ...params, tol: 1e-12 });
    const raised = await estimator.fit({ ...line, label: line.label.map((y) => y + 1e12) });
    expectClose(raised.coefficients, (await estimator.fit(line)).coefficients, 1e-7);
  });
});

test('the summary has the textbook figures of a line through five points', async () => {
  const model = await new LinearRegression().fit(line);
  const { summary } = model;
  expectClose([model.coefficients, model.intercept], [0.6, 2.2]);
  expectClose(summary.residuals.column('residuals'), [-0.8, 0.6, 1, -0.6, -0.2]);
  expectClose([summary.meanSquaredError, summary.meanAbsoluteError, summary.explainedVariance], [0.48, 0.64, 0.72]);
  expectClose(
    [summary.r2, summary.r2adj, summary.degreesOfFreedom, summary.devianceResiduals],
    [0.6, 7 / 15, 3, -0.8, 1],
  );
  expectClose(summary.coefficientStandardErrors, [Math.sqrt(0.08), Math.sqrt(0.88)]);
  // Student's distribution has a closed form for three degrees of freedom.
  const tail = (t) => 1 - (2 / Math.PI) * (Math.atan(t / Math.sqrt(3)) + (t * Math.sqrt(3)) / (3 + t * t));
  expectClose(summary.pValues, summary.tValues.map(tail));
  expect(String(summary)).toMatch(/\(Intercept\) +2.2 +0.93808 +2.345 +0.1007/);
});

test.each([
  ['duplicated', (x) => [...x, x[0]]],
  ['all-zero', (x) => [...x, 0]],
  ['dependent', (x) => [...x, x[0] - 3 * x[1] + 1]],
])('a %s column gives the exact predictions, with a warning', async (_, widen) => {
  const plain = await new LinearRegression().fit(rows);
  const model = await new LinearRegression().fit(
    rows.map((row) => ({ ...row, features: widen(row.features.toArray()) })),
  );
  expectClose(model.summary.predictions.column('prediction'), plain.summary.predictions.column('prediction'), 1e-12);
  expect(model.fitInfo.warnings).toEqual([expect.stringContaining('singular')]);
  expect(() => model.summary.pValues).toThrow(/singular/);
});

test('equal columns share their coefficient', async () => {
  const model = await new LinearRegression().fit({ ...line, features: line.features.map(([x]) => [x, x]) });
  expectClose(model.coefficients, [0.3, 0.3], 1e-6);
});

test('more features than rows are fitted exactly', async () => {
  const model = await new LinearRegression().fit(makeColumns({ label: 'real', rows: 10, cols: 40 }));
  expect(model.summary.rootMeanSquaredError).toBeLessThan(1e-10);
});

test('standard errors say why they are missing', async () => {
  const iterative = await new LinearRegression({ solver: 'l-bfgs' }).fit(line);
  expect(() => iterative.summary.tValues).toThrow(/'normal' solver/);
  const evaluated = await (await new LinearRegression().fit(line)).evaluate(line);
  expect(() => evaluated.pValues).toThrow(/training summary/);
});

test('r² does not exceed 1 for weights that sum to less than 1', async () => {
  const { summary } = await new LinearRegression({ weightCol: 'w' }).fit({ ...line, w: Array(5).fill(0.1) });
  expectClose(summary.r2, 0.6);
});

test('a constant label is the intercept', async () => {
  const model = await new LinearRegression().fit({ ...line, label: Array(5).fill(0.1) });
  expect([model.coefficients.toArray(), model.intercept]).toEqual([[0], 0.1]);
});

test('huber shrugs off an outlier, and its history is in the units of the label', async () => {
  const spoilt = rows.map((row, i) => (i === 0 ? { ...row, label: 1e4 } : row));
  const model = await new LinearRegression({ loss: 'huber', regParam: 0.01 }).fit(spoilt);
  expectClose(model.coefficients, (await new LinearRegression().fit(rows)).coefficients, 0.1);
  const { scale } = model;
  const huber = (z) => (z <= 1.35 ? z * z : 2.7 * z - 1.35 ** 2);
  const losses = model.summary.residuals
    .column('residuals')
    .toArray()
    .map((r) => (scale + scale * huber(Math.abs(r) / scale)) / 2);
  expectClose(model.summary.objectiveHistory.at(-1), losses.reduce((a, b) => a + b) / rows.length, 1e-4);
});

test('a wide sparse matrix stays sparse, and is beyond the normal solver', async () => {
  const count = 20_000;
  const features = Matrices.csr(
    count,
    1e6,
    [...Array(count + 1).keys()],
    Array.from({ length: count }, (_, i) => (i % 50) * 2e4),
    Array(count).fill(2),
  );
  const data = { features, label: Array.from({ length: count }, (_, i) => i % 50) };
  expect((await new LinearRegression().fit(data)).summary.rootMeanSquaredError).toBeLessThan(1e-4);
  await expect(new LinearRegression({ solver: 'normal' }).fit(data)).rejects.toThrow(/at most 4,096 features/);
});

test('huber refuses what it cannot do', async () => {
  await expect(new LinearRegression({ loss: 'huber', solver: 'normal' }).fit(line)).rejects.toThrow(/l-bfgs/);
  await expect(new LinearRegression({ loss: 'huber', elasticNetParam: 0.5 }).fit(line)).rejects.toThrow(/must be 0/);
});

test('rows of weight 0 are no observations, however far away they lie', async () => {
  const ghosts = Array.from({ length: 9 }, () => ({ features: [-1e9, -1e9, 1e9, 0], label: 7, weight: 0 }));
  const estimator = new LinearRegression({ weightCol: 'weight' });
  const [padded, plain] = [
    await estimator.fit([...ghosts, ...rows.slice(0, 8)]),
    await estimator.fit(rows.slice(0, 8)),
  ];
  const figures = ({ coefficients, summary }) => [
    coefficients,
    summary.degreesOfFreedom,
    summary.r2adj,
    summary.pValues,
  ];
  expectClose(figures(padded), figures(plain));
});

test('without an intercept a large mean costs no digits either', async () => {
  const data = pairs(...[0, 1, 2, 3, 4].map((i) => [[1e9 + i, 1e9 + i * i], i - i * i]));
  expectClose((await new LinearRegression({ fitIntercept: false }).fit(data)).coefficients, [1, -1]);
});

test('a column of ones in place of an intercept gets a warning', async () => {
  const model = await new LinearRegression({ fitIntercept: false, solver: 'l-bfgs' }).fit(
    pairs([[1, 0], 5], [[1, 1], 7]),
  );
  expect(model.fitInfo.warnings).toEqual([expect.stringMatching(/Feature 0 is constant.*fitIntercept/)]);
});

test('how far an outlier lies does not move the huber fit', async () => {
  const fitWith = (label) => new LinearRegression({ loss: 'huber' }).fit([{ ...rows[0], label }, ...rows]);
  const [near, far] = [await fitWith(1e3), await fitWith(1e12)];
  expectClose([far.coefficients, far.scale], [near.coefficients, near.scale], 5e-3);
});
