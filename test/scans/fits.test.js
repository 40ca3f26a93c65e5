// A fit on a scan gives the model of a fit in memory, whether or not the rows fit the budget.
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import * as ml from '../../src/index.js';
import { inBatches } from '../support/batches.js';
import { expectClose } from '../support/close.js';
import { draw, makeColumns } from '../support/data.js';
import { adapted, ESTIMATORS } from '../support/estimators.js';

const { DataFrame, LinearRegression, LogisticRegression, SparseVector } = ml;
const SPILLS = { memory: 8000 };

const scoresOf = async (model, data) => {
  const output = await model.transform(data);
  return [...output.column(output.columns.includes('rawPrediction') ? 'rawPrediction' : 'prediction')];
};

async function expectSameFit(estimator, data, options = SPILLS, tolerance = 1e-7, source = inBatches(data)) {
  const [whole, streamed] = [await estimator.fit(data), await estimator.fit(source, options)];
  expectClose(await scoresOf(streamed, data), await scoresOf(whole, data), tolerance);
  expect(streamed.fitInfo.warnings.filter((text) => !text.includes('stay in memory'))).toEqual(whole.fitInfo.warnings);
  expect(source.reads ?? 1).toBe(1);
  return [whole, streamed];
}

const onBackends = ESTIMATORS.filter(({ backend, kind }) => backend || kind === ml.OneVsRest);

describe.each(onBackends)('$name', ({ kind: Kind, label, params }) => {
  const estimator = adapted(new Kind(params), { weightCol: 'weight' });

  test.each([false, true])('spills, with sparse %s', async (sparse) => {
    const [whole, streamed] = await expectSameFit(estimator, makeColumns({ label, sparse, rows: 300 }));
    if (!whole.hasSummary) return;
    expect(streamed.summary.numInstances).toBe(300);
    expectClose(streamed.summary.objectiveHistory.at(-1), whole.summary.objectiveHistory.at(-1), 1e-7);
    expectClose(streamed.summary.figures, whole.summary.figures, 1e-6);
  });

  test('is the very same within the budget', () => expectSameFit(estimator, makeColumns({ label }), {}, 0));
});

/** Hashed clicks: most columns are empty, and column 7 is in every row. */
function clicks({ rows = 1500, width = 2 ** 17, used = 90_000, value = () => 1 } = {}) {
  const random = new Random(3);
  const features = Array.from({ length: rows }, () => {
    const places = [7, 8 + random.below(5), ...draw(6, () => 20 + random.below(used))];
    const indices = [...new Set(places)].sort((a, b) => a - b);
    return new SparseVector(
      width,
      indices,
      indices.map((index) => value(index, random)),
    );
  });
  return { features, label: features.map(({ indices }) => Number(indices[1] + random.below(3) > 10)) };
}

const withLargeMean = (index, random) => (index === 7 ? 1e9 : 0) + random.uniform();

test.each([
  ['ones', {}],
  ['values, one with a large mean', { value: withLargeMean }],
])('wide sparse rows of %s lose their empty columns', async (_, shape) => {
  await expectSameFit(new LogisticRegression({ regParam: 0.1 }), clicks(shape), { memory: 1e5 }, 1e-6);
});

test.each([
  ['tiles', new ml.FMClassifier({ maxIter: 3, stepSize: 0.05 })],
  ['shuffled batches', new ml.FMClassifier({ maxIter: 6, stepSize: 0.05, miniBatchFraction: 0.3 })],
  ['a network', new ml.MultilayerPerceptronClassifier({ layers: [2 ** 14, 9, 2], maxIter: 3 })],
])('pages of wide rows serve %s', async (_, estimator) => {
  const data = clicks({ width: 2 ** 14, used: 16_000, rows: 2500, value: (_index, random) => random.uniform() });
  await expectSameFit(estimator, data, { memory: 1e5 });
});

test('some pages stay in memory and others do not, and threads change no bit', async () => {
  const data = makeColumns({ rows: 30_000, cols: 21 });
  const estimator = new LogisticRegression({ maxIter: 5 });
  const [, one] = await expectSameFit(
    estimator,
    data,
    { memory: 3e6, threads: 1 },
    1e-10,
    inBatches(data, { most: 3000 }),
  );
  const many = await estimator.fit(inBatches(data, { most: 3000 }), { memory: 3e6, threads: 3 });
  expect(many.coefficients).toEqual(one.coefficients);
});

test('batches may be dense and sparse in turn', async () => {
  const [dense, sparse] = [false, true].map((own) => DataFrame.from(makeColumns({ sparse: own, rows: 300 })));
  const mixed = ml.scan(() => [0, 50, 100, 150, 200, 250].map((at) => (at % 100 ? sparse : dense).slice(at, at + 50)));
  await expectSameFit(new LogisticRegression(), dense, SPILLS, 1e-7, mixed);
});

test('a GLM keeps its offsets and its standard errors', async () => {
  const data = { ...makeColumns({ label: 'count', rows: 300 }), exposure: draw(300, (row) => Math.sin(row)) };
  const estimator = new ml.GeneralizedLinearRegression({ family: 'poisson', offsetCol: 'exposure' });
  const [whole, streamed] = await expectSameFit(estimator, data);
  expectClose(streamed.summary.coefficientStandardErrors, whole.summary.coefficientStandardErrors, 1e-7);
});

test('a class above 255, and more features than rows, are no trouble', async () => {
  const data = makeColumns({ rows: 300 });
  await expectSameFit(new LogisticRegression({ regParam: 1, maxIter: 3 }), {
    ...data,
    label: data.label.map((own) => 256 * own),
  });
  await expectSameFit(new LinearRegression({ regParam: 0.1 }), makeColumns({ label: 'real', rows: 40, cols: 100 }));
});

const withFeature = (data, value) => ({
  ...data,
  features: data.features.toRows().map((row, i) => [...row, value(i)]),
});

test.each([
  ['separable', (data) => withFeature(data, (row) => Number(row > 280 && data.label[row] === 1)), /separable/],
  ['tiny', (data) => withFeature(data, (row) => (row === 290 ? 1e-200 : 0)), /too small/],
])('the warning of a %s feature comes from the last page too', async (_, change, warning) => {
  const [, model] = await expectSameFit(new LogisticRegression(), change(makeColumns({ rows: 300 })), SPILLS, 1e-4);
  expect(model.fitInfo.warnings).toContainEqual(expect.stringMatching(warning));
});

test('weights that put the mean far from most rows cost no digits', async () => {
  const data = withFeature(makeColumns({ label: 'real', rows: 300 }), (row) => (row < 250 ? 0 : 1e9 + Math.sin(row)));
  const weight = draw(300, (row) => Number(row >= 250));
  await expectSameFit(new LinearRegression({ weightCol: 'weight' }), { ...data, weight }, SPILLS, 1e-6);
});

test('a float32 backend takes the pages', async () => {
  const data = makeColumns({ rows: 200 });
  const estimator = new LogisticRegression({ regParam: 0.1 });
  const model = await estimator.fit(inBatches(data), { ...SPILLS, backend: 'tfjs' });
  expect(model.fitInfo.backend).toBe('tfjs');
  expectClose(model.coefficients, (await estimator.fit(data)).coefficients, 1e-3);
});

describe.each([
  ['within the budget', {}],
  ['beyond it', SPILLS],
])('a bad row far down is placed, %s', (_, options) => {
  const data = makeColumns({ rows: 300 });
  const fitOn = (changed) => {
    const frame = DataFrame.from({ ...data, ...changed });
    const rows = ml.scan(() => [0, 100, 200].map((at) => frame.slice(at, at + 100)));
    return new LogisticRegression().fit(
      rows.filter((_row, index) => index % 2 === 0),
      options,
    );
  };

  test.each([
    ['null', null, /"label" has null in row 250\..* at batch 2, row 50\.$/],
    ['no class', 0.5, /"label" has 0.5 in row 250\..*whole numbers.* at batch 2, row 50\.$/],
  ])('for a label that is %s', async (_name, value, message) => {
    const label = Array.from(data.label, (own, row) => (row === 250 ? value : own));
    await expect(fitOn({ label })).rejects.toMatchObject({
      row: 250,
      column: 'label',
      message: expect.stringMatching(message),
    });
  });

  test('for a feature', async () => {
    const { features } = withFeature(data, (row) => (row === 250 ? NaN : 1));
    await expect(fitOn({ features })).rejects.toThrow(/NaN in row 250, feature 4.* at batch 2, row 50/);
  });
});

test('progress counts passes and bytes', async () => {
  const seen = [];
  const onProgress = (progress) => seen.push(progress);
  await new LogisticRegression({ maxIter: 3 }).fit(inBatches(makeColumns({ rows: 300 })), { ...SPILLS, onProgress });
  expect(seen[0]).toMatchObject({ stage: 'LogisticRegression', iteration: 0, pass: 1 });
  expect(seen.map(({ pass }) => pass)).toEqual(seen.map(({ pass }) => pass).sort((a, b) => a - b));
  const last = seen.find(({ iteration }) => iteration === 3);
  expect(last.pass).toBeGreaterThan(4);
  expect(last.bytes).toBe(last.totalBytes);
  expect(last.bytes).toBeGreaterThan(300 * 4 * 8);
});

test('what needs all rows at once says so when they exceed the budget', async () => {
  const estimator = new LogisticRegression();
  const tuner = new ml.TrainValidationSplit({
    estimator,
    evaluator: new ml.BinaryClassificationEvaluator(),
    estimatorParamMaps: new ml.ParamGridBuilder().addGrid(estimator, 'regParam', [0.1, 1]).build(),
  });
  const data = makeColumns({ rows: 300 });
  expect((await tuner.fit(inBatches(data))).validationMetrics).toEqual((await tuner.fit(data)).validationMetrics);
  await expect(tuner.fit(inBatches(data), SPILLS)).rejects.toMatchObject({
    option: 'memory',
    message: expect.stringMatching(/Raise memory/),
  });
});

test('no rows, and a stream given as it is, are told apart', async () => {
  await expect(new LogisticRegression().fit(ml.scan(() => []))).rejects.toThrow('the data has no rows');
  const rows = (async function* () {
    yield { label: 1, features: [1] };
  })();
  await expect(new LogisticRegression().fit(rows)).rejects.toThrow(/use scan\(\(\) => batches\)/);
});
