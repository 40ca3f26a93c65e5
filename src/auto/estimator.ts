// What each kind of estimator needs of its features, and the settings that Spark's defaults leave unsuitable.
import { ParameterError } from '../core/errors.js';
import { invalid, type ParamTable } from '../core/param.js';
import { BoostedTreesClassifier } from '../estimators/classification/boosted-trees-classifier.js';
import { OneVsRest } from '../estimators/classification/one-vs-rest.js';
import { PredictionEstimator } from '../estimators/prediction-estimator.js';
import { BoostedTreesRegressor } from '../estimators/regression/boosted-trees-regressor.js';
import { isBinaryOnly, learnerOf } from '../estimators/wrappers.js';
import type { Estimator, Model } from '../framework/stage.js';
import { baseFamily } from '../predictors/glm.js';
import { measureValues } from '../solvers/moments.js';
import type { Label, WantedTask } from './label.js';
import type { Task } from './report.js';

export type AnyEstimator = Estimator<Model, ParamTable>;

export interface Needs {
  /** Numbers as they are, with their gaps; filled; filled and scaled; or cut into ranges. */
  readonly numbers: 'raw' | 'filled' | 'scaled' | 'binned';
  /** Up to so many categories are one feature, their index. */
  readonly indexed: number;
  /** Up to so many get a feature each. More are replaced by their mean label, if the label has a mean. */
  readonly oneHot: number;
  /** If it has none, they stay an index, because this estimator cannot bear rare indicators. */
  readonly fearsRarity?: boolean;
  readonly words: 'presence' | 'counts' | 'tf-idf';
  readonly vocabSize: number;
}

const LINEAR: Needs = { numbers: 'scaled', indexed: 0, oneHot: 64, words: 'tf-idf', vocabSize: 2 ** 18 };
const TREES: Needs = { numbers: 'raw', indexed: Infinity, oneHot: 0, words: 'presence', vocabSize: 2000 };

export function needsOf(given: AnyEstimator, numRows: number): Needs {
  const estimator = learnerOf(given);
  const { maxBins, modelType } = estimator.anyParams;
  if (estimator.hasParam('categorySmoothing')) return TREES;
  // The margin leaves room for the unknown category, and for rare ones that the sample lacked.
  if (maxBins) return { ...TREES, indexed: Math.floor(0.75 * (maxBins as number)) };
  if (modelType === 'gaussian') return { ...LINEAR, numbers: 'filled', oneHot: 16, fearsRarity: true, vocabSize: 100 };
  if (modelType)
    return { ...LINEAR, numbers: 'binned', oneHot: Infinity, words: modelType === 'bernoulli' ? 'presence' : 'counts' };
  // Factors for each category are its strength, if the category has rows to learn them from.
  if (estimator.hasParam('factorSize'))
    return { ...LINEAR, oneHot: Math.max(LINEAR.oneHot, numRows / 10), vocabSize: 20_000 };
  if (estimator.hasParam('layers')) return { ...LINEAR, vocabSize: 20_000 };
  if (estimator.hasParam('isotonic')) return { ...LINEAR, numbers: 'filled', oneHot: 0 };
  // Each of its steps takes the cube of the number of features.
  return estimator.hasParam('linkPower') ? { ...LINEAR, vocabSize: 500 } : LINEAR;
}

export function checkEstimator(estimator: unknown): AnyEstimator {
  if (!(estimator instanceof PredictionEstimator))
    throw invalid(
      'estimator',
      "one of orthant's classifiers or regressors, such as new LogisticRegression()",
      estimator,
    );
  const learner = learnerOf(estimator);
  if (learner.hasParam('classifier'))
    throw new ParameterError(`the ${learner.typeName}'s classifier is not set`, { option: 'estimator' });
  return estimator.copy() as AnyEstimator;
}

/** It predicts the probability of the second class, and no class. */
export const isBinomialGlm = (estimator: AnyEstimator): boolean =>
  estimator.hasParam('linkPower') && baseFamily(estimator.get('family') as string) === 'binomial';

export function taskOf(estimator: AnyEstimator | undefined, task: Task | undefined): WantedTask | undefined {
  if (!estimator) return task && { task, reason: 'that is the task that was given' };
  const own = estimator.hasParam('rawPredictionCol') ? 'classification' : 'regression';
  if (task && task !== own)
    throw new ParameterError(`task is '${task}', but ${estimator.typeName} is for ${own}`, { option: 'task' });
  return { task: own, reason: `${estimator.typeName} was given` };
}

export function estimatorFor(given: AnyEstimator | undefined, label: Label): AnyEstimator {
  if (!given)
    return (label.classes ? new BoostedTreesClassifier() : new BoostedTreesRegressor()) as Estimator as AnyEstimator;
  if (!isBinaryOnly(given) || label.classes!.length <= 2) return given;
  const { weightCol, predictionCol, rawPredictionCol } = given.anyParams;
  return new OneVsRest({
    classifier: given as Estimator,
    weightCol,
    predictionCol,
    rawPredictionCol,
  }) as Estimator as AnyEstimator;
}

export interface Shape {
  readonly numRows: number;
  /** Whether some features may depend on the others, as a category's do on the intercept. */
  readonly mayBeCollinear: boolean;
}

const rounded = (value: number): number => Number(value.toPrecision(2));

/** The penalty ½‖β‖² on the summed loss, which is scikit-learn's default, as Spark's `regParam`. */
function ridge(estimator: AnyEstimator, label: Label, { numRows, mayBeCollinear }: Shape): number | undefined {
  if (!mayBeCollinear && !estimator.hasParam('rawPredictionCol')) return undefined;
  if (label.classes || (estimator.anyParams.family ?? 'gaussian') !== 'gaussian') return rounded(1 / numRows);
  const values = label.values.filter(Number.isFinite);
  const deviation = Math.sqrt(measureValues(values).scatter / values.length);
  return rounded(estimator.anyParams.loss === 'huber' ? 1 / (numRows * deviation) : deviation / numRows);
}

function suitedSettings(estimator: AnyEstimator, label: Label, shape: Shape): Record<string, unknown> {
  const { layers } = estimator.anyParams as { layers?: number[] };
  if (estimator.hasParam('layers'))
    return { hiddenLayers: layers?.slice(1, -1) ?? [16], regParam: rounded(1 / shape.numRows) };
  if (estimator.hasParam('factorSize')) {
    const regParam = rounded(Math.min(0.05, 2 / Math.sqrt(shape.numRows)));
    const steps = estimator.get('solver') === 'adamW' && { stepSize: 0.02, regParam };
    return { stepSize: 0.1, ...steps, ...(!label.classes && { standardizeLabel: true }) };
  }
  // The numbers are scaled already, and a rare category or word should not get as much say as a common one.
  if (estimator.hasParam('standardization'))
    return { standardization: false, regParam: ridge(estimator, label, shape) };
  return estimator.hasParam('linkPower') ? { regParam: ridge(estimator, label, shape) } : {};
}

/** Sets what the user has left unset, and returns that. */
export function suit(estimator: AnyEstimator, label: Label, shape: Shape): Record<string, unknown> {
  const inner = learnerOf(estimator);
  const entries = Object.entries(suitedSettings(inner, label, shape));
  const settings = Object.fromEntries(entries.filter(([name, value]) => value !== undefined && !inner.isSet(name)));
  inner.setAnyParams(settings);
  return settings;
}
