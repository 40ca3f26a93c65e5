// The models on offer. `autoPipeline` chooses the settings that are not given here.
import * as ml from 'orthant';

export const DEFAULT_MODEL = 'Boosted trees';

/** `stepsParam` is the parameter that the page calls steps. */
export const MODELS = {
  'Boosted trees': {
    classification: ml.BoostedTreesClassifier,
    regression: ml.BoostedTreesRegressor,
    stepsParam: 'maxIter',
    hint: 'A step is a round of boosting.',
    isTrees: true,
  },
  'Random forest': {
    classification: ml.RandomForestClassifier,
    regression: ml.RandomForestRegressor,
    settings: { numTrees: 100, maxDepth: 10 },
    stepsParam: 'numTrees',
    hint: 'A step is one tree.',
    isTrees: true,
  },
  'Decision tree': {
    classification: ml.DecisionTreeClassifier,
    regression: ml.DecisionTreeRegressor,
    hint: 'One tree has no steps.',
    isTrees: true,
  },
  'Logistic regression': { classification: ml.LogisticRegression, stepsParam: 'maxIter' },
  // The default solver has no steps to show.
  'Linear regression': { regression: ml.LinearRegression, settings: { solver: 'l-bfgs' }, stepsParam: 'maxIter' },
  'Neural network': { classification: ml.MultilayerPerceptronClassifier, stepsParam: 'maxIter' },
  'Factorization machine': { classification: ml.FMClassifier, regression: ml.FMRegressor, stepsParam: 'maxIter' },
};

export const modelsFor = (task) => Object.keys(MODELS).filter((name) => MODELS[name][task]);

export function createEstimator(model, task, steps) {
  const { [task]: Estimator, settings, stepsParam } = MODELS[model];
  return new Estimator({ ...settings, ...(steps && stepsParam && { [stepsParam]: steps }) });
}
