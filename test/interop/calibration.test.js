// Calibrated classifiers beside scikit-learn's, on its own models and on our scores, and in ONNX Runtime.
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { runPython } from '../../bench/peers.mjs';
import { finishNow } from '../../src/core/run.js';
import * as ml from '../../src/index.js';
import { toOnnx } from '../../src/onnx.js';
import { loadModel as loadServed } from '../../src/predict.js';
import { deal } from '../../src/tuning/folds.js';
import { expectClose } from '../support/close.js';
import { makeColumns } from '../support/data.js';
import { scratchFolder } from '../support/files.js';
import { runOnnx } from '../support/onnx.js';
import { featureRows } from '../support/tables.js';

const [TRAINING, ROWS] = [4000, 12_000];
/** Isotonic steps reach 0 in scikit-learn alone, where one such row costs 36. This is about our least probability. */
const FLOOR = 1 / TRAINING;
const quiet = { onWarning() {} };
const gaussian = new ml.NaiveBayes({ modelType: 'gaussian' });
const svm = new ml.LinearSVC({ regParam: 0.01, standardization: false, maxIter: 15 });

const CLASSIFIERS = {
  bayes: gaussian,
  svm,
  forest: new ml.RandomForestClassifier({ numTrees: 20, maxDepth: 6, featureSubsetStrategy: '3', maxBins: 256 }),
  logistic: new ml.LogisticRegression({ regParam: 1 / TRAINING, standardization: false }),
};

const oneVsRest = (classifier) => new ml.OneVsRest({ classifier });

/** The two libraries fit other models for these, as docs/calibration.md explains. So scikit-learn gets our scores. */
const UNLIKE = {
  'near-identical trees': new ml.RandomForestClassifier({ numTrees: 8, maxDepth: 4, featureSubsetStrategy: 'all' }),
  'shallow trees': new ml.RandomForestClassifier({ numTrees: 10, maxDepth: 3, featureSubsetStrategy: '2' }),
  'a heavy penalty': new ml.LogisticRegression({ regParam: 1, standardization: false }),
  'an SVM': oneVsRest(svm),
};
const [FEW_TRAINING, FEW_ROWS] = [600, 1500];

function scoresOf(model, x) {
  const isForest = model instanceof ml.RandomForestClassificationModel;
  const scores = (isForest ? model.predictProbability(x) : model.predictRaw(x)).toArray();
  return scores.length === 2 ? [scores[1]] : scores;
}

/** For each method our held-out log-loss, with the scores that it came from. */
async function scoredCases(name, features, labels) {
  const frame = ml.DataFrame.from({ features, label: labels });
  const [classifier, training] = [UNLIKE[name], frame.slice(0, FEW_TRAINING)];
  const folds = finishNow(deal(training, { stratifyCol: 'label', seed: 0 }, (place) => place % 2));
  const without = (fold) => training.take([...folds.keys()].filter((row) => folds[row] !== fold));
  const models = await Promise.all([0, 1, 2].map((fold) => classifier.fit(without(fold), quiet)));
  const scores = features.map((x, row) => scoresOf(models[folds[row] ?? 2], x));
  const evaluator = new ml.MulticlassClassificationEvaluator({ metricName: 'logLoss' });
  return Promise.all(
    ['sigmoid', 'isotonic'].map(async (method) => {
      const model = await new ml.CalibratedClassifier({ classifier, method, numFolds: 2 }).fit(training, quiet);
      const loss = evaluator.evaluate(await model.transform(frame.slice(FEW_TRAINING, FEW_ROWS)));
      return { name, method, scores, labels, loss, numTraining: FEW_TRAINING };
    }),
  );
}

test("the held-out log-loss is within 1% of scikit-learn's", async () => {
  const [binary, classes] = ['binary', 'classes'].map((label) => makeColumns({ label, rows: ROWS }));
  // A feature that nearly repeats another makes naive Bayes overconfident.
  const features = featureRows(binary).map((x) => [...x, x[0] + 0.1 * x[1]]);
  const labels = { binary: [...binary.label], classes: [...classes.label] };
  const weights = labels.binary.map((label, row) => binary.weight[row] + 3 * label);
  const cases = Object.keys(CLASSIFIERS).flatMap((name) =>
    ['sigmoid', 'isotonic'].flatMap((method) =>
      ['binary', 'classes'].flatMap((kind) =>
        (name === 'bayes' ? [false, true] : [false]).map((isWeighted) => ({ name, method, kind, isWeighted })),
      ),
    ),
  );
  const two = labels.binary.slice(0, FEW_ROWS);
  const four = two.map((label, row) => label + labels.classes[row]);
  const onOurScores = [];
  for (const name of Object.keys(UNLIKE))
    for (const own of [two, four]) onOurScores.push(...(await scoredCases(name, features.slice(0, FEW_ROWS), own)));

  const file = join(scratchFolder(), 'cases.json');
  const given = { features, labels, weights, cases, scored: onOurScores, numTraining: TRAINING, floor: FLOOR };
  writeFileSync(file, JSON.stringify(given));
  const { own: expected, scored: fromOurScores } = runPython(resolve('test/interop/calibration.py'), [file]);

  for (const [i, { name, method, scores, loss }] of onOurScores.entries()) {
    const title = `${name}, ${method}, ${scores[0].length} scores`;
    expect.soft(Math.abs(loss / fromOurScores[i].limited - 1), title).toBeLessThan(1e-4);
    expect.soft(loss / fromOurScores[i].plain, title).toBeLessThan(1.01);
  }

  for (const [i, { name, method, kind, isWeighted }] of cases.entries()) {
    const frame = ml.DataFrame.from({ features, label: labels[kind], weight: weights });
    const weightCol = isWeighted ? 'weight' : '';
    const classifier = CLASSIFIERS[name].copy({ weightCol });
    const estimator = new ml.CalibratedClassifier({ classifier, method, numFolds: 3 });
    const model = await estimator.fit(frame.slice(0, TRAINING), quiet);
    const scored = await model.transform(frame.slice(TRAINING, ROWS));
    const [plain, floored] = [1e-15, FLOOR].map((eps) =>
      new ml.MulticlassClassificationEvaluator({ metricName: 'logLoss', weightCol, eps }).evaluate(scored),
    );
    const title = JSON.stringify(cases[i]);
    expect.soft(Math.abs(floored / expected[i].floored - 1), title).toBeLessThan(0.01);
    expect.soft(plain / expected[i].plain, title).toBeLessThan(1.01);
  }
}, 900_000);

test.each([
  ['softmax regression', 'sigmoid', 'binary', new ml.LogisticRegression({ family: 'multinomial', maxIter: 4 })],
  ['softmax regression', 'isotonic', 'classes', new ml.LogisticRegression({ maxIter: 4 })],
  ['naive Bayes', 'sigmoid', 'binary', new ml.NaiveBayes({ modelType: 'complement' })],
  ['saturated naive Bayes', 'isotonic', 'classes', gaussian, 300],
  ['a network', 'isotonic', 'binary', new ml.MultilayerPerceptronClassifier({ hiddenLayers: [3], maxIter: 8 })],
  ['a forest', 'isotonic', 'classes', new ml.RandomForestClassifier({ numTrees: 3, maxDepth: 2 })],
  ["Spark's boosting", 'sigmoid', 'classes', new ml.GBTClassifier({ maxIter: 2, maxDepth: 2 })],
  ['second-order boosting', 'isotonic', 'binary', new ml.BoostedTreesClassifier({ maxIter: 3 })],
  ['one-vs-rest of FMs', 'sigmoid', 'classes', oneVsRest(new ml.FMClassifier({ stepSize: 0.1, maxIter: 4 }))],
  ['one-vs-rest of trees', 'sigmoid', 'classes', oneVsRest(new ml.DecisionTreeClassifier())],
  ['one-vs-rest of naive Bayes', 'isotonic', 'binary', oneVsRest(gaussian)],
])('%s, by %s for %s, is the same when served and in ONNX Runtime', async (_, method, kind, classifier, copies = 1) => {
  const columns = makeColumns({ label: kind });
  const rows = featureRows(columns).map((x, row) => ({
    features: Array(copies).fill(x.map(Math.fround)).flat(),
    label: columns.label[row],
  }));
  const model = await new ml.CalibratedClassifier({ classifier, method, numFolds: 2 }).fit(rows, quiet);
  const [expected, served] = [model, await loadServed(model.toBytes())].map((own) =>
    rows.flatMap(({ features }) => own.predictProbability(features).toArray()),
  );
  expect(new Set(expected).size).toBeGreaterThan(model.numClasses);
  expect(served).toEqual(expected);
  expectClose((await runOnnx(toOnnx(model), rows)).probability, expected, 1e-3);
});
