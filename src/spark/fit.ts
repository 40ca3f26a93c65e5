// Spark fits each stage, and the model comes back. Pipelines, one-vs-rest and the tuners run here, fit by fit.
import { DataError, inStage } from '../core/errors.js';
import type { ParamTable } from '../core/param.js';
import type { DataFrame } from '../data/frame.js';
import { parseFormula } from '../definitions/features/formula-parser.js';
import { firstFunction, type FormulaState } from '../definitions/features/formula-terms.js';
import type { Surrogates } from '../definitions/features/imputer.js';
import { fitClasses, OneVsRest, OneVsRestModel } from '../estimators/classification/one-vs-rest.js';
import { MAX_CLASSES } from '../estimators/instances.js';
import { SummarizedModel } from '../estimators/summarized-model.js';
import { paramsOf, type SavedStage } from '../formats/saved-stage.js';
import type { FitRun } from '../framework/fit-info.js';
import { Model, type Stage } from '../framework/stage.js';
import { featureCount } from '../linalg/feature-groups.js';
import { restore } from '../load.js';
import { Pipeline } from '../pipeline/pipeline.js';
import type { PredictorState } from '../predictors/predictor.js';
import { CrossValidator } from '../tuning/cross-validator.js';
import { allStages } from '../tuning/param-grid.js';
import { TrainValidationSplit } from '../tuning/train-validation-split.js';
import type { TunerParams } from '../tuning/tuner-params.js';
import { checkColumns, checkTargets, refuseIndexInInteraction, refuseOwnStage } from './checks.js';
import { datasetFor } from './datasets.js';
import { figuresOf } from './figures.js';
import { remoteFolds } from './folds.js';
import type { Job } from './job.js';
import { operator, ourOwn, refuseOurOwn, stageParams } from './literals.js';
import { downloadModel } from './models.js';
import { named, project, type Relation, withColumns } from './plans.js';
import { trainingFacts } from './training-facts.js';

/** Before any work: a pipeline's last stage should not fail after an hour. */
function refuseOurOwnParams(root: Stage): void {
  for (const stage of allStages(root)) {
    const { typeName: type, isBuiltIn } = stage;
    refuseOwnStage(stage);
    if (!isBuiltIn || type.endsWith('Model')) continue;
    const { estimatorParamMaps = [], formula } = stage.anyParams as Partial<TunerParams> & { formula?: string };
    const isChanged = ([name, value]: [string, unknown]): boolean =>
      value !== (stage.paramTable as ParamTable)[name].default;
    const changed = Object.entries(stage.paramValues).filter(isChanged);
    inStage(type, () => refuseOurOwn(type, Object.fromEntries(changed)));
    const called = formula && firstFunction(parseFormula(formula));
    if (called) throw ourOwn(type, `${called}()`);
    for (const { settings } of estimatorParamMaps)
      for (const { stage: own, name, value } of settings) refuseOurOwn(own.typeName, { [name]: value });
  }
}

/** Spark saves no feature names, but its schema has them. An Imputer's value stays whole or not, as a local one's does. */
function asFittedHere(saved: SavedStage, columns: DataFrame): SavedStage {
  if (saved.state === undefined) return saved;
  const { truncates: _, ...state } = saved.state as Partial<Surrogates & PredictorState>;
  if (state.numFeatures === undefined) return { ...saved, state };
  const { featuresCol = '', labelCol = '' } = paramsOf(saved);
  const features = columns.data.get(featuresCol)?.metadata?.features;
  const names = features && featureCount(features) === state.numFeatures ? { features } : {};
  return { ...saved, state: { ...state, ...names, classNames: columns.data.get(labelCol)?.metadata?.categories } };
}

async function fitOne(job: Job<FitRun>, estimator: Stage, input: Relation, columns: DataFrame): Promise<Model> {
  const { cluster, scope, run } = job;
  const saved = estimator.toSaved();
  const dataset = datasetFor(saved, input, columns);
  if (saved.type === 'NaiveBayes') {
    const { largest, distinct } = await checkTargets(cluster, dataset, paramsOf(saved), MAX_CLASSES);
    if (distinct <= largest)
      throw new DataError(`a label under ${largest} has no rows, and Spark would renumber the others`);
  }
  const fit = { estimator: operator(saved.type, 'estimator'), params: stageParams(saved), dataset };
  const { objRef, warningMessage = '' } = (await cluster.learn({ fit })).operatorInfo;
  scope.hold(objRef);
  for (const warning of warningMessage.split('\n').filter(Boolean)) run.warn(warning);
  const { history, stopReason, inverseDiagonal } = await trainingFacts(job, objRef, saved);
  run.record({ stopReason });
  const fitted = await downloadModel(cluster, objRef);
  if (saved.type === 'RFormula') refuseIndexInInteraction(fitted.state as FormulaState, columns);
  const model = restore(asFittedHere(fitted, columns)) as Model;
  if (fitted.state !== undefined) scope.pair(model, objRef);
  if (model instanceof SummarizedModel && scope.wantsSummaries)
    model.summaryOfFigures(await figuresOf(job, model, dataset), history, { inverseDiagonal, stopReason });
  return model;
}

async function fitOneVsRest(
  job: Job<FitRun>,
  estimator: OneVsRest,
  input: Relation,
  columns: DataFrame,
): Promise<Model> {
  const { cluster, scope, run } = job;
  const classifier = estimator.binaryClassifier(run);
  const { labelCol } = estimator.paramValues;
  const label = `double(${named(labelCol)})`;
  const { largest } = await checkTargets(cluster, input, estimator.paramValues, MAX_CLASSES);
  const reads = Object.entries(classifier.paramValues).filter(
    ([name, own]) => /^(features|weight|validationIndicator)Col$/.test(name) && own,
  );
  const inputs = project(input, [labelCol, ...reads.map(([, name]) => name as string)].map(named));
  const twoClasses = { ml_attr: { type: 'nominal', num_vals: 2 } };
  const inner = scope.withoutSummaries();
  const numClasses = Math.max(largest + 1, columns.require(labelCol).metadata?.categories?.length ?? 2);
  const frameFor = (own: number): DataFrame =>
    job.frameOf(withColumns(inputs, [[labelCol, `double(${label} = ${own})`, twoClasses]]), inner) as DataFrame;
  const models = await fitClasses(classifier, numClasses, frameFor, 1, run);
  const { numFeatures, features } = models[0].state;
  const classNames = columns.require(labelCol).metadata?.categories;
  const model = new OneVsRestModel({ numFeatures, features, classNames, models }, estimator.options);
  if (scope.wantsSummaries) model.summaryOfFigures(await figuresOf(job, model, input), [0]);
  return model;
}

async function fitAny(job: Job<FitRun>, estimator: Stage, input: Relation): Promise<Model> {
  const columns = await job.cluster.columnsOf(input);
  for (const warning of checkColumns(estimator, columns)) job.run.warn(warning);
  if (estimator instanceof Pipeline) return estimator.fitStages(job.frameOf(input, job.scope), columns, job.run);
  if (estimator instanceof OneVsRest) return fitOneVsRest(job, estimator, input, columns);
  if (estimator instanceof CrossValidator || estimator instanceof TrainValidationSplit)
    return estimator.tune(await remoteFolds(job, input, estimator, columns), job.run);
  return fitOne(job, estimator, input, columns);
}

export async function fitRemotely(job: Job<FitRun>, estimator: Stage, input: Relation): Promise<Model> {
  refuseOurOwnParams(estimator);
  const { run, cluster } = job;
  const model = await fitAny(job, estimator, input);
  const device = `Spark ${cluster.connection.version}`;
  run.record({ backend: 'spark', device, reason: 'the frame is on a Spark cluster', threads: 0 });
  if (model instanceof Model) model.fitInfo = run.toFitInfo();
  return model;
}
