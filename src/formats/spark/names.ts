// What Spark calls our stages, and which of our parameters it lacks.
import { BASE_FAMILIES, baseFamily } from '../../predictors/glm.js';
import { SPARK_FORMS } from './forms.js';
import type { Struct } from './values.js';

/** Those without a definition. */
const HOLDERS = [
  'Pipeline',
  'PipelineModel',
  'evaluation.BinaryClassificationEvaluator',
  'evaluation.MulticlassClassificationEvaluator',
  'evaluation.RegressionEvaluator',
  'feature.QuantileDiscretizer',
  'tuning.CrossValidator',
  'tuning.CrossValidatorModel',
  'tuning.TrainValidationSplit',
  'tuning.TrainValidationSplitModel',
];

const CLASSES = Object.entries(SPARK_FORMS)
  .flatMap(([type, { name }]) => (name ? [name, name.replace(/\w+$/, type)] : []))
  .concat(HOLDERS);

/** `undefined` for a type that we or Spark lack. */
export function sparkClassOf(type: string): string | undefined {
  const found = CLASSES.find((name) => name.split('.').at(-1) === type);
  return found && `org.apache.spark.ml.${found}`;
}

const DESCENT = ['initialModel', 'stepSize', 'miniBatchFraction', 'seed'];
const OWN_PARAMS: Record<string, readonly string[]> = {
  LogisticRegression: [...DESCENT, 'solver', 'classWeight', 'centerFeatures'],
  LinearRegression: DESCENT,
  GeneralizedLinearRegression: ['alpha'],
  RandomForestClassifier: ['classWeight'],
  FMRegressor: ['standardizeLabel'],
  MultilayerPerceptronClassifier: ['hiddenLayers', 'regParam'],
  IndexToString: ['outputType'],
  Pipeline: ['parseText'],
  RegexTokenizer: ['handleInvalid'],
  RFormula: ['censorCol'],
  StringIndexer: ['isLabel'],
  TargetEncoder: ['numFolds', 'seed'],
  CrossValidator: ['stratified', 'stratifyCol'],
  TrainValidationSplit: ['stratified', 'stratifyCol'],
};

/** Whether Spark lacks the parameter, or this value of it. */
export function isOurOwn(type: string, name: string, value: unknown): boolean {
  if (type.endsWith('Model') && (name === 'parallelism' || name === 'collectSubModels')) return true;
  const estimator = type
    .replace(/ClassificationModel$/, 'Classifier')
    .replace(/^FMRegressionModel$/, 'FMRegressor')
    .replace(/Model$/, '');
  if (estimator === 'LinearRegression' && name === 'solver') return ['gd', 'sgd', 'ftrl'].includes(value as string);
  if (name === 'family') return Object.hasOwn(BASE_FAMILIES, value as string);
  return name === 'contributionsCol' || (OWN_PARAMS[estimator]?.includes(name) ?? false);
}

/** A model of one of our own families predicts as one of Spark's does. */
export function withSparkFamily(params: Record<string, unknown>): Record<string, unknown> {
  return typeof params.family === 'string' ? { ...params, family: baseFamily(params.family) } : params;
}

/** The parameters whose defaults differ between Spark and us, so that each side must tell the other. */
export function withOtherDefaults(given: Struct, defaults: Struct): Record<string, unknown> {
  const names = ['seed', 'locale', ...(given.outputCols ? [] : ['outputCol'])].filter(
    (name) => defaults[name] !== undefined,
  );
  return { ...Object.fromEntries(names.map((name) => [name, defaults[name]])), ...given };
}

/** Beside a stage's `metadata`, in our format: the parameters and the state that Spark has no place for. */
export const EXTRAS_FILE = 'orthant.safetensors';
