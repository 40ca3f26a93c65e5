import { sum } from '../linalg/arrays.js';
import { denseRows } from '../linalg/rows.js';
import { sigmoid } from '../losses/sigmoid.js';
import { softmaxOutputs } from './classification.js';
import { addRowTimes } from './linear.js';
import type { Predictor, PredictorState } from './predictor.js';

const SIGMOID_WORK = 16;

export interface NetworkState extends PredictorState {
  /** The size of each layer, from the features to the classes. */
  readonly layers: readonly number[];
  /** For each layer after the first, its inputs × outputs matrix row by row, and then its biases. */
  readonly weights: Float64Array;
}

export function countWeights(sizes: readonly number[]): number {
  return sizes.slice(1).reduce((count, size, i) => count + (sizes[i] + 1) * size, 0);
}

/** Views of the weights. */
export function layersOf(
  weights: Float64Array,
  sizes: readonly number[],
): Record<'coefficients' | 'intercepts', Float64Array>[] {
  let at = 0;
  return sizes.slice(1).map((size, i) => ({
    coefficients: weights.subarray(at, (at += sizes[i] * size)),
    intercepts: weights.subarray(at, (at += size)),
  }));
}

export function networkPredictor(state: NetworkState, thresholds: readonly number[] | undefined): Predictor {
  const layers = layersOf(state.weights, state.layers);
  const units = state.layers.slice(1).map((size) => denseRows(1, size));
  const last = units.at(-1)!.values;
  return {
    numFeatures: state.numFeatures,
    numScores: last.length,
    valueWork: state.layers[1],
    rowWork: countWeights(state.layers.slice(1)) + SIGMOID_WORK * sum(state.layers.slice(1)),
    outputs: softmaxOutputs(last.length, thresholds),
    score(features, start, end, scores) {
      for (let row = start; row < end; row++) {
        layers.forEach(({ coefficients, intercepts }, i) => {
          const sums = units[i].values;
          sums.set(intercepts);
          addRowTimes(units[i - 1] ?? features, i === 0 ? row : 0, coefficients, sums);
          if (sums !== last) for (let k = 0; k < sums.length; k++) sums[k] = sigmoid(sums[k]);
        });
        scores.set(last, (row - start) * last.length);
      }
    },
  };
}
