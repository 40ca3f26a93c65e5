// test/interop/inference.test.js compares the tables with statsmodels'. These are their properties and their refusals.
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import * as ml from '../../src/index.js';
import { expectClose, expectRejection } from '../support/close.js';
import { draw, makeColumns } from '../support/data.js';
import { featureRows } from '../support/tables.js';

const tight = { tol: 1e-12, maxIter: 500 };
const glm = (family, params) => new ml.GeneralizedLinearRegression({ family, tol: 1e-10, ...params });
const MODELS = [
  ['linear', 'real', new ml.LinearRegression()],
  ['logistic', 'binary', new ml.LogisticRegression(tight)],
  ['softmax', 'classes', new ml.LogisticRegression(tight)],
  ['gamma', 'time', glm('gamma', { link: 'log' })],
  ['negative binomial', 'count', glm('negativebinomial', { alpha: 0.5 })],
  ['survival', 'time', new ml.AFTSurvivalRegression(tight)],
];

const tableOf = async (estimator, rows, options, fitOptions) =>
  (await (await estimator.fit(rows, fitOptions)).summary.coefficientTable(options)).collect();
const errorsIn = (table) => table.map((row) => row.standardError);
const noTable = (reason) => new RegExp(`^UNAVAILABLE: \\w+: there is no coefficient table, because .*${reason}`);

describe.each(MODELS)('%s', (name, label, estimator) => {
  const columns = makeColumns({ label, rows: 300 });

  test.each(['model', 'HC0'])(
    'the %s errors do not depend on the layout, the units or the origin',
    async (covariance) => {
      const plain = await tableOf(estimator, columns, { covariance });
      const sparse = await tableOf(estimator, makeColumns({ label, rows: 300, sparse: true }), { covariance });
      expectClose(errorsIn(sparse), errorsIn(plain), 1e-6);
      const features = featureRows(columns).map((row) => row.map((x) => 1e3 * x + 1e9));
      const moved = await tableOf(estimator, { ...columns, features }, { covariance });
      const slopes = (table) => table.filter((row) => !row.name.startsWith('(')).map((row) => row.statistic);
      expectClose(slopes(moved), slopes(plain), 1e-5);
    },
  );

  test.runIf(name !== 'survival')('rows without weight count for nothing', async () => {
    const weight = draw(300, (row) => Number(row >= 40));
    for (const covariance of ['model', 'HC0']) {
      const weighted = await tableOf(estimator.copy({ weightCol: 'weight' }), { ...columns, weight }, { covariance });
      const fewer = await tableOf(estimator, ml.DataFrame.from(columns).slice(40, 300), { covariance });
      expectClose(weighted.map((row) => row.upper), fewer.map((row) => row.upper), 1e-6); // prettier-ignore
    }
  });

  test('a scan that fits in memory gives the same table', async () => {
    const frame = ml.DataFrame.from(columns);
    const batches = ml.scan(() => [frame.slice(0, 100), frame.slice(100, 300)]);
    expect(await tableOf(estimator, batches)).toEqual(await tableOf(estimator, frame));
  });
});

test('a line through four points has the errors and intervals of the textbook', async () => {
  const rows = { features: [[0], [1], [2], [3]], label: [1, 2, 2, 5] };
  const table = await (await new ml.LinearRegression().fit(rows)).summary.coefficientTable({ level: 0.9 });
  expect(table.columns).toEqual(['name', 'estimate', 'standardError', 'statistic', 'pValue', 'lower', 'upper']);
  const [slope, intercept] = table.collect();
  expect([slope.name, intercept.name]).toEqual(['features_0', '(Intercept)']);
  // The residuals are 0.3, 0.1, −1.1 and 0.7. With 2 degrees of freedom, P(|t| < x) = x / √(2 + x²).
  const [error, reach] = [Math.sqrt(0.9 / 5), Math.sqrt((2 * 0.81) / 0.19)];
  const t = 1.2 / error;
  expectClose(Object.values(slope).slice(1), [
    1.2,
    error,
    t,
    1 - t / Math.sqrt(2 + t * t),
    1.2 - reach * error,
    1.2 + reach * error,
  ]);
  const robust = await tableOf(new ml.LinearRegression(), rows, { covariance: 'HC0' });
  expectClose(robust[0].standardError, Math.hypot(1.5 * 0.3, 0.5 * 0.1, 0.5 * 1.1, 1.5 * 0.7) / 5);
});

test.each([
  ['real', new ml.LinearRegression({ weightCol: 'weight' })],
  ['real', new ml.LinearRegression({ fitIntercept: false })],
  ['count', glm('quasipoisson', { weightCol: 'weight' })],
  ['binary', glm('binomial', { link: 'probit' })],
])(
  "with %s labels the table repeats the summary's own tests, also for a scan that exceeds memory",
  async (label, estimator) => {
    const frame = ml.DataFrame.from(makeColumns({ label, rows: 2000 }));
    const { summary } = await estimator.fit(frame);
    const table = (await summary.coefficientTable()).collect();
    expectClose(errorsIn(table), summary.coefficientStandardErrors, 1e-7);
    expectClose(table.map((row) => row.pValue), summary.pValues, 1e-6); // prettier-ignore
    const paged = (await estimator.fit(ml.scan(() => [frame]), { memory: 50_000 })).summary; // prettier-ignore
    expectClose(errorsIn((await paged.coefficientTable()).collect()), errorsIn(table), 1e-7);
    await expectRejection(paged.coefficientTable({ covariance: 'HC0' }), noTable('Raise memory'));
  },
);

test("under an uneven variance, robust intervals keep their coverage and the model's do not", async () => {
  const [random, covered] = [new Random(3), { model: 0, HC0: 0 }];
  for (let trial = 0; trial < 120; trial++) {
    const x = draw(300, () => random.normal());
    const rows = { features: Array.from(x, (own) => [own]), label: x.map((own) => 2 * own + own * random.normal()) };
    const { summary } = await new ml.LinearRegression().fit(rows);
    for (const covariance of ['model', 'HC0']) {
      const { lower, upper } = (await summary.coefficientTable({ covariance })).head();
      covered[covariance] += Number(lower < 2 && upper > 2) / 120;
    }
  }
  expect(covered.HC0).toBeGreaterThan(0.9);
  expect(covered.model).toBeLessThan(0.83);
});

test("softmax's rows are named contrasts with class 0, and two classes give the binomial table", async () => {
  const columns = makeColumns({ label: 'classes', rows: 300, cols: 1 });
  const rows = featureRows(columns).map(([x], row) => ({ x, kind: 'abc'[columns.label[row]] }));
  const formula = new ml.RFormula({ formula: 'kind ~ x', stringIndexerOrderType: 'alphabetAsc' });
  const { stages } = await new ml.Pipeline({ stages: [formula, new ml.LogisticRegression(tight)] }).fit(rows);
  const table = (await stages[1].summary.coefficientTable()).collect();
  const [first, second] = [1, 2].map((k) => stages[1].state.classNames[k]);
  expect(table.map((row) => row.name)).toEqual(
    [first, second].flatMap((k) => [`x (class ${k})`, `(Intercept) (class ${k})`]),
  );
  const [[reference], , [last]] = stages[1].coefficientMatrix.toRows();
  expectClose(table[2].estimate, last - reference);

  const binary = makeColumns({ rows: 300 });
  const [two, one] = await Promise.all(
    ['multinomial', 'binomial'].map((family) => tableOf(new ml.LogisticRegression({ ...tight, family }), binary)),
  );
  expectClose(two.map((row) => row.lower), one.map((row) => row.lower), 1e-6); // prettier-ignore
});

test('class weights allow only robust errors, which are those of the same row weights', async () => {
  const columns = makeColumns({ rows: 300 });
  const { summary } = await new ml.LogisticRegression({ ...tight, classWeight: [1, 3] }).fit(columns);
  await expectRejection(summary.coefficientTable(), noTable("classWeight.*'HC0'"));
  const weighted = { ...columns, weight: columns.label.map((label) => 1 + 2 * label) };
  const expected = await tableOf(new ml.LogisticRegression({ ...tight, weightCol: 'weight' }), weighted, {
    covariance: 'HC0',
  });
  expectClose(errorsIn((await summary.coefficientTable({ covariance: 'HC0' })).collect()), errorsIn(expected), 1e-7);
});

test('the table is that of the fit, whatever is set on the model later', async () => {
  const model = await new ml.LinearRegression().fit(makeColumns({ label: 'real' }));
  const before = (await model.summary.coefficientTable()).collect();
  expect((await model.setRegParam(1).setFitIntercept(false).summary.coefficientTable()).collect()).toEqual(before);
});

describe('a fit says why it has no table', () => {
  const [real, binary, time] = ['real', 'binary', 'time'].map((label) => makeColumns({ label }));
  const withFeature = (columns, valueOf) => ({
    ...columns,
    features: featureRows(columns).map((row, i) => [...row, valueOf(row, i)]),
  });
  const separated = withFeature(binary, (_, row) => Number(row < 20 && binary.label[row]));
  const wide = { features: [0, 1].map((j) => ml.Vectors.sparse(5000, [j], [1])), label: [0, 1] };

  test.each([
    ['a ridge', new ml.LinearRegression({ regParam: 0.1 }), real, 'penalty.*regParam is 0.1'],
    ['a lasso', new ml.LogisticRegression({ regParam: 0.1, elasticNetParam: 1 }), binary, 'penalty'],
    ['a penalised GLM', glm('binomial', { regParam: 0.1 }), binary, 'penalty'],
    ['perfect separation', new ml.LogisticRegression(), withFeature(binary, (_, row) => binary.label[row]), 'separable'],
    ['partial separation', new ml.LogisticRegression(), separated, 'separable'],
    ['a separated GLM', glm('binomial'), separated, 'separable'],
    ['a group without events', new ml.AFTSurvivalRegression(), withFeature(time, (_, row) => Number(row < 20 && !time.censor[row])), 'separable'],
    ['a repeated feature', new ml.LogisticRegression(), withFeature(binary, (row) => row[0] - 2 * row[1]), '"features_4" is a combination'],
    ['a constant feature', new ml.LinearRegression(), withFeature(real, () => 3), '"features_4" has the same value'],
    ['a column of ones', new ml.LinearRegression({ fitIntercept: false }), withFeature(real, () => 1), 'set fitIntercept'],
    ['an absent class', new ml.LogisticRegression(), { ...binary, label: binary.label.map((label) => 2 * label) }, 'no row has the class 1'],
    ['bounds', new ml.LogisticRegression({ lowerBoundsOnIntercepts: [0] }), binary, 'lowerBoundsOnIntercepts'],
    ['the huber loss', new ml.LinearRegression({ loss: 'huber' }), real, 'huber'],
    ['too few iterations', new ml.LogisticRegression({ maxIter: 0 }), binary, 'short of the optimum.*maxIter'],
    ['too few rows', new ml.LinearRegression(), makeColumns({ label: 'real', rows: 5 }), 'more rows'],
    ['too many features', new ml.LinearRegression(), wide, '5,000 coefficients'],
    ['a tree', new ml.DecisionTreeRegressor(), real, 'only linear'],
    ['an SVM', new ml.LinearSVC(), binary, 'only linear'],
  ])('%s', async (_, estimator, rows, reason) => {
    await expectRejection(tableOf(estimator, rows), noTable(reason));
  }); // prettier-ignore

  test('other rows than those of the training', async () => {
    const model = await new ml.LogisticRegression().fit(binary);
    await expectRejection((await model.evaluate(binary)).coefficientTable(), noTable('only the training summary'));
  });

  test('a fit that is a little short of its optimum warns', async () => {
    const warnings = [];
    await tableOf(new ml.LogisticRegression({ maxIter: 3 }), binary, { onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([expect.stringMatching(/rough.* by 0\.\d+ standard errors/)]);
  });

  test('an exact fit is not taken for an unfinished one', async () => {
    const label = featureRows(real).map(([a, b]) => 3 * a - b / 7);
    expect(Math.max(...errorsIn(await tableOf(new ml.LinearRegression(), { ...real, label })))).toBeLessThan(1e-12);
  });
});

async function warningsOf({ summary }, options) {
  const warnings = [];
  await summary.coefficientTable({ ...options, onWarning: (text) => warnings.push(text) });
  return warnings;
}

test.each(MODELS.filter(([, label]) => label !== 'binary' && label !== 'classes'))(
  'the only row of a category has no residual, so robust %s errors come with a warning',
  async (_, label, estimator) => {
    const columns = makeColumns({ label, rows: 100 });
    const row = columns.label.findIndex((own, i) => own > 0 && columns.censor?.[i] !== 0);
    expect(await warningsOf(await estimator.fit(columns), { covariance: 'HC0' })).toEqual([]);
    // It has an indicator, or it is the category that is left out.
    for (const own of [1, 0]) {
      const features = featureRows(columns).map((values, i) => [...values, i === row ? own : 1 - own]);
      const model = await estimator.fit({ ...columns, features });
      expect(await warningsOf(model, { covariance: 'HC0' })).toEqual([expect.stringMatching(/too small/)]);
      expect(await warningsOf(model)).toEqual([]);
    }
  },
);

test('an outlier does not make the other rows look exact', async () => {
  const columns = makeColumns({ label: 'real', rows: 100 });
  const label = columns.label.map((own, row) => (row === 0 ? 99_999 : own));
  const model = await new ml.LinearRegression().fit({ ...columns, label });
  expect(await warningsOf(model, { covariance: 'HC0' })).toEqual([]);
});

test('a table without the rows warns if its fit did not converge', async () => {
  const frame = ml.DataFrame.from(makeColumns({ rows: 2000 }));
  const paged = (maxIter) => glm('binomial', { maxIter }).fit(ml.scan(() => [frame]), { memory: 50_000 }); // prettier-ignore
  expect(await warningsOf(await paged(1))).toEqual([expect.stringMatching(/did not converge/)]);
  expect(await warningsOf(await paged(25))).toEqual([]);
});

test('the inner models of a fit in pages keep their history, and say why they have no table', async () => {
  const frame = ml.DataFrame.from(makeColumns({ rows: 2000 }));
  const paged = (estimator) => estimator.fit(ml.scan(() => [frame]), { memory: 50_000 }); // prettier-ignore
  const { models } = await paged(new ml.OneVsRest({ classifier: new ml.LogisticRegression() }));
  expect(models[0].summary.totalIterations).toBeGreaterThan(0);
  await expectRejection(models[0].summary.coefficientTable(), noTable('did not keep'));
});

test('bad options and an abort are errors', async () => {
  const { summary } = await new ml.LinearRegression().fit(makeColumns({ label: 'real' }));
  await expectRejection(summary.coefficientTable({ level: 95 }), /INVALID_PARAMETER.*level must be/);
  await expectRejection(summary.coefficientTable({ covariance: 'HC3' }), /covariance must be one of "model", "HC0"/);
  await expectRejection(summary.coefficientTable({ levels: 0.9 }), /Did you mean "level"/);
  await expectRejection(summary.coefficientTable({ signal: AbortSignal.abort() }), /^ABORT_ERR/);
});
