import {
  AFTSurvivalRegression,
  BoostedTreesClassifier,
  BoostedTreesRegressor,
  CalibratedClassifier,
  DecisionTreeClassifier,
  DecisionTreeRegressor,
  GBTClassifier,
  GBTRegressor,
  RandomForestClassifier,
  RandomForestRegressor,
  FMClassifier,
  FMRegressor,
  GeneralizedLinearRegression,
  IsotonicRegression,
  LinearRegression,
  LinearSVC,
  LogisticRegression,
  MultilayerPerceptronClassifier,
  NaiveBayes,
  OneVsRest,
} from '../../src/index.js';

const exact = { regParam: 0, maxIter: 500, tol: 1e-14 };
const standardised = (name, kind, label, params, more) => ({
  name,
  kind,
  label,
  params,
  exact,
  standardises: true,
  backend: 'optimum',
  ...more,
});
const glm = (family, link, label, more) =>
  standardised(
    `GLM, ${family} and ${link}`,
    GeneralizedLinearRegression,
    label,
    { family, link, ...more },
    { exact: { tol: 1e-10 } },
  );
const byQuality = (name, kind, label, params, more) => ({
  name,
  kind,
  label,
  params,
  exact: {},
  backend: 'quality',
  ...more,
});
const onCpu = (name, kind, label, params, more) => ({ name, kind, label, params, exact: {}, reporter: null, ...more });
const trees = (name, kind, label, params, counting = {}) => ({
  name,
  kind,
  label,
  params: { maxDepth: 3, leafCol: 'leaf', ...params },
  exact: counting,
  takesNaN: true,
});
/** Boosted trees without what counts or draws rows. */
export const rowsAsCounts = { regParam: 0, minInstancesPerNode: 1, subsamplingRate: 1, splitNoise: 0, patience: 0 };

/**
 * Every estimator, in each of its ways to fit.
 * - `exact`: parameters under which weights are counts.
 * - `backend`: whether a GPU backend must reach the cpu backend's `optimum`, or its `quality`.
 * - `reporter`: the stage that reports progress, if not the estimator itself.
 * - `takesNaN`: whether a feature may be missing.
 * - `forWidth`: parameters that depend on the number of features.
 */
export const ESTIMATORS = [
  standardised('logistic', LogisticRegression, 'binary', { regParam: 0.01 }),
  standardised(
    'logistic lasso',
    LogisticRegression,
    'binary',
    { regParam: 0.02, elasticNetParam: 1 },
    { exact: undefined },
  ),
  standardised('bounded logistic', LogisticRegression, 'binary', { upperBoundsOnIntercepts: [-1] }),
  standardised('logistic by gd', LogisticRegression, 'binary', { solver: 'gd', regParam: 0.01 }),
  {
    name: 'logistic by ftrl',
    kind: LogisticRegression,
    label: 'binary',
    params: { solver: 'ftrl' },
    standardises: true,
  },
  standardised('softmax', LogisticRegression, 'classes', { regParam: 0.01 }),
  standardised('least squares', LinearRegression, 'real', {}),
  standardised('least squares by L-BFGS', LinearRegression, 'real', { solver: 'l-bfgs' }),
  standardised('least squares by sgd', LinearRegression, 'real', { solver: 'sgd', miniBatchFraction: 0.25, tol: 1e-9 }),
  standardised('elastic net', LinearRegression, 'real', { regParam: 0.1, elasticNetParam: 0.5 }, { exact: undefined }),
  standardised('huber', LinearRegression, 'real', { loss: 'huber' }),
  glm('gaussian', 'identity', 'real'),
  glm('poisson', 'log', 'count'),
  glm('negativebinomial', 'log', 'count', { alpha: 0.5 }),
  glm('binomial', 'probit', 'binary'),
  glm('gamma', 'log', 'time'),
  standardised('survival', AFTSurvivalRegression, 'time', { quantilesCol: 'quantiles' }, { exact: undefined }),
  byQuality('SVM', LinearSVC, 'binary', { regParam: 0.01, maxIter: 8 }, { exact: undefined, standardises: true }),
  ...['l-bfgs', 'gd'].map((solver) =>
    byQuality(
      `MLP by ${solver}`,
      MultilayerPerceptronClassifier,
      'classes',
      { layers: [4, 5, 3], solver, maxIter: 15, stepSize: 1 },
      { forWidth: (width) => ({ layers: [width, 5, 3] }) },
    ),
  ),
  byQuality('FM classifier', FMClassifier, 'binary', { stepSize: 0.05, maxIter: 30 }),
  byQuality('FM regressor', FMRegressor, 'real', { solver: 'gd', stepSize: 0.1, factorSize: 3, maxIter: 30 }),
  ...['multinomial', 'complement', 'gaussian'].map((modelType) =>
    onCpu(`${modelType} naive Bayes`, NaiveBayes, 'classes', { modelType }, { exact: { smoothing: 0 } }),
  ),
  trees('classification tree', DecisionTreeClassifier, 'classes', { rawPredictionCol: '' }),
  trees('regression tree', DecisionTreeRegressor, 'real', { varianceCol: 'variance', contributionsCol: 'shares' }),
  trees(
    'classification forest',
    RandomForestClassifier,
    'classes',
    { numTrees: 4, contributionsCol: 'shares' },
    { bootstrap: false },
  ),
  trees('regression forest', RandomForestRegressor, 'real', { numTrees: 4 }, { bootstrap: false }),
  trees('boosted classifier', GBTClassifier, 'binary', { maxIter: 4 }),
  trees('boosted regressor', GBTRegressor, 'real', { maxIter: 4, lossType: 'absolute' }),
  trees('second-order classifier', BoostedTreesClassifier, 'classes', { maxIter: 6, patience: 2 }, rowsAsCounts),
  trees(
    'second-order regressor',
    BoostedTreesRegressor,
    'real',
    { maxIter: 4, contributionsCol: 'shares' },
    rowsAsCounts,
  ),
  onCpu('isotonic', IsotonicRegression, 'real', { featureIndex: 1, isotonic: false }),
  onCpu(
    'one-vs-rest',
    OneVsRest,
    'classes',
    { classifier: new LogisticRegression(exact) },
    { reporter: 'LogisticRegression', standardises: true },
  ),
  // A repeated row would fall into several folds, so weights are no counts here.
  onCpu(
    'calibrated',
    CalibratedClassifier,
    'classes',
    { classifier: new LogisticRegression({ regParam: 0.01 }), numFolds: 2 },
    { exact: undefined, reporter: 'LogisticRegression', standardises: true },
  ),
];

/** Leaves out the overrides that the estimator lacks. */
export function adapted(estimator, overrides) {
  return estimator.copy(Object.fromEntries(Object.entries(overrides).filter(([name]) => estimator.hasParam(name))));
}
