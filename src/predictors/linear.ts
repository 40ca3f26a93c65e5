import type { Rows } from '../linalg/rows.js';
import type { Predictor, PredictorState, Scorer } from './predictor.js';

export interface LinearState extends PredictorState {
  /** One row of `numFeatures` for each intercept. */
  readonly coefficients: Float64Array;
  readonly intercepts: Float64Array;
}

/** Adds in column order, so that a row gives the same bits whether it is dense or sparse. */
export function rowDot(features: Rows, row: number, weights: Float64Array, offset: number): number {
  const { values, numCols } = features;
  let total = 0;
  if (features.layout === 'dense') {
    for (let j = 0, at = row * numCols; j < numCols; j++) total += values[at + j] * weights[offset + j];
  } else {
    const { starts, indices } = features;
    for (let at = starts[row]; at < starts[row + 1]; at++) total += values[at] * weights[offset + indices[at]];
  }
  return total;
}

export function linearScorer({ numFeatures, coefficients, intercepts }: LinearState): Scorer {
  return {
    numFeatures,
    numScores: intercepts.length,
    score(features, start, end, scores) {
      for (let row = start, at = 0; row < end; row++) {
        for (let k = 0; k < intercepts.length; k++) {
          scores[at++] = rowDot(features, row, coefficients, k * numFeatures) + intercepts[k];
        }
      }
    },
  };
}

export interface LinearRegressionState extends LinearState {
  /** Huber's σ; 1 for the squared error. */
  readonly scale: number;
}

export function linearRegressionPredictor(state: LinearRegressionState): Predictor {
  return {
    ...linearScorer(state),
    outputs: { predictionCol: { write: (scores, at, out, outAt) => void (out[outAt] = scores[at]) } },
  };
}
