// Sparse rows lose their empty columns on the way to the solver. The same rows as dense ones keep them.
import { expect, test, vi } from 'vitest';
import * as ml from '../../src/index.js';
import { Matrix } from '../../src/linalg/matrix.js';
import { sparseRows, toDenseRows } from '../../src/linalg/rows.js';
import { expectClose, flatten } from '../support/close.js';
import { draw, makeColumns } from '../support/data.js';
import { adapted, ESTIMATORS } from '../support/estimators.js';

const WIDTH = 4200;
const USED = [31, 32, 2000, WIDTH - 1];

function sparseAndDense(label, change = () => {}) {
  const columns = makeColumns({ label, sparse: true, rows: 60 });
  const { starts, indices, values } = columns.features.storage;
  const rows = sparseRows(
    WIDTH,
    starts,
    indices.map((j) => USED[j]),
    values,
  );
  change(rows, columns);
  return [rows, toDenseRows(rows)].map((own) => ({ ...columns, features: new Matrix(own) }));
}

/** Its rows have something in every column, so they show the weights of the empty ones too. */
const probe = { features: [1, 2, 3].map((k) => draw(WIDTH, (j) => Math.sin(k * j) / (USED.includes(j) ? 1 : 20))) };

async function expectSameFits(estimator, frames) {
  const outcomes = [];
  for (const frame of frames) {
    const model = await estimator.fit(frame, { backend: 'cpu' });
    const output = await model.transform(probe);
    outcomes.push({
      scores: flatten(output.column(output.columns.includes('rawPrediction') ? 'rawPrediction' : 'prediction')),
      history: (model.hasSummary && model.summary.objectiveHistory) || [],
      ending: [model.fitInfo.stopReason, model.fitInfo.warnings],
    });
  }
  const [dropped, kept] = outcomes;
  expectClose(dropped.scores, kept.scores, 1e-8);
  expectClose(dropped.history, kept.history, 1e-9);
  expect(dropped.ending).toEqual(kept.ending);
  return dropped;
}

test.each(ESTIMATORS.filter(({ backend }) => backend))('$name', async ({ kind, label, params, forWidth }) => {
  const estimator = adapted(new kind(params), { ...forWidth?.(WIDTH), weightCol: 'weight', maxIter: 6 });
  expect((await expectSameFits(estimator, sparseAndDense(label))).scores.length).toBeGreaterThan(2);
});

test.each(['adamW', 'gd'])("under %s, empty columns' factors decay, and count until the fit stops", async (solver) => {
  const estimator = new ml.FMRegressor({
    solver,
    regParam: 0.05,
    stepSize: 0.1,
    initStd: 0.05,
    factorSize: 2,
    tol: 0.01,
  });
  const { history, ending } = await expectSameFits(estimator, sparseAndDense('real'));
  expect([ending[0], history.length > 2]).toEqual(['converged', true]);
});

test("a bound that excludes 0, and an initial model, reach the user's columns", async () => {
  const frames = sparseAndDense('binary');
  const lower = draw(WIDTH, (j) => ([5, 32].includes(j) ? 0.5 : -Infinity));
  const bounded = new ml.LogisticRegression({ lowerBoundsOnCoefficients: ml.Matrices.rowMajor(1, WIDTH, lower) });
  await expectSameFits(bounded.copy({ maxIter: 8 }), frames);
  const initialModel = await bounded.fit(frames[1]);
  expect(initialModel.coefficients.get(32)).toBeGreaterThanOrEqual(0.5);
  await expectSameFits(new ml.LogisticRegression({ initialModel, maxIter: 2 }), frames);
});

test("errors and warnings name the user's column", async () => {
  const inColumn = (change) => (rows, columns) => {
    for (let row = 0; row < rows.numRows; row++)
      for (let at = rows.starts[row]; at < rows.starts[row + 1]; at++)
        if (rows.indices[at] === 2000) change(rows.values, at, row, columns);
  };
  const estimator = new ml.LogisticRegression();
  const [spoilt] = sparseAndDense(
    'binary',
    inColumn((values, at) => (values[at] = NaN)),
  );
  await expect(estimator.fit(spoilt)).rejects.toThrow(/2000/);
  for (const change of [(values, at) => (values[at] *= 1e-170), (_, at, row, { label }) => (label[row] = 1)]) {
    const onWarning = vi.fn();
    await estimator.fit(sparseAndDense('binary', inColumn(change))[0], { onWarning });
    expect(onWarning).toHaveBeenCalledWith(expect.stringMatching(/eature 2000/));
  }
});

test('folds that share wide rows score as folds of dense rows do', async () => {
  const estimator = new ml.LogisticRegression({ regParam: 0.1, maxIter: 8 });
  const evaluator = new ml.MulticlassClassificationEvaluator({ metricName: 'logLoss' });
  const metrics = [];
  for (const frame of sparseAndDense('classes'))
    metrics.push((await new ml.CrossValidator({ estimator, evaluator }).fit(frame)).avgMetrics);
  expectClose(...metrics, 1e-9);
  expect(metrics[0][0]).toBeGreaterThan(0);
});
