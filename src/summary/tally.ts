// What metrics and summaries keep of rows that need not all be at hand.
import { finiteNumbers, rowWeights, type Table } from '../columns/access.js';
import type { Steps } from '../core/run.js';
import type { DataFrame } from '../data/frame.js';

/** Takes a frame, or a scan's batches one after another. However the rows are cut, only rounding differs. */
export interface Tally<T> {
  add(rows: DataFrame): Steps<void>;
  finish(): Steps<T>;
}

export interface Observations {
  readonly predicted: Float64Array;
  readonly labels: Float64Array;
  readonly weights: Float64Array | undefined;
}

export interface ObservedColumns {
  readonly predictionCol: string;
  readonly labelCol: string;
  readonly weightCol?: string;
}

/** `rowWeights` for rows that may all be without weight, since other batches can have some. */
export function batchWeights(rows: Table, name: string | undefined): Float64Array | undefined {
  const weights = name ? finiteNumbers(rows, name) : undefined;
  return weights?.some(Boolean) ? rowWeights(rows, name) : weights;
}

export function observe(
  rows: Table,
  { predictionCol, labelCol, weightCol }: ObservedColumns,
  readWeights = batchWeights,
): Observations {
  return {
    predicted: finiteNumbers(rows, predictionCol),
    labels: finiteNumbers(rows, labelCol),
    weights: readWeights(rows, weightCol),
  };
}

export function countWeighted({ labels, weights }: Observations): number {
  return weights?.filter(Boolean).length ?? labels.length;
}
