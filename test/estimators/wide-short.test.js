import { afterEach, describe, expect, test, vi } from 'vitest';
import { Random } from '../../src/core/random.js';
import { GeneralizedLinearRegression, LinearRegression, Matrices, Vectors } from '../../src/index.js';
import { TrainingData } from '../../src/kernels/training-data.js';
import { expectClose } from '../support/close.js';
import { draw } from '../support/data.js';

const [ROWS, COLS] = [36, 110];
/** Each row this many times is too many for the n × n route, and gives the same sums. */
const COPIES = 2;

afterEach(() => vi.restoreAllMocks());

const FEATURES = {
  dense: (random) => 1 + random.normal(),
  sparse: (random, j) => (j === 3 ? 50 + random.normal() : random.uniform() < 0.3 ? random.normal() : 0),
  'very sparse': (random) => Number(random.uniform() < 0.08),
  'constant columns': (random, j) => (j % 10 === 0 ? j % 20 : random.normal()),
  'a few in huge units': (random, j) => random.normal() * (j % 40 === 5 ? 1e8 : 1),
  'all in other units': (random, j) => random.normal() * 10 ** ((j % 11) / 2 - 2),
};

function makeRows(kind, seed = 1) {
  const random = new Random(seed);
  return Array.from({ length: ROWS }, (_, row) => {
    const features = Vectors.dense(draw(COLS, (j) => FEATURES[kind](random, j)));
    return {
      features: kind.includes('sparse') ? features.toSparse() : features,
      label: 3 + random.normal(),
      count: 1 + random.below(6),
      share: 0.1 + 0.8 * random.uniform(),
      offset: random.uniform() / 4,
      weight: row % 12 === 5 ? 0 : 0.2 + 2 * random.uniform(),
    };
  });
}

const repeated = (rows) =>
  rows.flatMap((row) => Array.from({ length: COPIES }, () => ({ ...row, weight: row.weight / COPIES })));

/** What `fit` gives from the rows, and from the Gram matrix. */
async function byBothRoutes(fit, rows) {
  const gram = vi.spyOn(TrainingData.prototype, 'gram').mockClear();
  const dual = await fit(rows);
  expect(gram).not.toHaveBeenCalled();
  const primal = await fit(repeated(rows));
  expect(gram).toHaveBeenCalled();
  return [dual, primal];
}

function expectSameFit(dual, primal, rows, tolerance) {
  const sizes = draw(COLS, (j) => Math.hypot(...rows.map((row) => row.features.toArray()[j])));
  const effects = (model) => [...model.coefficients.toArray().map((value, j) => value * sizes[j]), model.intercept];
  expectClose(effects(dual), effects(primal), tolerance);
  expect(dual.fitInfo.warnings).toEqual(primal.fitInfo.warnings);
  expect(dual.fitInfo.stopReason).toBe(primal.fitInfo.stopReason);
}

describe.each(Object.keys(FEATURES))('the two routes agree: %s', (kind) => {
  const rows = makeRows(kind);

  test.each([
    [{ regParam: 0 }, 1e-5],
    [{ regParam: 1e-15 }, 1e-5],
    [{ regParam: 0.1 }, 1e-11],
    [{ regParam: 0.1, standardization: false }, 1e-7],
    [{ regParam: 0.1, elasticNetParam: 0.5, maxIter: 12 }, 1e-8],
  ])('%o', async (params, tolerance) => {
    for (const fitIntercept of [true, false]) {
      const estimator = new LinearRegression({ ...params, fitIntercept, weightCol: 'weight' });
      expectSameFit(...(await byBothRoutes((data) => estimator.fit(data), rows)), rows, tolerance);
    }
  });

  test('a ridge path', async () => {
    const estimator = new LinearRegression({ weightCol: 'weight' });
    const [dual, primal] = await byBothRoutes((data) => estimator.fitPath(data, { count: 6 }), rows);
    dual.forEach((model, i) => expectSameFit(model, primal[i], rows, 1e-10));
  });

  test.each([
    { family: 'poisson', labelCol: 'count', regParam: 0.3, offsetCol: 'offset' },
    { family: 'poisson', labelCol: 'count', regParam: 0.3, fitIntercept: false },
    { family: 'binomial', labelCol: 'share', regParam: 0.3, tol: 1e-10 },
    { family: 'poisson', labelCol: 'count', regParam: 0 },
    { family: 'gamma', labelCol: 'count', regParam: 0 },
  ])('%o', async (params) => {
    const estimator = new GeneralizedLinearRegression({ ...params, weightCol: 'weight' });
    const [dual, primal] = await byBothRoutes((data) => estimator.fit(data), rows);
    expectSameFit(dual, primal, rows, params.regParam ? 1e-7 : 1e-5);
    if (params.regParam === 0) return expect(() => dual.summary.coefficientStandardErrors).toThrow(/singular/);
    const [own, others] = [dual, primal].map((model) => model.summary.coefficientStandardErrors);
    const ratios = own.map((error, j) => (error === others[j] ? 1 : error / others[j]));
    expectClose(ratios, Array(own.length).fill(1), 1e-6);
  });
});

test.each(['dense', 'all in other units', 'a few in huge units'])(
  'both routes call the same ridges singular: %s',
  async (kind) => {
    const rows = makeRows(kind);
    const verdicts = new Set();
    for (let regParam = 1e-13; regParam < 1e-5; regParam *= 2) {
      const estimator = new LinearRegression({ regParam, standardization: false, weightCol: 'weight' });
      const [dual, primal] = await byBothRoutes((data) => estimator.fit(data), rows);
      expect(dual.fitInfo.warnings).toEqual(primal.fitInfo.warnings);
      const predictions = (model) => rows.filter((row) => row.weight).map((row) => model.predict(row.features));
      expectClose(predictions(dual), predictions(primal), 1e-7);
      verdicts.add(dual.fitInfo.warnings.length);
    }
    expect(verdicts.size).toBe(2);
  },
);

test('without a penalty the solution is the shortest, to the last digits', async () => {
  // A mix of the standardised rows is the shortest solution for the labels that it gives.
  const random = new Random(5);
  const columns = Array.from({ length: 900 }, () => {
    const column = draw(20, () => random.normal());
    const mean = column.reduce((a, b) => a + b) / 20;
    const centred = column.map((value) => value - mean);
    return centred.map((value) => value / Math.hypot(...centred));
  });
  const shortest = columns.map((column) => column.reduce((total, value, row) => total + value * Math.cos(row), 0));
  const features = Array.from({ length: 20 }, (_, row) => columns.map((column) => column[row]));
  const label = features.map((x) => x.reduce((total, value, j) => total + value * shortest[j], 7));
  const model = await new LinearRegression().fit({ features, label });
  expectClose([model.coefficients, model.intercept], [shortest, 7], 1e-12);
});

test('equal rows with different labels are given their mean', async () => {
  const rows = makeRows('dense');
  rows[1].features = rows[0].features;
  const model = await new LinearRegression().fit(rows);
  const mean = (rows[0].label + rows[1].label) / 2;
  expectClose(
    rows.map((row) => model.predict(row.features)),
    rows.map((row, i) => (i < 2 ? mean : row.label)),
    1e-12,
  );
});

test('large means without an intercept cost a ridge no digits', async () => {
  const raise = ({ features, ...row }) => ({ ...row, features: Vectors.dense(features.toArray().map((x) => x + 1e7)) });
  const rows = makeRows('dense').map(raise);
  const estimator = new LinearRegression({ regParam: 0.1, fitIntercept: false, weightCol: 'weight' });
  expectSameFit(...(await byBothRoutes((data) => estimator.fit(data), rows)), rows, 1e-7);
});

test('constant columns among many rows change no other coefficient or standard error', async () => {
  const random = new Random(3);
  const [height, used] = [400, 120];
  const values = draw(height * used, () => random.normal());
  const padded = draw(3 * values.length, (at) => (at % 3 === 1 ? values[(at - 1) / 3] : at % 3));
  const label = draw(height, () => random.below(5));
  const estimator = new GeneralizedLinearRegression({ family: 'poisson', regParam: 0.01 });
  const narrow = await estimator.fit({ features: Matrices.rowMajor(height, used, values), label });
  const wide = await estimator.fit({ features: Matrices.rowMajor(height, 3 * used, padded), label });
  const widen = (own, filler) => draw(3 * used, (j) => (j % 3 === 1 ? own[(j - 1) / 3] : filler));
  expectClose(wide.coefficients, widen(narrow.coefficients.toArray(), 0), 1e-11);
  const errors = narrow.summary.coefficientStandardErrors;
  expectClose(wide.summary.coefficientStandardErrors, [widen(errors, Infinity), errors.at(-1)], 1e-11);
});
