// From the training rows to second-order boosting, and back.
import { DataError, ParameterError } from '../../core/errors.js';
import { joinInBlocks, numbersInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { formatCount, quote, suggest } from '../../core/text.js';
import { featureGroupsOf } from '../../definitions/models/define-model.js';
import type { FitRun } from '../../framework/fit-info.js';
import { sum } from '../../linalg/arrays.js';
import { featureNames, findFeature, isBinary, MAX_NAMED } from '../../linalg/feature-groups.js';
import { type BoostedLoss, type BoostedLossType, type BoostedState, hasLogLink } from '../../predictors/boosted.js';
import { checkThresholdCount } from '../../predictors/classification.js';
import type { PredictorState } from '../../predictors/predictor.js';
import { joinTrees } from '../../predictors/trees-builder.js';
import { boostTrees } from '../../trees/boosting/rounds.js';
import type { Objective } from '../../trees/boosting/task.js';
import type { ScoredRows } from '../../trees/spark-boosting.js';
import { type ClassWeight, weighClasses } from '../class-weights.js';
import { classWeights, describeFeatures, warnOfOneClass } from '../instances.js';
import { FEATURE_SHARE, settle } from './boosted-defaults.js';
import {
  baseScoresOf,
  checkLabels,
  type LabelScale,
  labelScaleOf,
  robustDeviation,
  rounded,
  scaledLabels,
  tableLoss,
} from './boosted-losses.js';
import type { BoostedParams } from './boosted-params.js';
import { initialClasses, initialState, marginsOf, roundsOf } from './boosted-start.js';
import { planValidation } from './boosted-validation.js';
import { awaitEngine, countCategories, inPlace } from './engine-input.js';
import type { TreeInput } from './tree-input.js';
import { featuresPerNode } from './tree-params.js';

/** The most by which one tree moves log-odds or a logarithm, where a leaf's curvature can vanish. */
const MAX_LOG_STEP = 5;

type Params = BoostedParams & {
  readonly lossType: BoostedLossType | 'auto';
  readonly thresholds?: readonly number[];
  readonly classWeight?: ClassWeight;
  readonly quantile?: number;
  readonly variancePower?: number;
  readonly epsilon?: number;
};

/** Each feature's direction, if any has one. */
function directionsOf(
  { monotone, lossType, featuresCol }: Params,
  input: PredictorState,
  numClasses: number,
): Int8Array | undefined {
  if (!monotone || !Object.values(monotone).some(Boolean)) return undefined;
  const { numFeatures: numCols } = input;
  const refuse = (message: string): never => {
    throw new ParameterError(message, { option: 'monotone' });
  };
  if (numClasses > 2) refuse(`monotone is for numbers and for two classes, and the label has ${numClasses} classes`);
  if (lossType === 'softmax') refuse('monotone does not work with the softmax loss. Leave lossType unset.');
  if (Array.isArray(monotone)) {
    if (monotone.length === numCols) return Int8Array.from(monotone);
    refuse(`monotone must have a value for each of the ${formatCount(numCols)} features, got ${monotone.length}`);
  }
  const groups = featureGroupsOf(input, featuresCol);
  const directions = new Int8Array(numCols);
  for (const [name, direction] of Object.entries(monotone)) {
    const feature = findFeature(groups, name);
    if (feature < 0)
      refuse(
        `monotone names ${quote(name)}, which is no feature. ${suggest(name, numCols > MAX_NAMED ? [] : featureNames(groups))}`,
      );
    directions[feature] = direction;
  }
  return directions;
}

function lossOf(params: Params, rows: ScoredRows, scale: LabelScale, numClasses: number): BoostedLoss {
  const { lossType: given, quantile, variancePower, epsilon } = params;
  if (given === 'logistic' && numClasses > 2)
    throw new ParameterError(
      `the logistic loss is for two classes, and the label has ${numClasses}. Leave lossType unset.`,
      { option: 'lossType' },
    );
  const lossType = given === 'auto' ? (numClasses > 2 ? 'softmax' : 'logistic') : given;
  if (lossType === 'huber') return { lossType, lossSetting: epsilon! * robustDeviation(rows, scale) };
  return { lossType, lossSetting: lossType === 'quantile' ? quantile! : lossType === 'tweedie' ? variancePower! : 0 };
}

/** The loss on the labels' new scale. `start` is each score's base, or the margins of a model that is continued. */
function* objectiveOf(
  labels: Float64Array,
  loss: BoostedLoss,
  scale: LabelScale,
  start: readonly (number | Float64Array)[],
): Steps<Objective> {
  const { centre, unit } = scale;
  const isLog = hasLogLink(loss.lossType);
  const scaled = (margin: number): number => rounded(isLog ? margin - Math.log(unit) : (margin - centre) / unit);
  const own = loss.lossType === 'huber' ? { ...loss, lossSetting: rounded(loss.lossSetting / unit) } : loss;
  const table = tableLoss(own);
  const margins: (number | Float64Array)[] = [];
  for (const each of start)
    margins.push(typeof each === 'number' ? scaled(each) : yield* numbersInBlocks(each.length, (i) => scaled(each[i])));
  const hasClasses = loss.lossType === 'logistic' || loss.lossType === 'softmax';
  return {
    loss: table.loss,
    refit: table.refit,
    describe: table.describe,
    lossUnit: unit ** table.degree,
    maxStep: isLog || hasClasses ? MAX_LOG_STEP : Infinity,
    labels: hasClasses ? labels : yield* scaledLabels(labels, scale),
    start: margins,
    unit: isLog ? 1 : unit,
  };
}

/** The rows that are learnt from, and then those that are held out. Their weights are scaled to a mean of 1 in the first. */
function* joinRows(learnt: ScoredRows, heldOut?: ScoredRows): Steps<ScoredRows> {
  const parts = heldOut ? [learnt, heldOut] : [learnt];
  const source = heldOut ? yield* joinInBlocks(Uint32Array, [learnt.source, heldOut.source]) : learnt.source;
  const labels = heldOut ? yield* joinInBlocks(Float64Array, [learnt.labels, heldOut.labels]) : learnt.labels;
  if (!learnt.weights) return { ...learnt, source, labels };
  const weights = yield* joinInBlocks(
    Float64Array,
    parts.map((part) => part.weights!),
  );
  const total = sum(learnt.weights);
  return {
    ...learnt,
    source,
    labels,
    weights: yield* numbersInBlocks(weights.length, (i) => rounded((weights[i] / total) * learnt.labels.length)),
  };
}

export async function fitBoostedTrees(
  given: TreeInput,
  params: Params,
  run: FitRun,
): Promise<{ state: BoostedState; history: number[] }> {
  let { instances } = given;
  await run.pause();
  let numClasses = 0;
  if (params.classWeight) {
    const found = classWeights(given.frame, instances);
    warnOfOneClass(found, run);
    numClasses = Math.max(found.length, initialClasses(params.initialModel));
    const classes = Float64Array.from({ length: numClasses }, (_, label) => found[label] ?? 0);
    checkThresholdCount(params.thresholds, numClasses);
    await run.pause();
    instances = weighClasses(instances, classes, params.classWeight);
  } else {
    await run.finish(checkLabels(instances, params.lossType));
  }
  if (instances.totals.total === Infinity)
    throw new DataError('the weights are so large that their sum overflows. Scale them down.');
  // An indicator has one split, which is found more quickly as a threshold.
  const categories = countCategories(instances, isBinary);
  const input = describeFeatures(instances);
  const monotone = directionsOf(params, input, numClasses);
  // A constraint needs an order, so such a feature's categories are taken as the numbers that they are.
  monotone?.forEach((direction, feature) => direction && (categories[feature] = 0));

  await run.pause();
  const plan = await run.finish(planValidation(given.frame, instances, params, numClasses));
  const { learnt } = plan;
  const rows = inPlace(given, await run.finish(joinRows(learnt, plan.heldOut)));
  const scale = numClasses ? { centre: 0, unit: 1 } : labelScaleOf(learnt, params.lossType, params.labelCol);
  await run.pause();
  const wanted = lossOf(params, learnt, scale, numClasses);
  const initial = params.initialModel && initialState(params.initialModel, wanted, input, numClasses);
  if (
    monotone &&
    params.initialModel &&
    JSON.stringify(params.initialModel.anyParams.monotone) !== JSON.stringify(params.monotone)
  )
    run.warn('initialModel was fitted with another monotone, so only the new trees are sure to keep this one.');
  const { lossType, lossSetting } = initial ?? wanted;
  const baseScores = initial?.baseScores ?? baseScoresOf(learnt, wanted, numClasses);
  await run.pause();
  const start = initial ? await marginsOf(initial, rows, run) : [...baseScores];
  const objective = await run.finish(objectiveOf(rows.labels, { lossType, lossSetting }, scale, start));

  const settled = settle(params, plan.folds !== undefined && params.patience !== 0, learnt.labels.length, numClasses);
  const task = {
    ...params,
    ...settled,
    rows,
    numLearnt: learnt.labels.length,
    categories,
    monotone,
    evenBins: true,
    objective,
    featuresPerNode: featuresPerNode(params.featureSubsetStrategy, categories.length, FEATURE_SHARE),
    firstRound: initial ? roundsOf(initial) : 0,
  };
  const validation = plan.folds && { ...plan.folds, patience: settled.patience, tolerance: settled.validationTol };
  const fit = await awaitEngine(
    boostTrees(task, { maxIter: settled.maxIter, validation }, run),
    given,
    categories,
    run,
  );
  run.record({ stopReason: fit.stoppedEarly ? 'converged' : 'maxIter' });
  const inUnits = (loss: number): number => loss * objective.lossUnit;
  const lacksClasses = (input.classNames?.length ?? 0) < (initial?.classNames?.length ?? 0);
  const state = {
    ...input,
    classNames: lacksClasses ? initial!.classNames : input.classNames,
    ...(initial ? joinTrees(initial, fit.trees) : fit.trees),
    lossType,
    lossSetting,
    baseScores,
    heldOutLosses: fit.heldOutHistory && Float64Array.from(fit.heldOutHistory, inUnits),
  };
  return { state, history: fit.history.map(inUnits) };
}
