import { rowStart } from '../linalg/rows.js';
import { rowDot } from './linear.js';
import type { PredictorState, Scorer } from './predictor.js';

export interface FactorState extends PredictorState {
  readonly intercept: number;
  readonly linear: Float64Array;
  /** A row of factors for each feature. */
  readonly factors: Float64Array;
}

export function factorScorer({ numFeatures, intercept, linear, factors }: FactorState): Scorer {
  const size = factors.length / numFeatures;
  const sums = new Float64Array(size);
  return {
    numFeatures,
    numScores: 1,
    valueWork: 1 + 2 * size,
    score(features, start, end, scores) {
      const indices = features.layout === 'sparse' ? features.indices : undefined;
      for (let row = start; row < end; row++) {
        sums.fill(0);
        let pairs = 0;
        // Each value meets the sum of those before it, so that no square has to cancel.
        for (let first = rowStart(features, row), last = rowStart(features, row + 1), at = first; at < last; at++) {
          const x = features.values[at];
          const line = (indices ? indices[at] : at - first) * size;
          if (x === 0) continue;
          for (let f = 0; f < size; f++) {
            const term = x * factors[line + f];
            pairs += term * sums[f];
            sums[f] += term;
          }
        }
        scores[row - start] = intercept + rowDot(features, row, linear, 0) + pairs;
      }
    },
  };
}
