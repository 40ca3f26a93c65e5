import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import * as ml from '../../src/index.js';
import { expectClose, expectRejection } from '../support/close.js';
import { draw, makeColumns } from '../support/data.js';

const evaluator = new ml.ConcordanceEvaluator();
const times = ml.DataFrame.from(makeColumns({ label: 'time', rows: 200 }));
const halves = (frame) => ml.scan(() => [frame.slice(0, 70), frame.slice(70, frame.count())]);

/** Harrell's definition, pair by pair. */
function byPairs(rows) {
  let [agreeing, pairs] = [0, 0];
  for (const first of rows.filter(({ censor }) => censor)) {
    for (const later of rows.filter(({ label, censor }) => label > first.label || (label === first.label && !censor))) {
      pairs += first.weight * later.weight;
      agreeing += (first.weight * later.weight * (1 + Math.sign(later.prediction - first.prediction))) / 2;
    }
  }
  return agreeing / pairs;
}

test('the concordance is that of all pairs, with any ties and weights', () => {
  const small = (min, max) => fc.integer({ min, max });
  const row = fc.record({ label: small(1, 8), censor: small(0, 1), prediction: small(-3, 3), weight: small(1, 3) });
  const weighted = evaluator.copy({ weightCol: 'weight' });
  fc.assert(
    fc.property(fc.array(row, { minLength: 1, maxLength: 120, size: 'max' }), (rows) => {
      const plain = rows.map((own) => ({ ...own }));
      expect(weighted.evaluate(plain, { onWarning() {} }).toFixed(12)).toBe(byPairs(rows).toFixed(12));
    }),
    { seed: 1 },
  );
});

test('without a pair in a known order it is NaN, with a warning; a bad flag is an error', () => {
  const [rows, warnings] = [{ label: [1, 2], prediction: [1, 2], censor: [0, 1] }, []];
  expect(evaluator.evaluate(rows, { onWarning: (text) => warnings.push(text) })).toBeNaN();
  expect(warnings).toEqual([expect.stringMatching(/concordance is undefined/)]);
  expect(evaluator.evaluate({ ...rows, censor: [true, false] })).toBe(1);
  expect(() => evaluator.evaluate({ ...rows, censor: [1, 2] })).toThrow(/"censor".*must be 1 where the event was seen/);
});

test('a scan that exceeds memory is sampled, and says so', async () => {
  const random = new Random(1);
  const label = draw(150_000, (row) => 1 + row);
  const frame = ml.DataFrame.from({
    label,
    censor: draw(label.length, (row) => row % 2),
    prediction: label.map((time) => time + 5e4 * random.normal()),
  });
  const warnings = [];
  const sampled = await evaluator.evaluate(halves(frame), { memory: 1e6, onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual([expect.stringMatching(/random sample of 3\d,\d+ rows/)]);
  expect(sampled).toBeCloseTo(evaluator.evaluate(frame), 2);
});

test('the summary has the likelihood of the Weibull density, for a frame and a scan alike', async () => {
  const model = await new ml.AFTSurvivalRegression().fit(times);
  const [predictions, shape] = [await model.transform(times), 1 / model.scale];
  const likelihood = predictions.collect().reduce((total, { label, censor, prediction }) => {
    const hazard = (shape / prediction) * (label / prediction) ** (shape - 1);
    return total + censor * Math.log(hazard) - (label / prediction) ** shape;
  }, 0);
  const expected = [200, 150, likelihood, 2 * (6 - likelihood), evaluator.evaluate(predictions)];
  const paged = await new ml.AFTSurvivalRegression().fit(halves(times), { memory: 10_000 });
  for (const own of [model.summary, await model.evaluate(times), await model.evaluate(halves(times)), paged.summary])
    expectClose([own.numInstances, own.numEvents, own.logLikelihood, own.aic, own.concordance], expected);
  expect(String(model.summary)).toMatch(/events +150\nlogLikelihood .*\naic .*\nconcordance +0\.\d+/);
  expect(model.summary.totalIterations).toBeGreaterThan(3);
  await expectRejection(model.evaluate(times.withColumn('label', () => 0)), /A survival time must be above 0/);
  await expectRejection(model.evaluate(times.drop('censor')), /no column "censor"/);
});

test('a tuner picks by concordance, and keeps its evaluator when it is saved', async () => {
  const estimator = new ml.AFTSurvivalRegression();
  const estimatorParamMaps = new ml.ParamGridBuilder().addGrid(estimator, 'maxIter', [0, 50]).build();
  const tuned = await new ml.CrossValidator({ estimator, estimatorParamMaps, evaluator }).fit(times);
  expect(tuned.avgMetrics[0]).toBe(0.5);
  expect(tuned.bestModel.getMaxIter()).toBe(50);
  expect((await ml.loadModel(tuned.toBytes())).getEvaluator()).toBeInstanceOf(ml.ConcordanceEvaluator);
});
