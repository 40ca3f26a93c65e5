// The training rows of a frame, checked.
import { badCell, finiteNumbers, INDEX_ADVICE, numbersOrNaN, rowWeights, trainingVectors } from '../columns/access.js';
import type { VectorColumn } from '../columns/column.js';
import { tracedGroups } from '../columns/sources.js';
import type { Run } from '../core/run.js';
import { formatCount } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import type { Targets } from '../kernels/backend.js';
import type { PredictorState } from '../predictors/predictor.js';
import { type WeightTotals, weightTotals } from '../solvers/moments.js';

export const MAX_CLASSES = 65_536;

export interface ColumnNames {
  readonly featuresCol: string;
  readonly labelCol: string;
  readonly weightCol?: string;
}

export interface Instances extends ColumnNames {
  readonly features: VectorColumn;
  readonly labels: Float64Array;
  readonly classNames?: readonly string[];
  readonly weights: Float64Array | undefined;
  readonly totals: WeightTotals;
}

export function readInstances(frame: DataFrame, params: ColumnNames): Instances {
  const { featuresCol, labelCol, weightCol } = params;
  const features = trainingVectors(frame, featuresCol);
  const labels = finiteNumbers(frame, labelCol);
  const weights = rowWeights(frame, weightCol);
  const [totals, classNames] = [weightTotals(weights, labels.length), frame.require(labelCol).metadata?.categories];
  return { featuresCol, labelCol, weightCol, features, labels, classNames, weights, totals };
}

export function describeFeatures({ features, classNames }: Instances): PredictorState {
  return { numFeatures: features.rows.numCols, features: tracedGroups(features), classNames };
}

/** Checks that the labels are class numbers, and returns the largest plus one. */
export function countClasses(labels: Float64Array, labelCol: string): number {
  let largest = 0;
  for (let row = 0; row < labels.length; row++) {
    const label = labels[row];
    if (Math.floor(label) !== label || label < 0 || label >= MAX_CLASSES) {
      const rule =
        Number.isInteger(label) && label > 0
          ? `The limit is ${formatCount(MAX_CLASSES)} classes.`
          : "A classifier's labels are whole numbers from 0.";
      throw badCell(labelCol, row, label, `${rule} ${INDEX_ADVICE}`);
    }
    if (label > largest) largest = label;
  }
  return largest + 1;
}

export function requireLabelsBelow({ labels, labelCol }: Instances, numClasses: number, advice: string): void {
  if (countClasses(labels, labelCol) <= numClasses) return;
  const row = labels.findIndex((label) => label >= numClasses);
  throw badCell(labelCol, row, labels[row], advice);
}

export function requireBinaryLabels(instances: Instances, run: Run, forMore = 'OneVsRest makes it take more.'): void {
  requireLabelsBelow(instances, 2, `This classifier takes the labels 0 and 1. ${forMore}`);
  warnOfOneClass(sumByLabel(instances, 2), run);
}

export function warnOfOneClass(classes: Float64Array, run: Run): void {
  if (classes.filter(Boolean).length === 1)
    run.warn(`Every row has the label ${classes.findIndex(Boolean)}, so there is nothing to tell apart.`);
}

export function sumByLabel({ labels, weights }: Targets, numClasses: number): Float64Array {
  const totals = new Float64Array(numClasses);
  for (let row = 0; row < labels.length; row++) totals[labels[row]] += weights ? weights[row] : 1;
  return totals;
}

/** The weight of each class, up to the last that has some. There are at least two, and all that an indexer or a tuner found. */
export function classWeights(frame: DataFrame, instances: Instances): Float64Array {
  const { labels, labelCol } = instances;
  const { metadata, whole } = frame.require(labelCol);
  let least = Math.max(2, metadata?.categories?.length ?? 0);
  // A label that is no class is an error in the fold that trains on it.
  const all = whole ? numbersOrNaN(labelCol, whole) : [];
  for (let row = 0; row < all.length; row++)
    if (all[row] >= least && all[row] < MAX_CLASSES && Number.isInteger(all[row])) least = all[row] + 1;
  const totals = sumByLabel(instances, Math.max(least, countClasses(labels, labelCol)));
  return totals.subarray(0, Math.max(least, totals.findLastIndex((total) => total > 0) + 1));
}
