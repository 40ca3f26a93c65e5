// From the training rows to Spark's trees, and back.
import { DataError } from '../../core/errors.js';
import type { Values } from '../../core/param.js';
import type { Seed } from '../../core/random.js';
import { formatCount, quote } from '../../core/text.js';
import type { FitRun } from '../../framework/fit-info.js';
import { featureName } from '../../linalg/feature-groups.js';
import { checkThresholdCount } from '../../predictors/classification.js';
import type { TreesState } from '../../predictors/trees.js';
import { boost, type BoostingLossName, type ScoredRows } from '../../trees/spark-boosting.js';
import { growForest, type Grown } from '../../trees/forest.js';
import type { ImpurityTask } from '../../trees/impurity.js';
import { type ClassWeight, weighClasses } from '../class-weights.js';
import { classWeights, describeFeatures, type Instances, requireBinaryLabels, warnOfOneClass } from '../instances.js';
import { checkBoosting } from './boosting-checks.js';
import { awaitEngine, countCategories, inPlace, scoredRows, splitOffValidation } from './engine-input.js';
import type { TreeInput } from './tree-input.js';
import { type boostingParams, featuresPerNode, type forestParams, type TreeParams } from './tree-params.js';

/** Beyond this, a weighted sum of squares overflows. */
const LARGEST_SUM = 1e300;

type Settings = TreeParams & Pick<ImpurityTask, 'impurity' | 'seed'> & { readonly thresholds?: readonly number[] };
type Sampling = Pick<ImpurityTask, 'subsamplingRate' | 'bootstrap' | 'featuresPerNode'>;

function requireEnoughBins(
  { features, featuresCol }: Instances,
  categories: Uint32Array,
  maxBins: number,
  kind: string,
): void {
  const most = categories.reduce((a, b) => Math.max(a, b));
  if (most <= maxBins) return;
  const feature = categories.indexOf(most);
  const name = featureName(features.metadata?.features ?? [], feature);
  throw new DataError(
    `feature ${feature} (${quote(name)}) of column ${quote(featuresCol)} has ${formatCount(most)} categories, and maxBins is ${maxBins}. Set maxBins to at least ${most}. BoostedTrees${kind} takes any number of categories.`,
  );
}

async function runEngine<G extends Grown>(
  input: TreeInput,
  rows: ScoredRows,
  settings: Settings & Sampling & { readonly numClasses: number },
  run: FitRun,
  grow: (task: ImpurityTask) => Promise<G>,
): Promise<G & { state: TreesState }> {
  const { instances } = input;
  const categories = countCategories(instances);
  await run.pause();
  let largest = 1;
  for (let i = 0; i < rows.labels.length; i++) largest = Math.max(largest, Math.abs(rows.labels[i]));
  if (!(Math.max(1, instances.totals.total) * largest * largest < LARGEST_SUM))
    throw new DataError('the labels or weights are so large that their sums of squares overflow. Scale them down.');
  requireEnoughBins(instances, categories, settings.maxBins, 'probabilityCol' in settings ? 'Classifier' : 'Regressor');
  const task = {
    ...settings,
    rows: inPlace(input, rows),
    numLearnt: rows.labels.length,
    labels: rows.labels,
    categories,
  };
  const grown = await awaitEngine(grow(task), input, categories, run);
  return { ...grown, state: { ...describeFeatures(instances), ...grown.trees } };
}

type Forest = Pick<Values<typeof forestParams>, 'numTrees' | 'bootstrap' | 'subsamplingRate' | 'featureSubsetStrategy'>;

export const ONE_TREE: Forest = { numTrees: 1, bootstrap: false, subsamplingRate: 1, featureSubsetStrategy: 'all' };

export async function fitForest(
  input: TreeInput,
  params: Settings & Forest & { readonly classWeight?: ClassWeight },
  run: FitRun,
): Promise<TreesState> {
  let { instances } = input;
  await run.pause();
  const classes = params.impurity === 'variance' ? undefined : classWeights(input.frame, instances);
  if (classes) {
    checkThresholdCount(params.thresholds, classes.length);
    warnOfOneClass(classes, run);
    await run.pause();
    instances = weighClasses(instances, classes, params.classWeight ?? 'none');
  }
  await run.pause();
  const auto = params.numTrees === 1 ? 'all' : classes ? 'sqrt' : 'onethird';
  const settings = {
    ...params,
    numClasses: classes?.length ?? 0,
    featuresPerNode: featuresPerNode(params.featureSubsetStrategy, instances.features.rows.numCols, auto),
  };
  const grow = (task: ImpurityTask): Promise<Grown> => growForest(task, params.numTrees, run);
  return (await runEngine({ ...input, instances }, scoredRows(instances), settings, run, grow)).state;
}

/** Boosting takes the classes as ±1. */
export function withTargets(instances: Instances, loss: BoostingLossName): Instances {
  if (loss !== 'logistic') return instances;
  const labels = new Float64Array(instances.labels.length);
  for (let row = 0; row < labels.length; row++) labels[row] = 2 * instances.labels[row] - 1;
  return { ...instances, labels };
}

export async function fitGbt(
  input: TreeInput,
  params: Values<typeof boostingParams> & {
    readonly lossType: BoostingLossName;
    readonly seed: Seed;
    readonly thresholds?: readonly number[];
  },
  run: FitRun,
): Promise<{ state: TreesState; history: number[] }> {
  const { lossType: loss } = params;
  const { frame, instances } = input;
  await run.pause();
  if (loss === 'logistic') {
    requireBinaryLabels(instances, run, 'BoostedTreesClassifier takes any number of classes.');
    checkThresholdCount(params.thresholds, 2);
  }
  await run.pause();
  const targets = withTargets(instances, loss);
  await run.pause();
  const [rows, validation] = await run.finish(splitOffValidation(frame, targets, params.validationIndicatorCol));
  const settings = {
    ...params,
    bootstrap: false,
    numClasses: 0,
    featuresPerNode: featuresPerNode(params.featureSubsetStrategy, input.features.numCols, 'all'),
  };
  const fit = await runEngine(input, rows, settings, run, (task) =>
    boost(task, { ...params, loss, validation: validation && inPlace(input, validation) }, run),
  );
  run.record({ stopReason: fit.history.length > params.maxIter ? 'maxIter' : 'converged' });
  checkBoosting(run, rows, fit.history, params);
  return fit;
}
