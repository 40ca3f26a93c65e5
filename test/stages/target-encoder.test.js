import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import * as ml from '../../src/index.js';
import { expectClose } from '../support/close.js';

const encoder = (params) => new ml.TargetEncoder({ inputCol: 'x', outputCol: 'out', ...params });
const encoded = async (model, x) => (await model.transform({ x })).column('out').toArray();

test("it has Spark 4's numbers for null, unseen categories and rows without a label", async () => {
  const training = { x: [0, 0, 1, null, 3, 4, 1], label: [1, 0, 1, 1, null, NaN, 1] };
  const model = await encoder({ smoothing: 1, handleInvalid: 'keep' }).fit(training);
  expectClose(await encoded(model, [0, 1, null, 3, -1, 1.5]), [0.6, 14 / 15, 0.9, 0.8, 0.8, 0.8], 1e-15);
  expect(model.setSmoothing(0).encodings).toEqual([
    new Map([
      [null, 1],
      [0, 0.5],
      [1, 1],
    ]),
  ]);
  await expect(encoded(model.setHandleInvalid('error'), [0, 3])).rejects.toThrow(
    /has 3 in row 1. The training data had no such/,
  );
});

test.each([
  [{ x: [0, 0.5], label: [0, 1] }, /has 0.5 in row 1. A category is a whole number/],
  [{ x: ['a', 'b'], label: [0, 1] }, /StringIndexer/],
  [{ x: [0, 1], label: [0, 2] }, /has 2 in row 1. A label must be 0 or 1/],
  [{ x: [0, 1], label: [null, NaN] }, /has no label in any row/],
])('it refuses %j', (data, message) => expect(encoder().fit(data)).rejects.toThrow(message));

/** What the stage after the encoder is fitted on. */
async function seenInTraining(own, data) {
  let seen;
  const fit = async (frame) => {
    seen = frame.column('out').toArray();
    return { transform: async (rows) => rows };
  };
  await new ml.Pipeline({ stages: [own, { fit }] }).fit(data);
  return seen;
}

test("with numFolds, a row's own label has no say in its encoding", () => {
  const rows = fc.array(fc.record({ x: fc.nat(3), label: fc.nat(1) }), { minLength: 2, maxLength: 20 });
  const property = fc.asyncProperty(rows, fc.integer({ min: 2, max: 25 }), fc.nat(), async (data, numFolds, pick) => {
    const [own, row] = [encoder({ numFolds, smoothing: pick % 3 }), pick % data.length];
    const flipped = data.with(row, { ...data[row], label: 1 - data[row].label });
    expect((await seenInTraining(own, flipped))[row]).toBe((await seenInTraining(own, data))[row]);
  });
  return fc.assert(property, { seed: 1, numRuns: 60 });
});

test('with a fold for each row, each is encoded by a model of the others', async () => {
  const random = new Random(2);
  const data = Array.from({ length: 30 }, (_, i) => ({ x: i ? random.below(6) : 9, label: 1e9 + random.below(50) }));
  const params = { targetType: 'continuous', smoothing: 2, handleInvalid: 'keep' };
  const expected = [];
  for (const [i, { x }] of data.entries())
    expected.push(...(await encoded(await encoder(params).fit(data.toSpliced(i, 1)), [x])));
  expectClose(await seenInTraining(encoder({ ...params, numFolds: 30 }), data), expected, 1e-15);
});

test('an id that says nothing misleads a model, unless it is encoded out of fold', async () => {
  const random = new Random(3);
  const data = Array.from({ length: 600 }, (_, i) => ({ x: i >> 1, label: random.below(2) }));
  const trainingAccuracy = async (numFolds) => {
    const stages = [encoder({ numFolds }), new ml.VectorAssembler({ inputCols: ['out'] }), new ml.LogisticRegression()];
    return (await new ml.Pipeline({ stages }).fit(data)).stages[2].summary.accuracy;
  };
  expect(await trainingAccuracy(undefined)).toBeGreaterThan(0.7);
  expect(await trainingAccuracy(5)).toBeLessThan(0.58);
});
