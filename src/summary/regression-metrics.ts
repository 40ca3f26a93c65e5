import { inBlocks } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { measureValues, weightTotals } from '../solvers/moments.js';
import type { Observations } from './tally.js';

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

/** Sums that can move to another mean. A mean is rounded, so the labels' distances from it need not sum to 0. */
interface CentredSums extends ErrorSums {
  readonly mean: number;
  /** Σ w·(y − mean) */
  readonly labelLead: number;
  /** Σ w·(prediction − mean) */
  readonly predictedLead: number;
}

export function* errorSums({ predicted, labels, weights }: Observations): Steps<CentredSums> {
  const { total, freedom } = weightTotals(weights, labels.length);
  yield;
  const { mean, scatter } = measureValues(labels, weights);
  yield;
  const sums = { explained: 0, squaredError: 0, absoluteError: 0, squaredLabels: 0, labelLead: 0, predictedLead: 0 };
  yield* inBlocks(labels.length, (start, end) => {
    let { squaredError, absoluteError, explained, squaredLabels, labelLead, predictedLead } = sums;
    for (let row = start; row < end; row++) {
      const weight = weights ? weights[row] : 1;
      const residual = labels[row] - predicted[row];
      squaredError += weight * residual * residual;
      absoluteError += weight * Math.abs(residual);
      explained += weight * (predicted[row] - mean) ** 2;
      squaredLabels += weight * labels[row] ** 2;
      labelLead += weight * (labels[row] - mean);
      predictedLead += weight * (predicted[row] - mean);
    }
    Object.assign(sums, { squaredError, absoluteError, explained, squaredLabels, labelLead, predictedLead });
  });
  return { total, freedom, mean, scatter, ...sums };
}

function mergeSums(a: CentredSums, b: CentredSums): CentredSums {
  const total = a.total + b.total;
  const [shareA, shareB] = [a.total / total, b.total / total];
  const mean = a.mean + ((b.mean - a.mean) * shareB + (a.labelLead + b.labelLead) / total);
  const both = (term: (part: CentredSums, shift: number) => number): number =>
    term(a, a.mean - mean) + term(b, b.mean - mean);
  const gap = b.mean - a.mean + (b.labelLead / b.total - a.labelLead / a.total);
  return {
    total,
    mean,
    freedom: a.freedom * shareA + b.freedom * shareB + 2 * a.total * shareB,
    scatter: a.scatter + b.scatter + a.total * shareB * gap * gap,
    explained: both((part, shift) => part.explained + shift * (2 * part.predictedLead + part.total * shift)),
    labelLead: both((part, shift) => part.labelLead + part.total * shift),
    predictedLead: both((part, shift) => part.predictedLead + part.total * shift),
    squaredError: a.squaredError + b.squaredError,
    absoluteError: a.absoluteError + b.absoluteError,
    squaredLabels: a.squaredLabels + b.squaredLabels,
  };
}

/** The sums of rows that come in batches. */
export class ErrorTally {
  /** Absent until some row has weight. */
  sums?: CentredSums;

  *add(rows: Observations): Steps<void> {
    if (rows.weights?.some(Boolean) === false) return;
    const added = yield* errorSums(rows);
    this.sums = this.sums ? mergeSums(this.sums, added) : added;
  }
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
