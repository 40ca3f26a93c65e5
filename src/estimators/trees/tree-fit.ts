// From a frame to the tree engine, and back.
import { badCell, badFeature, finiteNumbers } from '../../columns/access.js';
import { pick, rowsWhere } from '../../columns/column.js';
import { DataError } from '../../core/errors.js';
import type { Values } from '../../core/param.js';
import type { Seed } from '../../core/random.js';
import { formatCount, quote } from '../../core/text.js';
import type { DataFrame } from '../../data/frame.js';
import type { FitRun } from '../../framework/fit-info.js';
import { featureName } from '../../linalg/feature-groups.js';
import { selectionOf } from '../../linalg/selection.js';
import { checkThresholdCount } from '../../predictors/classification.js';
import { requireWeightCount } from '../../predictors/predictor.js';
import { TREE_DOMAIN, type TreesState } from '../../predictors/trees.js';
import { UnbinnableValue } from '../../trees/binning.js';
import { boost, type BoostingLossName, type ScoredRows } from '../../trees/spark-boosting.js';
import { growForest, type Grown } from '../../trees/forest.js';
import type { ImpurityTask } from '../../trees/impurity.js';
import {
  classWeights,
  describeFeatures,
  type Instances,
  readInstances,
  requireBinaryLabels,
  warnOfOneClass,
} from '../instances.js';
import { checkBoosting } from './boosting-checks.js';
import { type boostingParams, featuresPerNode, type forestParams, type TreeParams } from './tree-params.js';

/** Beyond this, a weighted sum of squares overflows. */
const LARGEST_SUM = 1e300;

type Settings = TreeParams & Pick<ImpurityTask, 'impurity' | 'seed'> & { readonly thresholds?: readonly number[] };
type Sampling = Pick<ImpurityTask, 'subsamplingRate' | 'bootstrap' | 'featuresPerNode'>;

/** For each feature its number of categories, or 0. */
function countCategories({ features, featuresCol }: Instances, maxBins: number): Uint32Array {
  const groups = features.metadata?.features ?? [];
  const counts = new Uint32Array(features.rows.numCols);
  let first = 0;
  for (const { size = 1, categories = [] } of groups)
    counts.fill(categories.length > 1 ? categories.length : 0, first, (first += size));
  const most = counts.reduce((a, b) => Math.max(a, b));
  if (most <= maxBins) return counts;
  const feature = counts.indexOf(most);
  throw new DataError(
    `feature ${feature} (${quote(featureName(groups, feature))}) of column ${quote(featuresCol)} has ${formatCount(most)} categories, and maxBins is ${maxBins}. Set maxBins to at least ${most}.`,
  );
}

/** The rows that have weight and pass `keep`. */
export function scoredRows({ features, labels, weights }: Instances, keep?: (row: number) => boolean): ScoredRows {
  const source = rowsWhere(labels.length, (row) => weights?.[row] !== 0 && (!keep || keep(row)));
  const taken = (values: Float64Array): Float64Array => (source.length < values.length ? pick(values, source) : values);
  return { features: features.rows, source, labels: taken(labels), weights: weights && taken(weights) };
}

/** A fold's rows, as rows of the features that it was selected from. */
function inPlace(rows: ScoredRows): ScoredRows {
  const selection = selectionOf(rows.features);
  return selection ? { ...rows, features: selection.parent, source: pick(selection.picks, rows.source) } : rows;
}

async function runEngine<G extends Grown>(
  instances: Instances,
  rows: ScoredRows,
  settings: Settings & Sampling & { readonly numClasses: number },
  run: FitRun,
  grow: (task: ImpurityTask) => Promise<G>,
): Promise<G & { state: TreesState }> {
  const { features, featuresCol, totals } = instances;
  requireWeightCount(features.rows.numCols);
  await run.pause();
  let largest = 1;
  for (let i = 0; i < rows.labels.length; i++) largest = Math.max(largest, Math.abs(rows.labels[i]));
  if (!(Math.max(1, totals.total) * largest * largest < LARGEST_SUM))
    throw new DataError('the labels or weights are so large that their sums of squares overflow. Scale them down.');
  const categories = countCategories(instances, settings.maxBins);
  const grown = await grow({ ...settings, rows: inPlace(rows), numLearnt: rows.labels.length, labels: rows.labels, categories }).catch((error) => {
    if (!(error instanceof UnbinnableValue)) throw error;
    const count = categories[error.entry.column];
    const rule = count ? `It is categorical, and takes the whole numbers 0 to ${count - 1}.` : TREE_DOMAIN.rule;
    const row = selectionOf(features.rows)?.picks.indexOf(error.entry.row) ?? error.entry.row;
    throw badFeature(featuresCol, features, { ...error.entry, row }, rule);
  });
  run.record({ device: 'WebAssembly SIMD', threads: grown.threads });
  return { ...grown, state: { ...describeFeatures(instances), ...grown.trees } };
}

type Forest = Pick<Values<typeof forestParams>, 'numTrees' | 'bootstrap' | 'subsamplingRate' | 'featureSubsetStrategy'>;

export const ONE_TREE: Forest = { numTrees: 1, bootstrap: false, subsamplingRate: 1, featureSubsetStrategy: 'all' };

export async function fitForest(frame: DataFrame, params: Settings & Forest, run: FitRun): Promise<TreesState> {
  const instances = readInstances(frame, params);
  await run.pause();
  const classes = params.impurity === 'variance' ? undefined : classWeights(frame, instances);
  if (classes) {
    checkThresholdCount(params.thresholds, classes.length);
    warnOfOneClass(classes, run);
  }
  await run.pause();
  const auto = params.numTrees === 1 ? 'all' : classes ? 'sqrt' : 'onethird';
  const settings = {
    ...params,
    numClasses: classes?.length ?? 0,
    featuresPerNode: featuresPerNode(params.featureSubsetStrategy, instances.features.rows.numCols, auto),
  };
  const grow = (task: ImpurityTask): Promise<Grown> => growForest(task, params.numTrees, run);
  return (await runEngine(instances, scoredRows(instances), settings, run, grow)).state;
}

/** Boosting takes the classes as ±1. */
export function withTargets(instances: Instances, loss: BoostingLossName): Instances {
  if (loss !== 'logistic') return instances;
  const labels = new Float64Array(instances.labels.length);
  for (let row = 0; row < labels.length; row++) labels[row] = 2 * instances.labels[row] - 1;
  return { ...instances, labels };
}

function splitOffValidation(frame: DataFrame, instances: Instances, name: string | undefined): ScoredRows[] {
  if (!name) return [scoredRows(instances)];
  const marks = finiteNumbers(frame, name);
  const bad = marks.findIndex((mark) => mark !== 0 && mark !== 1);
  if (bad >= 0)
    throw badCell(name, bad, marks[bad], 'It must be true in the rows to hold out, and false in the others.');
  const parts = [0, 1].map((mark) => scoredRows(instances, (row) => marks[row] === mark));
  const empty = parts.findIndex(({ source }) => source.length === 0);
  if (empty < 0) return parts;
  throw new DataError(
    `column ${quote(name)} leaves no rows to ${empty === 0 ? 'train' : 'validate'} on. It needs both true and false.`,
  );
}

export async function fitBoosted(
  frame: DataFrame,
  params: Values<typeof boostingParams> & {
    readonly lossType: BoostingLossName;
    readonly seed: Seed;
    readonly thresholds?: readonly number[];
  },
  run: FitRun,
): Promise<{ state: TreesState; history: number[] }> {
  const { lossType: loss } = params;
  const instances = readInstances(frame, params);
  await run.pause();
  if (loss === 'logistic') {
    requireBinaryLabels(instances, run);
    checkThresholdCount(params.thresholds, 2);
  }
  await run.pause();
  const targets = withTargets(instances, loss);
  await run.pause();
  const [rows, validation] = splitOffValidation(frame, targets, params.validationIndicatorCol);
  const settings = {
    ...params,
    bootstrap: false,
    numClasses: 0,
    featuresPerNode: featuresPerNode(params.featureSubsetStrategy, rows.features.numCols, 'all'),
  };
  const fit = await runEngine(instances, rows, settings, run, (task) =>
    boost(task, { ...params, loss, validation: validation && inPlace(validation) }, run),
  );
  run.record({ stopReason: fit.history.length > params.maxIter ? 'maxIter' : 'converged' });
  checkBoosting(run, rows, fit.history, params);
  return fit;
}
