// A scan in random batches gives the frame's figures.
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { finishNow } from '../../src/core/run.js';
import * as ml from '../../src/index.js';
import { areaUnder, prCurve, rocCurve, ThresholdCounts } from '../../src/summary/curves.js';
import { ScoreTally } from '../../src/summary/score-tally.js';
import { expectClose } from '../support/close.js';
import { draw, makeColumns, newRun } from '../support/data.js';

const ROWS = 120;
const quiet = { onWarning() {} };

/** The first batch is the five rows without weight. `passes` counts how often the source was read. */
function inBatches(frame, seed = 1) {
  const rows = ml.scan(function* () {
    rows.passes++;
    const random = new Random(seed);
    for (let start = 0, size = 5; start < frame.count(); start += size, size = Math.floor(30 * random.uniform()))
      yield frame.slice(start, start + size);
  });
  return Object.assign(rows, { passes: 0 });
}

function frameOf(label) {
  const random = new Random(7);
  return ml.DataFrame.from({
    ...makeColumns({ label, rows: ROWS }),
    weight: draw(ROWS, (row) => (row < 5 || row % 17 === 0 ? 0 : 0.5 + 3 * random.uniform())),
    offset: draw(ROWS, () => random.uniform() / 2),
  });
}

async function outcomeOf(call) {
  const warnings = [];
  try {
    return { value: await call({ onWarning: (message) => warnings.push(message) }), warnings };
  } catch (error) {
    return { error: `${error.name}: ${error.message.replace(/\.?( The row is at .*)?$/, '')}`, warnings };
  }
}

async function expectSameOutcome(evaluator, frame) {
  const rows = inBatches(frame);
  const { value, ...rest } = await outcomeOf((options) => evaluator.evaluate(rows, options));
  const { value: expected, ...expectedRest } = await outcomeOf((options) => evaluator.evaluate(frame, options));
  expect(rest).toEqual(expectedRest);
  if (Number.isFinite(expected)) expectClose(value, expected, 1e-12);
  else expect(value).toBe(expected);
  expect(rows.passes).toBe(1);
  return rest;
}

const RATES = ['Precision', 'Recall', 'TruePositiveRate', 'FalsePositiveRate', 'FMeasure'];
const METRICS = {
  RegressionEvaluator: ['rmse', 'mse', 'r2', 'mae', 'var'],
  BinaryClassificationEvaluator: ['areaUnderROC', 'areaUnderPR'],
  MulticlassClassificationEvaluator: ['f1', 'accuracy', 'hammingLoss', 'logLoss'].concat(
    RATES.flatMap((rate) => [`weighted${rate}`, `${rate[0].toLowerCase()}${rate.slice(1)}ByLabel`]),
  ),
};
const everyMetric = (kind, more) => METRICS[kind.name].map((metricName) => new kind({ metricName, ...more }));

describe('an evaluator', () => {
  const predict = async (estimator, label) => (await estimator.fit(frameOf(label), quiet)).transform(frameOf(label));

  test.each([
    [ml.RegressionEvaluator, ml.LinearRegression, 'real', { throughOrigin: true }],
    [ml.BinaryClassificationEvaluator, ml.LogisticRegression, 'binary', { numBins: 7 }],
    [ml.MulticlassClassificationEvaluator, ml.LogisticRegression, 'classes', { metricLabel: 1, beta: 2 }],
  ])('gives the same value, warning or error: %#', async (kind, estimator, label, more) => {
    const frame = await predict(new estimator({ regParam: 0.1 }), label);
    const changed = (name, value) => frame.withColumn(name, (row, i) => value(row[name], i));
    const weighted = everyMetric(kind, { weightCol: 'weight', ...more });
    for (const evaluator of [...everyMetric(kind), ...weighted])
      expect(await expectSameOutcome(evaluator, frame)).toEqual({ warnings: [] });
    const oneLabel = changed('label', () => 0);
    const outcomes = await Promise.all(weighted.map((evaluator) => expectSameOutcome(evaluator, oneLabel)));
    expect(outcomes.flatMap(({ warnings }) => warnings).join()).toMatch(/undefined, because every row has the label 0/);
    for (const [bad, message] of [
      [changed('weight', () => 0), /is 0 in every row/],
      [changed('weight', (weight, row) => (row === 100 ? -1 : weight)), /-1 in row 100/],
      [changed('label', (label, row) => (row === 90 ? null : label)), /null in row 90/],
      [frame.withColumnRenamed('label', 'lable'), /no column "label".*"lable"/],
      [frame.slice(0, 0), /no rows/],
    ])
      expect((await expectSameOutcome(weighted[0], bad)).error).toMatch(message);
  });

  test('loses no digits to a large mean, or to a mean that drifts', async () => {
    const random = new Random(3);
    for (const drift of [0, 1e4]) {
      const label = draw(400, (row) => 1e12 + drift * row + random.uniform());
      const frame = ml.DataFrame.from({ label, prediction: label.map((y) => y + random.uniform() / 4) });
      for (const evaluator of everyMetric(ml.RegressionEvaluator))
        expectClose(await evaluator.evaluate(inBatches(frame)), evaluator.evaluate(frame), 1e-10);
    }
  });

  test('says where a bad row is, stops for a signal, and refuses a scan for an evaluate of your own', async () => {
    const frame = ml.DataFrame.from({ label: [0, 1, 0, 1, 0, 1, 2], rawPrediction: [1, 2, 3, 4, 5, 6, 7] });
    const evaluator = new ml.BinaryClassificationEvaluator();
    await expect(evaluator.evaluateAsync(inBatches(frame))).rejects.toThrow(/2 in row 6.*at batch 1, row 1/);
    await expect(evaluator.evaluate(inBatches(frame), { signal: AbortSignal.abort() })).rejects.toThrow(ml.AbortError);
    class Negated extends ml.BinaryClassificationEvaluator {
      evaluate(rows) {
        return -super.evaluate(rows);
      }
    }
    await expect(new Negated().evaluateAsync(inBatches(frame))).rejects.toThrow(/toFrame/);
  });
});

describe('the scores of a scan', () => {
  const ORDERS = {
    random: (random) => random.uniform(),
    rising: (random, row) => row / 3000,
    tied: (random) => Math.floor(150 * random.uniform()) / 150,
    narrowing: (random, row) => 0.5 + (random.uniform() - 0.5) * (row < 600 ? 1 : 1e-3),
    extreme: (random, row) => (row % 50 ? random.uniform() ** 40 : row % 100 ? Infinity : -Infinity),
  };

  function tallied(order, numBins, capacity, seed) {
    const random = new Random(seed);
    const scores = draw(3000, (row) => ORDERS[order](random, row));
    // In the narrow range, the order of the scores tells all.
    const labels = scores.map((score) => Number(order === 'narrowing' ? score > 0.5 : random.uniform() < 0.1 + score));
    const weights = seed % 2 ? draw(3000, (row) => (row % 7 ? random.uniform() ** 4 : 0)) : undefined;
    const tally = new ScoreTally(numBins, capacity);
    for (let start = 0, end; start < 3000; start = end) {
      end = start + 1 + Math.floor(200 * random.uniform());
      finishNow(tally.add(...[scores, labels, weights].map((values) => values?.subarray(start, end))));
    }
    return [finishNow(tally.finish()), (bins) => ThresholdCounts.of(scores, labels, weights, bins)];
  }

  test.each(Object.keys(ORDERS))("have the frame's curves while they fit: %s", (order) => {
    for (const [seed, numBins] of [0, 1, 40, 1000].entries()) {
      const [counts, onFrame] = tallied(order, numBins, order === 'tied' ? 150 : 3000, seed);
      expect(counts.errors).toBeUndefined();
      expect(counts.thresholds).toEqual(onFrame(numBins).thresholds);
      for (const curve of ['roc', 'pr'])
        expectClose(new ThresholdCounts(counts)[curve], onFrame(numBins)[curve], 1e-12);
    }
  });

  test.each(Object.keys(ORDERS))('give areas within their bounds when they do not: %s', (order) => {
    for (const [seed, numBins] of [0, 0, 10, 1000].entries()) {
      const [counts, onFrame] = tallied(order, numBins, 128, seed);
      expect(counts.thresholds.length).toBeLessThanOrEqual(128);
      const gap = (curve, exact) => Math.abs(areaUnder(finishNow(curve(counts))) - areaUnder(exact));
      expect(gap(rocCurve, onFrame(0).roc)).toBeLessThanOrEqual(counts.errors.areaUnderROC + 1e-12);
      expect(gap(prCurve, onFrame(0).pr)).toBeLessThanOrEqual(counts.errors.areaUnderPR + 1e-12);
      if (order === 'random') expect(counts.errors.areaUnderROC).toBeLessThan(0.06);
    }
  });

  test('beyond the budget come with a warning that holds', async () => {
    const random = new Random(5);
    const values = draw(140_000, () => random.uniform());
    const label = values.map((x) => Number(random.uniform() < x));
    const frame = ml.DataFrame.from({ features: ml.Matrices.rowMajor(values.length, 1, values), label });
    const model = await new ml.LogisticRegression().fit(frame.slice(0, 500));
    const halves = ml.scan(() => [frame.slice(0, 70_000), frame.slice(70_000)]);
    const evaluator = new ml.BinaryClassificationEvaluator({ numBins: 0 });
    const exact = evaluator.evaluate(await model.transform(frame));
    for (const area of [
      async (options) => evaluator.evaluate(await model.transform(halves), options),
      async (options) => (await model.evaluate(halves, options)).areaUnderROC,
    ]) {
      const { value, warnings } = await outcomeOf((options) => area({ ...options, memory: 1e6 }));
      const bound = Number(/over 131,072 different scores.*areaUnderROC is within (\S+)/.exec(warnings[0])[1]);
      expect([Math.abs(value - exact) <= bound, bound < 1e-3]).toEqual([true, true]);
    }
  });
});

/** Each public getter's value, or its error. */
function figuresOf(summary) {
  const figures = {};
  for (let own = summary; own !== Object.prototype; own = Object.getPrototypeOf(own))
    for (const [name, { get }] of Object.entries(Object.getOwnPropertyDescriptors(own))) {
      if (!get || name in figures || name === 'countedRows') continue;
      try {
        const value = summary[name];
        const isCurve = value instanceof ml.DataFrame && /^(roc|pr)$|ByThreshold/.test(name);
        if (isCurve) figures[name] = value.columns.map((column) => [...value.column(column)]);
        else if ([value].flat().every((item) => typeof item === 'number')) figures[name] = value;
      } catch (error) {
        if (!/needs the rows/.test(error.message)) figures[name] = error.message;
      }
    }
  return figures;
}

function expectSameSummary(summary, expected) {
  const [found, wanted] = [figuresOf(summary), figuresOf(expected)];
  expect(Object.keys(found)).toEqual(Object.keys(wanted));
  for (const [name, figure] of Object.entries(wanted)) {
    if (typeof figure === 'string') expect(found[name]).toBe(figure);
    else expectClose(found[name], figure, 1e-10);
  }
  expect(String(summary)).toBe(String(expected));
}

describe('a summary', () => {
  const glm = (family, label, more) => [family, label, ml.GeneralizedLinearRegression, { family, ...more }];

  test.each([
    ['logistic', 'binary', ml.LogisticRegression, {}],
    ['softmax', 'classes', ml.LogisticRegression, { probabilityCol: '', predictionCol: '' }],
    ['SVM', 'binary', ml.LinearSVC, { maxIter: 5 }],
    ['tree', 'binary', ml.DecisionTreeClassifier, { leafCol: 'leaf', contributionsCol: 'shares' }],
    ['least squares', 'real', ml.LinearRegression, {}],
    ['no intercept', 'real', ml.LinearRegression, { fitIntercept: false }],
    ['isotonic', 'real', ml.IsotonicRegression, {}],
    glm('gaussian', 'real'),
    glm('binomial', 'binary', { offsetCol: 'offset' }),
    glm('poisson', 'count', { offsetCol: 'offset' }),
    glm('gamma', 'time', { link: 'log', fitIntercept: false }),
    glm('tweedie', 'count', { variancePower: 1.5, linkPower: 0, offsetCol: 'offset' }),
  ])('has the figures of the frame: %s', async (_, label, kind, params) => {
    const frame = frameOf(label);
    for (const weightCol of ['', 'weight']) {
      const model = await new kind({ ...params, ...(weightCol && { weightCol }) }).fit(frame, quiet);
      const [rows, expected] = [inBatches(frame), await model.evaluate(frame)];
      const summary = await model.evaluate(rows, { memory: 1000 });
      expectSameSummary(summary, expected);
      expect(() => summary.predictions).toThrow(/a scan does not keep.*model\.transform\(scan\)/);
      expect(rows.passes).toBe(1);

      const history = model.summary.objectiveHistory;
      const trained = model.copy().attachSummary(frame, history).summary;
      expectSameSummary((await model.attachScanSummary(inBatches(frame, 2), history, newRun())).summary, trained);
    }
  });

  test("goes through a pipeline, with the labels' names and the frame's warnings and errors", async () => {
    const frame = frameOf('binary').withColumn('answer', ({ label }) => (label ? 'yes' : 'no'));
    const indexer = new ml.StringIndexer({ inputCol: 'answer', outputCol: 'index' });
    const stages = [indexer, new ml.LogisticRegression({ labelCol: 'index', weightCol: 'weight' })];
    const model = await new ml.Pipeline({ stages }).fit(frame, quiet);
    for (const rows of [
      frame,
      frame.withColumn('answer', () => 'no'),
      frame.withColumn('weight', () => 0),
      frame.withColumn('answer', ({ answer }, row) => (row === 77 ? 'maybe' : answer)),
    ]) {
      const printed = (input) => outcomeOf(async (options) => String(await model.evaluate(input, options)));
      expect(await printed(inBatches(rows))).toEqual(await printed(rows));
    }
    expect(String(await model.evaluate(inBatches(frame)))).toMatch(/\(yes\)/);
  });

  test('of a fit without rows has the history, and explains the rest', async () => {
    for (const kind of [ml.LogisticRegression, ml.GeneralizedLinearRegression, ml.RandomForestRegressor]) {
      const { summary } = (await new kind().fit(frameOf('binary'), quiet)).attachHistory([3, 2, 1.5]);
      expect([summary.objectiveHistory, summary.totalIterations]).toEqual([[3, 2, 1.5], 2]);
      expect(String(summary)).toMatch(/objective +1\.5\nThere are no other figures.*model\.evaluate/);
      expect(() => summary.numInstances).toThrow(ml.UnavailableError);
    }
  });

  test('that cannot be made does not fail the fit', async () => {
    const frame = frameOf('count');
    const model = await new ml.GeneralizedLinearRegression({ family: 'poisson', offsetCol: 'offset' }).fit(frame);
    const spoilt = frame.withColumn('offset', ({ offset }, row) => (row === 50 ? NaN : offset));
    const { summary } = await model.attachScanSummary(inBatches(spoilt), [1], newRun());
    expect(() => summary.deviance).toThrow(/"offset" has NaN in row 50/);
  });
});
