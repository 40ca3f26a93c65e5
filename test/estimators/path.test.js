import { describe, expect, test } from 'vitest';
import { DataFrame, LinearRegression, loadModel, LogisticRegression } from '../../src/index.js';
import { expectClose } from '../support/close.js';
import { makeColumns } from '../support/data.js';

const weightsOf = (model) => [model.coefficientMatrix ?? model.coefficients, model.interceptVector ?? model.intercept];

describe.each(
  [
    [LogisticRegression, 'binary', { elasticNetParam: 1 }],
    [LogisticRegression, 'binary', { standardization: false }],
    [LogisticRegression, 'classes', { elasticNetParam: 0.5 }],
    [LinearRegression, 'real', { elasticNetParam: 1 }],
    [LinearRegression, 'real', { elasticNetParam: 0.5, solver: 'l-bfgs', weightCol: 'weight' }],
    [LinearRegression, 'real', { loss: 'huber' }],
  ].map(([kind, label, params]) => ({ name: kind.name, kind, label, params })),
)('$name $params', ({ kind, label, params }) => {
  const data = makeColumns({ label, rows: 300 });
  const estimator = new kind({ ...params, tol: 1e-12, maxIter: 500 });

  test('each model of a path is the fit at its regParam', async () => {
    const path = await estimator.fitPath(data, { count: 8 });
    expectClose(path[7].getRegParam() / path[0].getRegParam(), 1e-3);
    for (const model of path)
      expectClose(weightsOf(model), weightsOf(await estimator.copy({ regParam: model.getRegParam() }).fit(data)), 1e-4);
    expect(
      (await estimator.fitPath(data, { regParams: [0, 0.5, 0.1, 0.5] })).map((model) => model.getRegParam()),
    ).toEqual([0, 0.5, 0.1, 0.5]);
  });

  test.runIf(params.elasticNetParam)('a path begins where the last coefficient has just become 0', async () => {
    const path = await estimator.fitPath(data, { count: 2, minRatio: 0.98 });
    expect(path.map((model) => weightsOf(model)[0].numNonzeros > 0)).toEqual([false, true]);
  });

  test('a warm start begins at the given model, and does not keep it', async () => {
    const initialModel = await estimator.copy({ regParam: 0.02 }).fit(data);
    const warm = await loadModel(estimator.copy({ regParam: 0.02, initialModel, maxIter: 0 }).toBytes());
    const model = await warm.fit(data);
    expectClose(weightsOf(model), weightsOf(initialModel), 1e-12);
    expect(model.isSet('initialModel')).toBe(false);
    await expect(warm.fit(makeColumns({ label, cols: 2 }))).rejects.toThrow(/initialModel has \d × 4/);
  });
});

test('balanced classes equal weights of n / (classes × count)', async () => {
  const rows = DataFrame.from(makeColumns({ label: 'classes' })).collect();
  const weighted = rows.map((row) => ({
    ...row,
    weight: rows.length / 3 / rows.filter(({ label }) => label === row.label).length,
  }));
  const fit = (params) => new LogisticRegression({ regParam: 0.1, ...params }).fit(weighted);
  expectClose(weightsOf(await fit({ classWeight: 'balanced' })), weightsOf(await fit({ weightCol: 'weight' })));
});

test('a lasso by the normal equations recovers from an initialModel in other units', async () => {
  const columns = makeColumns({ label: 'real' });
  const initialModel = await new LinearRegression().fit({ ...columns, label: columns.label.map((y) => 1e6 * y) });
  const lasso = new LinearRegression({ regParam: 0.05, elasticNetParam: 1 });
  expectClose(
    (await lasso.copy({ initialModel }).fit(columns)).coefficients,
    (await lasso.fit(columns)).coefficients,
    1e-4,
  );
});
