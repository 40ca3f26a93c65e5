import { expect, test } from 'vitest';
import { formatDouble } from '../../src/core/text.js';
import { LinearRegression, LogisticRegression, ParameterError } from '../../src/index.js';

test('setters chain, and a copy is independent', () => {
  const estimator = new LogisticRegression({ maxIter: 10 });
  expect(estimator.setRegParam(0.3)).toBe(estimator);
  const copy = estimator.copy({ maxIter: 5 }).setRegParam(1);
  expect([estimator.getMaxIter(), estimator.getRegParam(), copy.getMaxIter(), copy.getTol()]).toEqual([
    10, 0.3, 5, 1e-6,
  ]);
  expect(copy.set('maxIter', undefined).getMaxIter()).toBe(100);
});

test('arrays are copied on the way in and out', () => {
  const thresholds = [1, 2, 3];
  const estimator = new LogisticRegression({ thresholds });
  thresholds[0] = 9;
  estimator.get('thresholds')[1] = 9;
  expect(estimator.getThresholds()).toEqual([1, 2, 3]);
});

test.each([
  [{ regParam: -1 }, 'LogisticRegression: regParam must be at least 0, got -1'],
  [{ regParam: '0.1' }, 'regParam must be a number, got "0.1"'],
  [{ tol: NaN }, 'tol must be a number, got NaN'],
  [{ maxIter: 2.5 }, 'maxIter must be a whole number, got 2.5'],
  [{ fitIntercept: 0 }, 'fitIntercept must be true or false, got 0'],
  [{ family: 'poisson' }, 'family must be one of "auto", "binomial", "multinomial", got "poisson"'],
  [{ thresholds: [0, 0, 1] }, 'at most one is 0'],
  [{ max_iter: 5 }, 'Did you mean "maxIter"?'],
  [{ constructor: 5 }, 'there is no parameter "constructor"'],
  [null, 'must be an object'],
])('%j is an error', (params, message) => {
  expect(() => new LogisticRegression(params)).toThrow(message);
  expect(() => new LogisticRegression(params)).toThrow(ParameterError);
});

test('choices ignore case, and the help shows defaults and values', () => {
  const help = new LinearRegression({ solver: 'L-BFGS' }).explainParams();
  expect(help).toContain('regParam: Strength of the penalty. (default: 0)');
  expect(help).toContain('(default: "auto", current: "l-bfgs")');
});

test('numbers are spelt as on the JVM', () => {
  expect([1, -0, 0.001, 0.00025, 1e7, -1234.5, 12345678.9, NaN].map(formatDouble).join(' ')).toBe(
    '1.0 -0.0 0.001 2.5E-4 1.0E7 -1234.5 1.23456789E7 NaN',
  );
});
