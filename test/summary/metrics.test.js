import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Confusion } from '../../src/summary/confusion.js';
import { areaUnder, ThresholdCounts } from '../../src/summary/curves.js';
import { expectClose } from '../support/close.js';
import { draw } from '../support/data.js';

const numbers = (...values) => Float64Array.from(values);

test('the area under the ROC curve is the weighted share of pairs in the right order', () => {
  const row = fc.record({
    score: fc.integer({ min: -4, max: 4 }),
    label: fc.nat(1),
    weight: fc.integer({ min: 1, max: 5 }),
  });
  const property = fc.property(fc.array(row), (some) => {
    const rows = [...some, { score: -0, label: 0, weight: 1 }, { score: 1, label: 1, weight: 1 }];
    let [right, all] = [0, 0];
    for (const positive of rows.filter(({ label }) => label === 1)) {
      for (const negative of rows.filter(({ label }) => label === 0)) {
        all += positive.weight * negative.weight;
        right += (positive.weight * negative.weight * (1 + Math.sign(positive.score - negative.score))) / 2;
      }
    }
    const [scores, labels, weights] = ['score', 'label', 'weight'].map((name) =>
      Float64Array.from(rows, (each) => each[name]),
    );
    expectClose(areaUnder(ThresholdCounts.of(scores, labels, weights, 0).roc), right / all);
  });
  fc.assert(property, { seed: 1 });
});

test('curves run from the highest score down, with ties together', () => {
  const counts = ThresholdCounts.of(numbers(0.9, 0.5, 0.5, 0.1), numbers(1, 1, 0, 0), undefined, 0);
  expectClose(
    [counts.thresholds, counts.precision, counts.recall],
    [
      [0.9, 0.5, 0.1],
      [1, 2 / 3, 0.5],
      [0.5, 1, 1],
    ],
  );
  expectClose(counts.roc, { x: [0, 0, 0.5, 1, 1], y: [0, 0.5, 1, 1, 1] });
  expectClose(counts.pr, { x: [0, 0.5, 1, 1], y: [1, 1, 2 / 3, 0.5] });
});

test('a bin takes its lowest score as the threshold', () => {
  const counts = ThresholdCounts.of(
    draw(7, (i) => i),
    draw(7, (i) => i % 2),
    undefined,
    3,
  );
  expectClose(
    [counts.thresholds, counts.recall],
    [
      [5, 3, 1, 0],
      [1 / 3, 2 / 3, 1, 1],
    ],
  );
});

test('rates by label leave out a label that is only predicted', () => {
  const confusion = Confusion.of(numbers(0, 0, 1, 3), numbers(0, 1, 1, 1), numbers(1, 1, 2, 1));
  expect(confusion.labels).toEqual([0, 1]);
  expectClose(
    [confusion.accuracy, confusion.precision(0), confusion.recall(1), confusion.falsePositiveRate(0)],
    [0.6, 0.5, 0.5, 0.25],
  );
  expectClose(
    confusion.weighted((label) => confusion.precision(label)),
    0.9,
  );
});
