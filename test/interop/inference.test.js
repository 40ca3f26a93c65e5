// Coefficient tables and survival figures, beside those of statsmodels and lifelines on their own data sets.
import { resolve } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { runPython } from '../../bench/peers.mjs';
import {
  AFTSurvivalRegression,
  ConcordanceEvaluator,
  GeneralizedLinearRegression,
  LinearRegression,
  LogisticRegression,
} from '../../src/index.js';

const AGREEMENT = 1e-5;
const tight = { tol: 1e-12, maxIter: 2000 };
const [weightCol, offsetCol] = ['weight', 'offset'];
const logistic = (params) => new LogisticRegression({ ...tight, ...params });
const glm = (family, params) => new GeneralizedLinearRegression({ family, tol: 1e-10, maxIter: 100, ...params });

const CASES = {
  'least squares': ['rand', new LinearRegression()],
  'least squares on nearly dependent features': ['longley', new LinearRegression()],
  'least squares through the origin': ['scotland', new LinearRegression({ fitIntercept: false })],
  'weighted least squares': ['few', new LinearRegression({ weightCol })],
  logistic: ['affairs', logistic()],
  'logistic through the origin': ['affairs', logistic({ fitIntercept: false })],
  'weighted logistic': ['weighted', logistic({ weightCol })],
  softmax: ['votes', logistic()],
  poisson: ['rand', glm('poisson')],
  'poisson with the root link': ['physical', glm('poisson', { link: 'sqrt' })],
  'quasi-poisson': ['rand', glm('quasipoisson')],
  'quasi-poisson with weights and offsets': ['few', glm('quasipoisson', { weightCol, offsetCol })],
  'negative binomial': ['rand', glm('negativebinomial')],
  'negative binomial with a given alpha': ['few', glm('negativebinomial', { alpha: 0.8, weightCol, offsetCol })],
  'negative binomial with the identity link': ['physical', glm('negativebinomial', { alpha: 1.2, link: 'identity' })],
  binomial: ['schools', glm('binomial', { weightCol })],
  'quasi-binomial': ['schools', glm('quasibinomial', { weightCol })],
  probit: ['affairs', glm('binomial', { link: 'probit' })],
  cloglog: ['affairs', glm('binomial', { link: 'cloglog' })],
  gamma: ['scotland', glm('gamma')],
  'gamma with the log link': ['scotland', glm('gamma', { link: 'log' })],
  'gaussian with the log link': ['scotland', glm('gaussian', { link: 'log' })],
  tweedie: ['few', glm('tweedie', { variancePower: 1.4, linkPower: 0, weightCol, offsetCol })],
  survival: ['rossi', new AFTSurvivalRegression(tight)],
};

let peers;
beforeAll(() => {
  peers = runPython(resolve('test/interop/inference.py'), [], 'statistics');
});

/** The largest difference in each column. One near 0 is taken as a share of its natural unit, and not of itself. */
function differences(table, expected) {
  const unitOf = (column, i) => ({ statistic: 1, pValue: 1e-3 })[column] ?? expected.standardError[i];
  return Object.entries(expected).map(([column, values]) => {
    expect(table.count()).toBe(values.length);
    const shares = table
      .collect()
      .map((row, i) => Math.abs(row[column] - values[i]) / Math.max(Math.abs(values[i]), unitOf(column, i)));
    return [column, Math.max(...shares)];
  });
}

test.each(Object.keys(CASES))('%s', async (name) => {
  const [[rows, estimator], expected] = [CASES[name], peers.results[name]];
  const model = await estimator.fit(peers.data[rows]);
  const all = Object.entries(expected.figures ?? {}).map(([key, value]) => [
    key,
    Math.abs(model.summary[key] / value - 1),
  ]);
  if (expected.alpha) all.push(['alpha', Math.abs(model.alpha / expected.alpha - 1)]);
  for (const covariance of ['model', 'HC0']) {
    const table = await model.summary.coefficientTable({ level: 0.9, covariance });
    all.push(...differences(table, expected[covariance]).map(([column, own]) => [`${covariance} ${column}`, own]));
  }
  expect(all.filter(([, difference]) => !(difference < AGREEMENT))).toEqual([]);
});

test('on the RAND data, Poisson errors are too small by as much as the warning says', async () => {
  const { summary, fitInfo } = await glm('poisson').fit(peers.data.rand);
  expect(fitInfo.warnings).toEqual([
    expect.stringMatching(/overdispersed.* about 6\.3 times.* about 2\.5 times too small/),
  ]);
  const robust = (await summary.coefficientTable({ covariance: 'HC0' })).collect();
  const ratios = summary.coefficientStandardErrors.map((error, i) => robust[i].standardError / error);
  expect(Math.min(...ratios)).toBeGreaterThan(2.3);
  expect((await glm('negativebinomial').fit(peers.data.rand)).fitInfo.warnings).toEqual([]);
});

test("the concordance is lifelines', with ties in both times and predictions", () => {
  const { columns, value } = peers.concordance;
  expect(new ConcordanceEvaluator().evaluate(columns)).toBeCloseTo(value, 12);
});
