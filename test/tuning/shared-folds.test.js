import { describe, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { countingRowsOf } from '../../src/columns/row-origins.js';
import { FitRun } from '../../src/framework/fit-info.js';
import * as orthant from '../../src/index.js';
import { isCached } from '../../src/kernels/placement.js';
import { Matrix } from '../../src/linalg/matrix.js';
import { denseRows, takeRows, toDenseRows, toSparseRows } from '../../src/linalg/rows.js';
import { selectionOf, selectRows } from '../../src/linalg/selection.js';
import { LocalFolds } from '../../src/tuning/local-folds.js';
import { expectClose } from '../support/close.js';
import { draw, makeColumns, randomRows } from '../support/data.js';
import { adapted, ESTIMATORS } from '../support/estimators.js';

const { CrossValidator, DataFrame, LinearRegression, LogisticRegression, Pipeline, RegressionEvaluator } = orthant;
const [ROWS, FOLDS] = [150, 3];
const foldsBy = (seed) => Float64Array.from(new Random(seed).permutation(ROWS), (row) => row % FOLDS);

/** A search whose folds are shared, as those of large data are, or copied. `trained` has each fit's features. */
async function tune(isShared, estimator, frame, foldOf, { count = FOLDS, backend, ...params } = {}) {
  const evaluator = new RegressionEvaluator();
  const tuner = new CrossValidator({ estimator, evaluator, collectSubModels: true, ...params });
  const run = new FitRun('CrossValidator', { backend, onWarning() {} });
  const folds = new LocalFolds(frame, foldOf, count, tuner, run, isShared ? -Infinity : Infinity);
  const [each, parts] = [folds.each.bind(folds), []];
  folds.each = (trials, use) => each(trials, (fold, ...rest) => parts.push(fold) && use(fold, ...rest));
  const model = await countingRowsOf(frame, tuner.tune(folds, run));
  const isCopied = (part) => {
    const selection = selectionOf(part.require('features').rows);
    return !selection || selection.copy !== undefined;
  };
  const copies = parts.flatMap(({ training, validation }) => [training, validation]).filter(isCopied).length;
  return { model, warnings: run.warnings, copies, models: model.subModels.flat() };
}

const withoutFigures = (warnings) => warnings.map((message) => message.replace(/\d\.\d+(e[+-]\d+)?/g, ''));

async function expectSame(estimator, frame, foldOf, tolerance, options) {
  const shared = await tune(true, estimator, frame, foldOf, options);
  const copied = await tune(false, estimator, frame, foldOf, options);
  expect(withoutFigures(shared.warnings)).toEqual(withoutFigures(copied.warnings));
  expect(shared.model.bestModel.toBytes()).toEqual(copied.model.bestModel.toBytes());
  expectClose(shared.model.avgMetrics, copied.model.avgMetrics, tolerance);
  for (const [i, model] of shared.models.entries()) {
    if (tolerance === 0) expect(model.toBytes()).toEqual(copied.models[i].toBytes());
    const [got, want] = await Promise.all([model, copied.models[i]].map((own) => own.transform(frame)));
    for (const name of ['prediction', 'probability'].filter((own) => want.data.has(own)))
      expectClose(got.column(name), want.column(name), tolerance);
  }
  expect(isCached(frame.data.get('features')?.rows ?? {})).toBe(false);
  return shared;
}

/** `change` gives each value anew. */
function withFeatures(columns, change, sparse) {
  const { values, numRows, numCols } = toDenseRows(columns.features.storage);
  const changed = values.map((value, at) => change(value, Math.floor(at / numCols), at % numCols));
  const rows = denseRows(numRows, numCols, changed);
  return DataFrame.from({ ...columns, features: new Matrix(sparse ? toSparseRows(rows) : rows) });
}

describe.each(ESTIMATORS)('$name', ({ kind, label, params, takesNaN }) => {
  const tolerance = takesNaN ? 0 : 1e-7;
  const isInPlace = new kind(params).inPlaceColumn !== undefined;

  test.each([
    [1, false, undefined],
    [2, true, undefined],
    [3, false, 'weight'],
    [4, true, 'weight'],
  ])('shared folds equal copied ones (seed %i, sparse %s, weights %s)', async (seed, sparse, weightCol) => {
    const frame = DataFrame.from(makeColumns({ label, rows: ROWS, seed, sparse }));
    const estimator = adapted(new kind(params), { weightCol, contributionsCol: '' });
    const { copies } = await expectSame(estimator, frame, foldsBy(seed), tolerance, { parallelism: seed });
    expect(copies).toBe(isInPlace ? 0 : 2 * FOLDS);
  });

  test.each([false, true])("a fold's model does not depend on its held-out rows (sparse %s)", async (sparse) => {
    const [columns, foldOf] = [makeColumns({ label, rows: ROWS }), foldsBy(5)];
    const labels = columns.label.map((own, row) => (foldOf[row] === 0 ? columns.label[(row + 7) % ROWS] : own));
    // Feature 0 is 0 in the training rows, and feature 1 has other units in the held-out ones.
    const change = (x, row, j) => (foldOf[row] === 0 ? x * (j === 1 ? 4 : 1) : j === 0 ? 0 : x);
    const frame = withFeatures({ ...columns, label: labels }, change, sparse);
    const { copies } = await expectSame(new kind(params), frame, foldOf, tolerance, { count: 1 });
    if (isInPlace && !params.contributionsCol) expect(copies).toBe(0);
  });
});

describe('held-out rows that would cost a fold its digits', () => {
  const columns = makeColumns({ label: 'real', rows: ROWS });
  // They include every row from which the backend takes its shift.
  const foldOf = draw(ROWS, (row) => Number(row % 10 !== 5));

  test.each([
    ['lie far off', (x, row) => (foldOf[row] === 0 ? x + 1e5 : x), false],
    ['are huge', (x, row) => (row === 5 ? 1e100 : x), false],
    ['alone vary', (x, row, j) => (j > 0 ? x : foldOf[row] === 0 ? x + 1 : 0.1), false],
    ['alone lack a large feature', (x, row, j) => (j > 0 ? x : row === 5 ? 0 : x + 1e7), true],
  ])('have it copied when they %s', async (_, change, sparse) => {
    const frame = withFeatures(columns, change, sparse);
    const [shared, copied] = [true, false].map((isShared) =>
      tune(isShared, new LinearRegression({ regParam: 0.1 }), frame.select(frame.columns), foldOf, { count: 1 }),
    );
    expect((await shared).models[0].toBytes()).toEqual((await copied).models[0].toBytes());
  });
});

test('only the training rows decide whether the labels are separable', async () => {
  const [columns, foldOf] = [makeColumns({ rows: ROWS }), foldsBy(6)];
  const change = (x, row, j) => (j > 0 ? x : Number(row % 5 === 0 && (columns.label[row] === 1 || foldOf[row] === 0)));
  const { warnings, copies } = await tune(true, new LogisticRegression(), withFeatures(columns, change), foldOf);
  expect([warnings, copies]).toEqual([[expect.stringMatching(/^In a trial fit.*separable, wholly or in part/)], 0]);
});

test.each([
  ['a backend', new LinearRegression(), NaN],
  ['a tree', new orthant.DecisionTreeRegressor(), Infinity],
])("%s names the user's row, whether it is trained on or held out", async (_, estimator, value) => {
  const columns = makeColumns({ label: 'real', rows: ROWS });
  for (const row of [75, 76]) {
    const frame = withFeatures(columns, (x, own, j) => (own === row && j === 2 ? value : x));
    const foldOf = draw(ROWS, (own) => own % FOLDS);
    const errors = await Promise.all([true, false].map((own) => tune(own, estimator, frame, foldOf).catch(String)));
    expect(errors).toEqual([errors[1], expect.stringContaining(`in row ${row}, feature 2`)]);
  }
});

test('options that count rows see those of the fold', async () => {
  const frame = DataFrame.from({ ...makeColumns({ rows: ROWS }), held: draw(ROWS, (row) => Number(row % 4 === 0)) });
  const cases = [
    [new LogisticRegression({ classWeight: 'balanced', regParam: 0.01 }), 1e-7],
    [new orthant.FMClassifier({ miniBatchFraction: 0.3, stepSize: 0.05, maxIter: 20 }), 0],
    [new orthant.GeneralizedLinearRegression({ family: 'poisson', offsetCol: 'held' }), 1e-7],
    [new orthant.GBTClassifier({ validationIndicatorCol: 'held', subsamplingRate: 0.7 }), 0],
    [new orthant.OneVsRest({ classifier: new orthant.RandomForestClassifier({ numTrees: 3 }), parallelism: 2 }), 0],
  ];
  for (const [estimator, tolerance] of cases) await expectSame(estimator, frame, foldsBy(7), tolerance);
});

test('a float32 backend shares folds too, with fits side by side', async () => {
  const frame = DataFrame.from(makeColumns({ label: 'real', rows: ROWS }));
  const options = { backend: 'tfjs', parallelism: 3 };
  expect((await expectSame(new LinearRegression(), frame, foldsBy(8), 1e-4, options)).copies).toBe(0);
});

test('stages that learn nothing are applied once, and their output is shared', async () => {
  const { features, label } = makeColumns({ rows: ROWS });
  const frame = DataFrame.from({ raw: features, more: draw(ROWS, Math.sin), label });
  const assembler = new orthant.VectorAssembler({ inputCols: ['raw', 'more'], outputCol: 'features' });
  const [pipeline, foldOf] = [new Pipeline({ stages: [assembler, new LogisticRegression()] }), foldsBy(9)];
  const { models, copies } = await expectSame(pipeline, frame, foldOf, 1e-7);
  const alone = await pipeline.fit(frame.filter((_, row) => foldOf[row] !== 1));
  expectClose(models[1].predictRow(frame.head()).probability, alone.predictRow(frame.head()).probability, 1e-7);
  expect(copies).toBe(0);
});

test('held-out rows that fill several blocks get the predictions of one transform', async () => {
  const [rows, random] = [3000, new Random(10)];
  const frame = DataFrame.from({
    features: new Matrix(randomRows(random, rows, 400)),
    label: draw(rows, () => random.below(3)),
  });
  const evaluator = new orthant.MulticlassClassificationEvaluator({ metricName: 'logLoss' });
  const tree = new orthant.DecisionTreeClassifier({ maxDepth: 2, maxBins: 4 });
  const foldOf = draw(rows, (row) => row % 2);
  const { model, models } = await tune(true, tree, frame, foldOf, { count: 1, evaluator });
  expect(model.avgMetrics).toEqual([
    evaluator.evaluate(await models[0].transform(frame.filter((_, i) => i % 2 === 0))),
  ]);
});

test.each(['dense', 'sparse'])('a selection of a selection of %s rows reads as a copy', (layout) => {
  const rows = randomRows(new Random(11), 20, 5, layout);
  const twice = selectRows(selectRows(rows, Uint32Array.of(1, 4, 5, 9, 19)), Uint32Array.of(0, 2, 4));
  expect(selectionOf(twice).parent).toBe(rows);
  expect({ ...twice }).toEqual(takeRows(rows, Uint32Array.of(1, 5, 19)));
});
