import { expect, test } from 'vitest';
import { DataFrame, LogisticRegression, Matrices, Vectors } from '../../src/index.js';
import { expectClose } from '../support/close.js';
import { makeColumns, pairs } from '../support/data.js';

const binary = makeColumns();
const threeClasses = makeColumns({ label: 'classes' });
/** One in four is of class 1 at x = 0, and three in four at x = 1. */
const table = (low = 0) => pairs(...[0, 0, 0, 1].map((y) => [[low], y]), ...[0, 1, 1, 1].map((y) => [[low + 1], y]));

test.each([0, 1e9])('the coefficient is the log odds ratio, with x from %d', async (low) => {
  const model = await new LogisticRegression({ tol: 1e-12 }).fit(table(low));
  expectClose(model.coefficients, [Math.log(9)], 1e-7);
  expectClose(model.predictProbability([low]), [0.75, 0.25], 1e-6);
});

test('a multinomial model points to the matrix, and is centred', async () => {
  const model = await new LogisticRegression().fit(threeClasses);
  expect(() => model.coefficients).toThrow(/coefficientMatrix/);
  expect(() => model.intercept).toThrow(/interceptVector/);
  expect(() => model.binarySummary).toThrow(/two classes/);
  expect(() => model.summary.roc).toThrow(/two classes/);
  const [a, b, c] = model.coefficientMatrix.toRows();
  expectClose(
    [a.map((value, j) => value + b[j] + c[j]), model.interceptVector.dot([1, 1, 1])],
    [0, 0, 0, 0, 0],
    1e-12,
    1,
  );
  await expect(new LogisticRegression({ family: 'binomial' }).fit(threeClasses)).rejects.toThrow(/3 classes/);
});

test('threshold and thresholds are two spellings of one setting', async () => {
  const model = await new LogisticRegression().fit(table());
  expect(model.setThreshold(0.2).getThresholds()).toEqual([0.8, 0.2]);
  expect(model.predict([0])).toBe(1);
  expect(model.setThresholds([1, 4]).getThreshold()).toBe(0.8);
  expect([model.predict([1]), model.isSet('threshold')]).toEqual([0, false]);
  expect(model.summary.accuracy).toBe(0.75);
  await expect(new LogisticRegression({ threshold: 0.3, thresholds: [1, 1] }).fit(binary)).rejects.toThrow(/only one/);
  await expect(new LogisticRegression({ thresholds: [1, 1] }).fit(threeClasses)).rejects.toThrow(
    /each of the 3 classes/,
  );
});

test.each([binary, table()])('the best threshold reaches the best F-measure', async (data) => {
  const model = await new LogisticRegression().fit(data);
  model.setThreshold(model.summary.bestThreshold());
  expectClose(
    (await model.evaluate(data)).fMeasureByLabel[1],
    model.summary.fMeasureByThreshold.column('F-Measure').max(),
  );
});

test('separable classes give finite coefficients and a warning', async () => {
  const model = await new LogisticRegression().fit(pairs([[1], 0], [[2], 0], [[3], 1], [[4], 1]));
  expect(model.coefficients.get(0)).toSatisfy(Number.isFinite);
  expect(model.fitInfo.warnings).toEqual([expect.stringContaining('separable')]);
  expect([...model.predictProbability([1e4]), ...model.predictProbability([-1e4])]).toEqual([0, 1, 1, 0]);
});

test.each([0, 1, 2])('when every label is %d, that class is certain', async (only) => {
  const model = await new LogisticRegression().fit(pairs([[1], only], [[2], only]));
  expect([model.predict([9]), model.predictProbability([9]).get(only)]).toEqual([only, 1]);
  expect(model.fitInfo.warnings).toHaveLength(1);
});

test.each([
  [-1, /has -1 in row 1.*StringIndexer/],
  [0.5, /has 0.5 in row 1.*StringIndexer/],
  [1e9, /limit is 65,536 classes/],
])('the label %d is an error', async (label, message) => {
  await expect(new LogisticRegression().fit(pairs([[1], 1], [[2], label]))).rejects.toThrow(message);
});

test('too many coefficients are refused before memory is taken', async () => {
  const wide = Vectors.sparse(2e9, [5], [1]);
  await expect(new LogisticRegression().fit(pairs([wide, 0], [wide, 1]))).rejects.toThrow(/limit is 67,108,864/);
});

test('bounds hold exactly, on the original scale', async () => {
  const bounds = {
    lowerBoundsOnCoefficients: [[-Infinity, -0.1, 0, 0]],
    upperBoundsOnCoefficients: Matrices.dense(1, 4, [0.3, 1, 1, Infinity]),
  };
  const { coefficients } = await new LogisticRegression(bounds).fit(binary);
  expectClose(coefficients.toArray().slice(0, 3), [0.3, -0.1, 0], 1e-15);
  expect(coefficients.get(0)).toBeLessThanOrEqual(0.3);
  expect(coefficients.get(3)).toBeGreaterThan(0.3);
});

test.each([
  [{ lowerBoundsOnCoefficients: [[0, 0]] }, /must be 1 × 4/],
  [{ lowerBoundsOnIntercepts: [0, 0] }, /must have 1 values/],
  [{ lowerBoundsOnIntercepts: [1], upperBoundsOnIntercepts: [0] }, /intercept 0 leave it no value/],
  [{ lowerBoundsOnIntercepts: [1], fitIntercept: false }, /needs fitIntercept/],
  [{ lowerBoundsOnIntercepts: [1], elasticNetParam: 1 }, /L2 penalty only/],
])('the bounds %j are an error', async (params, message) => {
  await expect(new LogisticRegression(params).fit(binary)).rejects.toThrow(message);
});

test('with balanced classes, the order of the rows does not steer OWL-QN', async () => {
  const rows = DataFrame.from(binary).collect();
  const balanced = [0, 1].flatMap((label) => rows.filter((row) => row.label === label).slice(0, 40));
  const estimator = new LogisticRegression({ regParam: 0.05, elasticNetParam: 1, maxIter: 4 });
  const [forwards, backwards] = [await estimator.fit(balanced), await estimator.fit(balanced.toReversed())];
  expectClose(backwards.summary.objectiveHistory, forwards.summary.objectiveHistory, 1e-12);
});

test('the cluster settings change no result, and fitted numbers cannot be changed', async () => {
  const model = await new LogisticRegression({ aggregationDepth: 5, maxBlockSizeInMB: 8 }).fit(binary);
  const plain = await new LogisticRegression().fit(binary);
  expect(model.coefficients).toEqual(plain.coefficients);
  model.coefficients.values.fill(0);
  expect(model.coefficients).toEqual(plain.coefficients);
  expect(model.predictRaw([1, 2, 3, 4])).toEqual(plain.predictRaw([1, 2, 3, 4]));
});

test.each([binary, threeClasses])('a highest label without weight is no class', async (columns) => {
  const rows = DataFrame.from(columns).collect();
  const estimator = new LogisticRegression({ weightCol: 'weight', regParam: 0.1 });
  const padded = await estimator.fit([...rows, { ...rows[0], label: 5000, weight: 0 }]);
  expectClose(padded.coefficientMatrix, (await estimator.fit(rows)).coefficientMatrix);
});
