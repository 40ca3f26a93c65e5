import { expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { isOurOwn } from '../../src/formats/spark/names.js';
import { DataFrame, LinearRegression, LogisticRegression, Matrices, Vectors } from '../../src/index.js';
import { inBatches } from '../support/batches.js';
import { expectClose } from '../support/close.js';
import { makeColumns, pairs } from '../support/data.js';

const KINDS = [
  [LogisticRegression, 'binary'],
  [LogisticRegression, 'classes'],
  [LinearRegression, 'real'],
];
const quietly = { onWarning() {} };
const weightsOf = ({ state }) => [state.coefficients, state.intercepts];
const ftrl = (kind, params) => new kind({ solver: 'ftrl', ...params });

test.each(KINDS)('a scan gives the bits of the frame, however it is cut, from one read: %#', async (kind, label) => {
  const random = new Random(7);
  for (const params of [{}, { maxIter: 3, regParam: 0.02, elasticNetParam: 0.5 }, { fitIntercept: false }]) {
    const columns = makeColumns({ label, sparse: random.uniform() < 0.5, seed: random.below(1000) });
    columns.weight.fill(0, 0, 20);
    const frame = DataFrame.from(columns);
    const estimator = ftrl(kind, { weightCol: 'weight', ...params });
    const rows = inBatches(frame, { most: 15, seed: random.below(1000) });
    const [streamed, whole] = [await estimator.fit(rows, { memory: 3000 }), await estimator.fit(frame)];
    expect(streamed.toBytes()).toEqual(whole.toBytes());
    expect(streamed.summary.objectiveHistory).toEqual(whole.summary.objectiveHistory);
    expect([rows.reads, whole.summary.totalIterations]).toEqual([1, params.maxIter ?? 1]);
  }
});

test.each(KINDS)('passes approach the optimum and the zeros of the other solvers: %#', async (kind, label) => {
  const columns = makeColumns({ label, rows: 200 });
  for (const params of [
    { regParam: 0.3, weightCol: 'weight' },
    { regParam: 0.06, elasticNetParam: 1 },
    { regParam: 0.1, elasticNetParam: 0.5, standardization: false, fitIntercept: false },
  ]) {
    const found = (await ftrl(kind, { ...params, maxIter: 150, tol: 0 }).fit(columns)).state;
    const best = (await new kind({ ...params, tol: 1e-12 }).fit(columns)).state;
    expectClose([found.coefficients, found.intercepts], [best.coefficients, best.intercepts], 0.04, 1);
    expect(found.coefficients.map(Boolean)).toEqual(best.coefficients.map(Boolean));
    expectClose(found.means, best.means);
  }
});

function rawRows(count, labelOf) {
  const random = new Random(2);
  return Array.from({ length: count }, (_, row) => {
    const [a, b, c, d] = [random.normal(), random.normal(), random.normal(), random.normal()];
    const rare = random.uniform() < 0.05 ? 800 : 0;
    // The last is centred until its first 0.
    const features = [1e9 + a, 1e-6 * b, 3e4 * Math.exp(c), rare, 5, row === count / 2 ? 0 : 40 + 10 * d];
    return { features, label: labelOf(a - b + Math.exp(c) / 3 + rare / 400 + d / 2, random) };
  });
}

test('one pass with the defaults fits raw features of any unit and mean', async () => {
  const clicks = DataFrame.from(rawRows(4000, (score, random) => score + 1.7 * random.normal() > 3));
  const sizes = DataFrame.from(rawRows(4000, (score, random) => 1e7 + 100 * (score + random.normal())));
  const logLoss = async (model) =>
    (await model.transform(clicks)).collect().reduce((all, row) => all - Math.log(row.probability.get(+row.label)), 0);
  const logistic = await ftrl(LogisticRegression).fit(clicks);
  expect((await logLoss(logistic)) / (await logLoss(await new LogisticRegression().fit(clicks)))).toBeLessThan(1.01);
  const [linear, best] = [await ftrl(LinearRegression).fit(sizes), await new LinearRegression().fit(sizes, quietly)];
  expect(linear.summary.meanSquaredError / best.summary.meanSquaredError).toBeLessThan(1.01);
  expect([logistic, linear].map((model) => model.coefficients.get(4))).toEqual([0, 0]);
});

test.each(KINDS)('neither the layout nor a unit changes the predictions: %#', async (kind, label) => {
  const columns = makeColumns({ label });
  const estimator = ftrl(kind, { weightCol: 'weight', regParam: 0.01, elasticNetParam: 0.5 });
  const model = await estimator.fit(columns);
  expect(weightsOf(await estimator.fit(makeColumns({ label, sparse: true })))).toEqual(weightsOf(model));
  for (const unit of [1e-200, 1e200]) {
    const weight = columns.weight.map((own) => own * unit);
    expectClose(weightsOf(await estimator.fit({ ...columns, weight })), weightsOf(model));
  }
  const units = [1e-50, 1, -3, 1e50];
  const features = columns.features.toRows().map((row) => [...row].map((x, j) => x * units[j]));
  const { coefficients, intercepts } = (await estimator.fit({ ...columns, features })).state;
  expectClose([coefficients.map((value, at) => value * units[at % 4]), intercepts], weightsOf(model));
});

test.each([['balanced'], [[1, 5]]])('classWeight %o approaches the weighted optimum', async (classWeight) => {
  const columns = makeColumns({ rows: 200 });
  const found = await ftrl(LogisticRegression, { classWeight, maxIter: 100, tol: 0 }).fit(columns);
  expectClose(weightsOf(found), weightsOf(await new LogisticRegression({ classWeight }).fit(columns)), 0.03);
});

test('the state has a record only for the columns that rows have used', async () => {
  const features = Matrices.csr(3, 2 ** 22, [0, 2, 3, 4], [5, 2 ** 22 - 1, 5, 70], [1, 1, 1, 1]);
  const model = await ftrl(LogisticRegression).fit({ features, label: [1, 0, 1] });
  const next = await model.update([{ features: Vectors.sparse(2 ** 22, [9], [1]), label: 0 }]);
  expect([...next.state.optimizer.columns].sort((a, b) => a - b)).toEqual([5, 9, 70, 2 ** 22 - 1]);
  expect(next.coefficients.get(9)).toBeLessThan(0);
});

test('it warns of rows sorted by label, one label, and features too small to square', async () => {
  const warningsOf = async (kind, rows) => (await ftrl(kind).fit(rows, quietly)).fitInfo.warnings.join();
  const frame = DataFrame.from(makeColumns());
  expect(await warningsOf(LogisticRegression, frame)).toBe('');
  expect(await warningsOf(LogisticRegression, frame.sort('label'))).toMatch(/sorted by label/);
  expect(await warningsOf(LogisticRegression, pairs([[1], 1], [[2], 1]))).toMatch(/Every row has the label 1/);
  expect(await warningsOf(LinearRegression, pairs([[1], 4], [[2], 4]))).toMatch(/nothing to explain/);
  expect(await warningsOf(LinearRegression, pairs([[1e-200], 1], [[3e-200], 2]))).toMatch(/Feature 0.*Scale it up/);
  expect((await ftrl(LinearRegression).fit(pairs([[1], 4], [[2], 4]), quietly)).predict([9])).toBe(4);
});

test('what it cannot do is an error', async () => {
  const columns = makeColumns();
  const logistic = (params) => ftrl(LogisticRegression, params);
  const initialModel = await new LogisticRegression().fit(columns);
  for (const [call, message] of [
    [() => logistic({ upperBoundsOnIntercepts: [0] }).fit(columns), /no bounds, but upperBoundsOnIntercepts/],
    [() => logistic({ initialModel }).fit(columns), /no initialModel.*update/],
    [() => logistic({ maxIter: 0 }).fit(columns), /maxIter must be at least 1/],
    [() => logistic().fitPath(columns), /LogisticRegression: solver 'ftrl' fits no path/],
    [() => logistic().fit(columns, { backend: 'webgpu' }), /on the CPU.*'webgpu'/],
    [() => ftrl(LinearRegression, { loss: 'huber' }).fit(columns), /huber/],
    [() => logistic({ family: 'binomial' }).fit(pairs([[1], 0], [[1], 2])), /2 in row 1.*'multinomial'/],
    [() => logistic({ classWeight: [1, 2] }).fit(pairs([[1], 0], [[1], 2])), /each of the 3 classes/],
    [() => logistic().fit(pairs([[1], 0], [[1], 1e9])), /limit is 65,536 classes/],
    [() => logistic().fit(pairs([[1], 0], [[1e200], 1])), /squares overflow/],
    [() => ftrl(LinearRegression).fit(pairs([[1], 0], [[2], 1e200])), /squares overflow/],
  ]) {
    await expect(call()).rejects.toThrow(message);
  }
  for (const type of ['LinearRegression', 'LogisticRegression']) expect(isOurOwn(type, 'solver', 'ftrl')).toBe(true);
});
