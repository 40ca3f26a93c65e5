// The training rows of a frame, checked.
import { DataError } from '../core/errors.js';
import { formatCount, quote } from '../core/text.js';
import { badCell, finiteNumbers, INDEX_ADVICE, rowWeights, vectors } from '../data/access.js';
import type { VectorColumn } from '../data/column.js';
import type { DataFrame } from '../data/frame.js';
import type { PredictorState } from '../predictors/predictor.js';
import { type WeightTotals, weightTotals } from '../solvers/moments.js';
import type { ColumnPlan } from './column-plan.js';

const MAX_CLASSES = 65_536;
/** A quasi-Newton solver holds about 30 vectors of this length. */
const MAX_WEIGHTS = 2 ** 26;

export interface ColumnNames {
  readonly featuresCol: string;
  readonly labelCol: string;
  readonly weightCol?: string;
}

export interface Instances extends ColumnNames {
  readonly features: VectorColumn;
  readonly labels: Float64Array;
  readonly weights: Float64Array | undefined;
  readonly totals: WeightTotals;
}

/** The columns of an estimator that predicts, and of its model. */
export function planPrediction(
  plan: ColumnPlan,
  params: ColumnNames & { predictionCol: string; rawPredictionCol?: string; probabilityCol?: string },
): void {
  plan.need(params.featuresCol, 'vectors of one size');
  plan.need(params.labelCol, 'numbers');
  if (params.weightCol) plan.need(params.weightCol, 'numbers');
  plan.add(params.rawPredictionCol, 'vector');
  plan.add(params.probabilityCol, 'vector');
  plan.add(params.predictionCol, 'double');
}

export function readInstances(frame: DataFrame, params: ColumnNames): Instances {
  const { featuresCol, labelCol, weightCol } = params;
  const features = vectors(frame, featuresCol);
  if (features.rows.numCols === 0) throw new DataError(`the vectors in column ${quote(featuresCol)} have no features`);
  const labels = finiteNumbers(frame, labelCol);
  const weights = rowWeights(frame, weightCol);
  return { featuresCol, labelCol, weightCol, features, labels, weights, totals: weightTotals(weights, labels.length) };
}

export function describeFeatures({ features }: Instances): PredictorState {
  return { numFeatures: features.rows.numCols, features: features.metadata?.features };
}

export function requireWeightCount(count: number): void {
  if (count <= MAX_WEIGHTS) return;
  throw new DataError(
    `the model would have ${formatCount(count)} coefficients, and the limit is ${formatCount(MAX_WEIGHTS)}. Use fewer features or classes.`,
  );
}

/** Checks that the labels are class numbers, and returns the largest plus one. */
export function countClasses(labels: Float64Array, labelCol: string): number {
  let largest = 0;
  for (let row = 0; row < labels.length; row++) {
    const label = labels[row];
    if (!Number.isInteger(label) || label < 0) {
      throw badCell(labelCol, row, label, `A classifier's labels are whole numbers from 0. ${INDEX_ADVICE}`);
    }
    if (label >= MAX_CLASSES) {
      throw badCell(labelCol, row, label, `The limit is ${formatCount(MAX_CLASSES)} classes. ${INDEX_ADVICE}`);
    }
    if (label > largest) largest = label;
  }
  return largest + 1;
}

/** The weight of each class, up to the last that has some. There are at least two, and all that an indexer found. */
export function classWeights(frame: DataFrame, { labels, labelCol, weights }: Instances): Float64Array {
  const least = Math.max(2, frame.require(labelCol).metadata?.categories?.length ?? 0);
  const totals = new Float64Array(Math.max(least, countClasses(labels, labelCol)));
  for (let row = 0; row < labels.length; row++) totals[labels[row]] += weights ? weights[row] : 1;
  return totals.subarray(0, Math.max(least, totals.findLastIndex((total) => total > 0) + 1));
}

/** The instances with weights that give every class the same total, and leave the sum of all as it was. */
export function balanceClasses(instances: Instances, classes: Float64Array): Instances {
  const share = instances.totals.total / classes.filter((total) => total > 0).length;
  const weights = instances.labels.map((label, row) =>
    classes[label] > 0 ? ((instances.weights?.[row] ?? 1) / classes[label]) * share : 0,
  );
  return { ...instances, weights, totals: weightTotals(weights, weights.length) };
}
