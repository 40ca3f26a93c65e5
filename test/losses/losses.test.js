import { expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { LOSS_TABLE } from '../../src/losses/formulas.js';
import { lossNumber, pointwiseLosses } from '../../src/losses/pointwise.js';
import { expectClose } from '../support/close.js';
import { LOSSES } from '../support/losses.js';

const cases = Object.keys(LOSS_TABLE).flatMap((name) => LOSSES[name].map((entry) => ({ name, ...entry })));

test.each(cases)('$name $settings has the textbook value, and its derivatives', (entry) => {
  const { name, settings, value, mean, intercept = 0, spread = 1 } = entry;
  const random = new Random(1);
  for (let i = 0; i < 200; i++) {
    const margin = intercept + spread * (6 * random.uniform() - 3);
    const point = { margin, label: entry.label(random), extra: random.below(2), scalar: 0.8, settings };
    const moved = (part, by, at = point) => value({ ...at, [part]: at[part] + by });
    const derivative = (part) => (moved(part, 1e-5) - moved(part, -1e-5)) / 2e-5;
    const result = pointwiseLosses[name](point);
    expectClose(result.value, value(point), 1e-11, 1);
    expectClose([result.slope, result.scalarSlope ?? 0], [derivative('margin'), derivative('scalar')], 1e-6, 1);
    if (!mean) continue;
    // The second derivative is linear in the label, so its expectation is its value at the mean.
    const typical = { ...point, label: mean(margin + point.extra) };
    const bend = moved('margin', 1e-3, typical) - 2 * value(typical) + moved('margin', -1e-3, typical);
    expectClose(result.curvature, bend / 1e-6, 1e-4, 1e-3);
  }
});

test('the binomial losses keep their digits in the tails, and go on straight beyond them', () => {
  const valueAt = (name, margin) => pointwiseLosses[name]({ margin, label: 1 }).value;
  expectClose(valueAt('cloglog', -30), 30 + Math.exp(-30) / 2, 1e-15);
  expectClose(valueAt('probit', -8), -Math.log(6.220960574271785e-16), 1e-15);
  expectClose(valueAt('logit', -1000), 1000, 1e-14);
});

test('a mean outside its family has no value', () => {
  for (const margin of [0, -1])
    expect(pointwiseLosses.tweedie({ margin, label: 1, settings: [2, -1] }).value).toBeNaN();
});

test('an unknown loss has no number', () => {
  expect(() => lossNumber('cauchy')).toThrow('there is no loss cauchy');
});
