import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { finishNow } from '../../src/core/run.js';
import * as ml from '../../src/index.js';
import { toOnnx } from '../../src/onnx.js';
import { fitSigmoid } from '../../src/solvers/sigmoid-fit.js';
import { sigmoidCalibrator } from '../../src/tuning/calibration/calibrators.js';
import { expectClose, flatten } from '../support/close.js';
import { draw, makeColumns } from '../support/data.js';

const { CalibratedClassifier, DataFrame, LinearSVC, LogisticRegression, NaiveBayes, OneVsRest } = ml;
const METHODS = ['sigmoid', 'isotonic'];
const quiet = { onWarning() {} };

const [two, three] = ['binary', 'classes'].map((label) => DataFrame.from(makeColumns({ label })).collect());

const gaussian = (params) => new NaiveBayes({ modelType: 'gaussian', ...params });
const svm = (params) => new LinearSVC({ regParam: 0.1, maxIter: 4, ...params });
const tree = (params) => new ml.DecisionTreeClassifier({ maxDepth: 2, ...params });
const fit = (classifier, rows, params, options = quiet) =>
  new CalibratedClassifier({ classifier, numFolds: 2, ...params }).fit(rows, options);
const probabilities = (model, rows) => rows.map(({ features }) => model.predictProbability(features).toArray());
const logistic = (margin) => 1 / (1 + Math.exp(-margin));

describe.each(METHODS)('%s', (method) => {
  test('finds the true probabilities behind an overconfident model', async () => {
    // Naive Bayes counts the one feature three times. The true log-odds are 2x.
    const random = new Random(1);
    const label = draw(6000, (row) => row % 2);
    const features = Array.from(label, (own) => Array(3).fill(2 * own - 1 + random.normal()));
    const classifier = method === 'sigmoid' ? svm() : gaussian();
    const model = await fit(classifier, { features, label }, { method });
    const xs = [-1.5, -0.5, 0, 0.5, 1.5];
    const found = xs.map((x) => model.predictProbability([x, x, x]).toArray()[1]);
    expectClose(
      found,
      xs.map((x) => logistic(2 * x)),
      method === 'sigmoid' ? 0.02 : 0.08,
    );
  });

  test('is not fooled by a tree that has learnt noise by heart', async () => {
    const random = new Random(2);
    const rows = Array.from({ length: 400 }, () => ({ features: [random.normal()], label: random.below(2) }));
    const model = await fit(tree({ maxDepth: 30, maxBins: 400 }), rows, { method });
    expect(model.classifierModel.summary.accuracy).toBeGreaterThan(0.95);
    expect(Math.max(...probabilities(model, rows).flat())).toBeLessThan(0.6);
  });

  test('an SVM that gives up on a rare class is a warning, and ONNX refuses its curve', async () => {
    const rows = Array.from({ length: 60 }, (_, i) => ({ features: [i / 60], label: Number(i > 20 && i % 6 === 0) }));
    const model = await fit(svm({ maxIter: 100 }), rows, { method });
    expect(model.fitInfo.warnings.join()).toMatch(/nearly the same margin for the class 1,/);
    expect(() => toOnnx(model)).toThrow(/float32 cannot tell apart/);
    expect((await fit(svm(), two, { method })).fitInfo.warnings.join()).not.toMatch(/same margin/);
  });

  test("separated classes get Platt's targets, and never 0 or 1", async () => {
    const rows = Array.from({ length: 30 }, (_, i) => ({ features: [Number(i < 10)], label: Number(i < 10) }));
    const model = await fit(tree(), rows, { method });
    expectClose(
      [0, 1].map((x) => model.predictProbability([x]).toArray()[1]),
      [1 / 22, 11 / 12],
    );
  });

  test("a constant score gives the classes' weighted shares", async () => {
    const rows = Array.from({ length: 200 }, (_, i) => ({ features: [1], label: i % 2, weight: 1 + 2 * (i % 2) }));
    for (const classifier of [
      tree({ weightCol: 'weight' }),
      new OneVsRest({ classifier: svm({ weightCol: 'weight' }) }),
    ])
      expectClose((await fit(classifier, rows, { method })).predictProbability([1]), [0.25, 0.75], 1e-3);
  });

  test('a class without rows gets 0, and one with a single row its share', async () => {
    const moved = two.map((row) => ({ ...row, label: 3 * row.label }));
    const model = await fit(gaussian(), [...moved, { features: [9, 9, 9, 9], label: 2 }], { method });
    expect(model.fitInfo.warnings).toEqual([expect.stringContaining('class 2 has only one row')]);
    const alone = probabilities(await fit(gaussian(), two, { method }), two);
    const found = probabilities(model, two);
    expect(found.filter((own) => own[1] !== 0)).toEqual([]);
    expectClose(
      found.map((own) => own[2]),
      two.map(() => 1 / 121),
      0.2,
    );
    expectClose(
      found.map((own) => own[3]),
      alone.map((own) => own[1]),
      0.1,
    );
  });

  test('any small table gives probabilities, which rows of weight 0 do not change', async () => {
    const row = fc.record({
      features: fc.array(fc.constantFrom(0, 1, 2, -3, 1e-9, 1e12), { minLength: 2, maxLength: 2 }),
      label: fc.nat(3),
      weight: fc.constantFrom(0, 1e-6, 1, 5, 1e6),
    });
    const classifiers = fc.constantFrom(gaussian(), tree(), svm(), new LogisticRegression({ maxIter: 3 }));
    const tables = fc.array(row, { minLength: 14, maxLength: 30 });
    const property = fc.asyncProperty(tables, classifiers, async (rows, classifier) => {
      const counted = rows.filter(({ weight }) => weight > 0);
      fc.pre(counted.length > 6);
      const params = { method, weightCol: 'weight', numFolds: 3 };
      const found = probabilities(await fit(classifier, rows, params), rows);
      expect(probabilities(await fit(classifier, counted, params), rows)).toEqual(found);
      expect(found.flat().filter((p) => !(p >= 0 && p <= 1))).toEqual([]);
      for (const own of found)
        expectClose(
          own.reduce((total, p) => total + p),
          1,
        );
    });
    await fc.assert(property, { seed: 1, numRuns: 6 });
  });
});

test('isotonic tells rows apart whose naive Bayes probability has rounded to 1', async () => {
  // The feature is counted 200 times. Its values have the class 1 in 1, 3, 7 and 9 rows of 10.
  const rows = Array.from({ length: 400 }, (_, i) => ({
    features: Array(200).fill(i % 4),
    label: Number(Math.floor(i / 4) % 10 < [1, 3, 7, 9][i % 4]),
  }));
  const model = await fit(gaussian(), rows, { method: 'isotonic', numFolds: 5 });
  const first = rows.slice(0, 4);
  expect(probabilities(model.classifierModel, first.slice(2)).map((own) => own[1])).toEqual([1, 1]);
  expectClose(
    probabilities(model, first).map((own) => own[1]),
    [0.1, 0.3, 0.7, 0.9],
    0.15,
  );
});

test('the sigmoid is found whatever the scale and the offset of the scores', () => {
  const xs = draw(50, (i) => i / 10 - 2);
  const [targets, weights] = [xs.map((x) => logistic(3 * x - 1)), xs.map(() => 1 / 50)];
  for (const [unit, offset] of [
    [1, 0],
    [1e300, 0],
    [1e-300, 0],
    [-1, 1e6],
  ]) {
    const scores = xs.map((x) => unit * x + offset);
    const { slope, intercept } = finishNow(fitSigmoid({ scores, targets, weights }));
    expectClose([slope * unit, intercept + slope * offset], [3, -1], 1e-8);
  }
});

test('one huge margin does not flatten the sigmoid', () => {
  const random = new Random(3);
  const labels = draw(1000, (row) => row % 2);
  const scores = labels.map((own) => 2 * own - 1 + random.normal());
  const scored = { label: 1, scoreType: 'margin', labels, weights: labels.map(() => 1e-3) };
  const [plain, spoilt] = [scores, scores.with(1, 1e9)].map((own) =>
    finishNow(sigmoidCalibrator({ ...scored, scores: own })),
  );
  expectClose(spoilt, plain, 0.01);
});

test("the classifier's columns count, unless the calibration has its own", async () => {
  const renamed = three.map(({ features, label, weight }) => ({ x: features, y: label, w: weight }));
  const names = { featuresCol: 'x', labelCol: 'y', weightCol: 'w' };
  const expected = await fit(gaussian(), three, { weightCol: 'weight' });
  expect(probabilities(await fit(gaussian(), three), three)).not.toEqual(probabilities(expected, three));
  const inner = gaussian(names);
  const wrong = gaussian({ featuresCol: 'a', labelCol: 'b', weightCol: 'c' });
  for (const model of [
    await fit(inner, renamed),
    await fit(wrong, renamed, names),
    await fit(
      inner,
      ml.scan(() => [renamed.slice(0, 50), renamed.slice(50)]),
    ),
  ]) {
    expect(flatten((await model.transform(renamed)).column('probability'))).toEqual(
      probabilities(expected, three).flat(),
    );
    expect((await model.evaluate(renamed)).accuracy).toBe(expected.summary.accuracy);
  }
  expect(wrong.getLabelCol()).toBe('b');
});

test("the features may have the name of one of the classifier's outputs", async () => {
  const stacked = two.map(({ features, label }) => ({ probability: features, label }));
  const model = await fit(gaussian(), stacked, { featuresCol: 'probability', probabilityCol: 'p' });
  expect(probabilities(model, two)).toEqual(probabilities(await fit(gaussian(), two), two));
});

test('thresholds apply to the calibrated probabilities, and the seed picks the folds', async () => {
  const model = await fit(svm(), two, { thresholds: [0.2, 0.8] });
  const predictions = two.map(({ features }) => model.predict(features));
  expect(predictions).toEqual(probabilities(model, two).map(([, p]) => Number(p > 0.8)));
  expect(new Set(predictions).size).toBe(2);
  expect(probabilities(await fit(svm(), two, { seed: 1 }), two)).not.toEqual(probabilities(model, two));
});

test("a tuner searches its parameters and the classifier's", async () => {
  const classifier = tree();
  const estimator = new CalibratedClassifier({ classifier, numFolds: 2 });
  const grid = new ml.ParamGridBuilder().addGrid(classifier, 'maxDepth', [0, 2]).addGrid(estimator, 'method', METHODS);
  const evaluator = new ml.MulticlassClassificationEvaluator({ metricName: 'logLoss' });
  const tuner = new ml.TrainValidationSplit({ estimator, evaluator, estimatorParamMaps: grid.build() });
  const tuned = await ml.loadModel((await tuner.fit(makeColumns({ label: 'classes', rows: 600 }))).toBytes());
  expect(new Set(tuned.validationMetrics).size).toBe(4);
  expect(tuned.bestModel.classifierModel.depth).toBe(2);
});

test('each fold is reported, and abort stops the fit between them', async () => {
  const [reports, controller] = [[], new AbortController()];
  const onProgress = (progress) => reports.push(progress) === 2 && controller.abort();
  const fitting = fit(gaussian(), two, { numFolds: 4 }, { onProgress, signal: controller.signal });
  await expect(fitting).rejects.toMatchObject({ name: 'AbortError' });
  expect(reports).toMatchObject([1, 2].map((iteration) => ({ stage: 'CalibratedClassifier', iteration, maxIter: 4 })));
});

const rare = [...two, ...two.slice(0, 2).map((row) => ({ ...row, label: 2 }))];

test.each([
  [gaussian(), rare, { numFolds: 3 }, 'class 2 has fewer rows than the 3 folds'],
  [svm({ threshold: 1 }), two, {}, "LinearSVC's threshold has no effect"],
  [
    new ml.MultilayerPerceptronClassifier({ hiddenLayers: [], maxIter: 3 }),
    two,
    { weightCol: 'weight' },
    'weights only the calibration',
  ],
])('warning %#', async (classifier, rows, params, message) => {
  expect((await fit(classifier, rows, params)).fitInfo.warnings).toContainEqual(expect.stringContaining(message));
});

test('what cannot be done is a clear error', async () => {
  expect(() => new CalibratedClassifier({ classifier: new ml.LinearRegression() })).toThrow(
    /one of orthant's classifiers/,
  );
  await expect(fit(undefined, two)).rejects.toThrow('CalibratedClassifier: classifier is not set');
  await expect(ml.autoPipeline(two, { label: 'label', estimator: new CalibratedClassifier() })).rejects.toThrow(
    /not set/,
  );
  await expect(fit(gaussian(), two, { numFolds: 121 })).rejects.toThrow('only 120 rows can be held out');
  await expect(fit(gaussian(), three, { thresholds: [1, 1] })).rejects.toThrow('each of the 3 classes');
  const heavy = two.map((row) => ({ ...row, weight: 1e308 }));
  await expect(fit(gaussian(), heavy, { weightCol: 'weight' })).rejects.toThrow('their sum overflows');
  const estimator = new CalibratedClassifier({ classifier: svm() });
  await expect(estimator.save('unused', { format: 'spark' })).rejects.toThrow('Spark lacks that stage');
  for (const own of [estimator, new OneVsRest({ classifier: estimator })])
    await expect(
      own.fit(
        ml.scan(() => [two, two]),
        { memory: 2000 },
      ),
    ).rejects.toThrow('needs all rows in memory');
});
