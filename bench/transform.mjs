// transform, the feature stages and naive Bayes, beside scikit-learn: node bench/transform.mjs BACKEND SCALE [PATTERN]
import * as orthant from 'orthant';
import { readData, withDataFiles } from './data.mjs';
import { toFrames } from './frames.mjs';
import { runPython } from './peers.mjs';
import { serialProfile } from './profile.mjs';
import { bestOf } from './report.mjs';

const RUNS = 3;
const io = { inputCol: 'features', outputCol: 'output' };
const dense = { rows: 500_000, cols: 50, label: 'binary' };
const classes = { ...dense, label: 'classes', classes: 10 };
const clicks = { rows: 500_000, cols: 2 ** 18, label: 'binary', clicks: true };

const anova = { outputCol: 'output', featureType: 'continuous', labelType: 'categorical', selectionThreshold: 10 };

const WORKLOADS = [
  ['logistic', dense, 'LogisticRegression', { maxIter: 5 }],
  ['logistic, sparse', clicks, 'LogisticRegression', { maxIter: 5 }],
  ['softmax', classes, 'LogisticRegression', { maxIter: 5 }],
  ['mlp', { ...classes, rows: 100_000 }, 'MultilayerPerceptronClassifier', { layers: [50, 64, 10], maxIter: 2 }],
  ['forest', dense, 'RandomForestClassifier', { numTrees: 50, maxDepth: 10 }],
  ['boosting', dense, 'GBTClassifier', { maxIter: 50, maxDepth: 5 }],
  ['modern boosting', { ...dense, rows: 200_000 }, 'BoostedTreesClassifier', { maxIter: 100, numLeaves: 31 }],
  ['gaussian Bayes', classes, 'NaiveBayes', { modelType: 'gaussian' }],
  ['gaussian Bayes, fit', { ...classes, timesFit: true }, 'NaiveBayes', { modelType: 'gaussian' }],
  ['sparse Bayes, fit', { ...clicks, timesFit: true }, 'NaiveBayes', {}],
  ['standard scaler', dense, 'StandardScaler', { ...io, withMean: true }],
  ['standard scaler, fit', { ...dense, timesFit: true }, 'StandardScaler', io],
  ['min-max scaler, fit', { ...dense, timesFit: true }, 'MinMaxScaler', io],
  ['robust scaler, fit', { ...dense, timesFit: true }, 'RobustScaler', io],
  ['normalizer', dense, 'Normalizer', io],
  ['PCA, fit', { ...dense, timesFit: true }, 'PCA', { ...io, k: 10 }],
  ['wide PCA, fit', { ...dense, rows: 20_000, cols: 784, timesFit: true }, 'PCA', { ...io, k: 50 }],
  ['PCA', dense, 'PCA', { ...io, k: 10 }],
  ['analysis of variance, fit', { ...classes, timesFit: true }, 'UnivariateFeatureSelector', anova],
  ['polynomial', { ...dense, rows: 200_000, cols: 12 }, 'PolynomialExpansion', io],
];

const [, scale, pattern = ''] = process.argv.slice(2);
const results = [];
for (const [name, shape, type, params] of WORKLOADS.filter(([own]) => own.match(pattern))) {
  const spec = { ...shape, rows: Math.round(shape.rows * scale), params };
  const [{ data }, peerTimes] = withDataFiles(spec, (folder) => [
    readData(folder),
    runPython('transform.py', [folder, RUNS, type]),
  ]);
  const [frame, sample] = toFrames(spec, data);
  const stage = new orthant[type](params);
  const model = stage.fit ? await stage.fit(sample) : stage;
  const call = (options) => (spec.timesFit ? stage.fit(frame, options) : model.transform(frame, options));
  const [one, all] = [await bestOf(RUNS, () => call({ threads: 1 })), await bestOf(RUNS, call)];
  const what = spec.timesFit ? name : `${name}, transform`;
  const { time } = await serialProfile(call);
  results.push(
    { what, ours: all, peerName: 'scikit-learn', peer: 1000 * Math.min(...peerTimes) },
    { what: `${what}, serial part`, ours: Math.min(time, one), peerName: 'one thread', peer: one, target: 0.05 },
  );
}
console.log(JSON.stringify(results));
