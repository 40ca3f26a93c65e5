import { inBlocks } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { measureValues, weightTotals } from '../solvers/moments.js';

export interface RegressionMetrics {
  /** Σ w·(y − prediction)² */
  readonly squaredError: number;
  readonly mse: number;
  readonly mae: number;
  readonly r2: number;
  readonly explainedVariance: number;
}

/** Weighted sums over the rows. */
export interface ErrorSums {
  readonly total: number;
  /** Σw − Σw² ⁄ Σw */
  readonly freedom: number;
  /** Of the labels' squared distances from their mean. */
  readonly scatter: number;
  /** Of the predictions' squared distances from the labels' mean. */
  readonly explained: number;
  readonly squaredError: number;
  readonly absoluteError: number;
  readonly squaredLabels: number;
}

export function* errorSums(
  predictions: Float64Array,
  labels: Float64Array,
  weights: Float64Array | undefined,
): Steps<ErrorSums> {
  const { total, freedom } = weightTotals(weights, labels.length);
  yield;
  const { mean, scatter } = measureValues(labels, weights);
  yield;
  const sums = { total, freedom, scatter, explained: 0, squaredError: 0, absoluteError: 0, squaredLabels: 0 };
  yield* inBlocks(labels.length, (start, end) => {
    let { squaredError, absoluteError, explained, squaredLabels } = sums;
    for (let row = start; row < end; row++) {
      const weight = weights ? weights[row] : 1;
      const residual = labels[row] - predictions[row];
      squaredError += weight * residual * residual;
      absoluteError += weight * Math.abs(residual);
      explained += weight * (predictions[row] - mean) ** 2;
      squaredLabels += weight * labels[row] ** 2;
    }
    Object.assign(sums, { squaredError, absoluteError, explained, squaredLabels });
  });
  return sums;
}

/** `throughOrigin` compares with predicting 0 instead of the mean, as befits a model without an intercept. */
export function regressionMetrics(sums: ErrorSums, throughOrigin: boolean): RegressionMetrics {
  const { total, freedom, scatter, explained, squaredError, absoluteError, squaredLabels } = sums;
  // Spark takes weights for counts here. Weights that sum to 1 or less cannot be, and would give an r² above 1.
  const totalSquares = total > 1 && freedom > 0 ? (scatter / freedom) * (total - 1) : scatter;
  return {
    squaredError,
    mse: squaredError / total,
    mae: absoluteError / total,
    r2: 1 - squaredError / (throughOrigin ? squaredLabels : totalSquares),
    explainedVariance: explained / total,
  };
}
