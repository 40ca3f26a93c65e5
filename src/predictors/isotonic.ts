import { DataError } from '../core/errors.js';
import { requireWidth, type Rows, valueAt } from '../linalg/rows.js';
import { fromScore, type Predictor, type PredictorState } from './predictor.js';

export interface Knots {
  readonly boundaries: Float64Array;
  readonly predictions: Float64Array;
}

/** `numFeatures` is 1. */
export interface IsotonicState extends PredictorState, Knots {
  /** The size of the vectors from which the feature was taken, if they were vectors. */
  readonly vectorSize?: number;
}

export function pickFeature(rows: Rows, index: number, vectorSize = rows.numCols): Float64Array {
  requireWidth(vectorSize, rows);
  if (index >= rows.numCols)
    throw new DataError(`featureIndex is ${index}, but the vectors have ${rows.numCols} features`);
  if (rows.layout === 'dense' && rows.numCols === 1) return rows.values;
  return new Float64Array(rows.numRows).map((_, row) => valueAt(rows, row, index));
}

export function interpolate({ boundaries, predictions }: Knots, x: number): number {
  let [low, high] = [0, boundaries.length - 1];
  if (x <= boundaries[low]) return predictions[low];
  if (x >= boundaries[high]) return predictions[high];
  while (high - low > 1) {
    const middle = (low + high) >>> 1;
    if (boundaries[middle] <= x) low = middle;
    else high = middle;
  }
  const share = (x - boundaries[low]) / (boundaries[high] - boundaries[low]);
  return predictions[low] + (predictions[high] - predictions[low]) * share;
}

export function isotonicPredictor(state: IsotonicState): Predictor {
  return {
    numFeatures: 1,
    numScores: 1,
    rowWork: 4 * Math.log2(1 + state.boundaries.length),
    outputs: { predictionCol: fromScore() },
    score(features, start, end, scores) {
      for (let row = start; row < end; row++) scores[row - start] = interpolate(state, valueAt(features, row, 0));
    },
  };
}
