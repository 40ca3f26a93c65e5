import { UnavailableError } from '../core/errors.js';
import { numericColumn } from '../data/column.js';
import { DataFrame } from '../data/frame.js';
import { weightTotals } from '../solvers/moments.js';
import { coefficientTable, INTERCEPT } from './coefficient-table.js';
import { twoSidedT } from './distributions.js';
import { regressionMetrics, type RegressionMetrics } from './regression-metrics.js';
import { Summary, type SummarySource } from './summary.js';

const PRINTED_COEFFICIENTS = 50;

export interface LinearRegressionSource extends SummarySource {
  readonly coefficients: Float64Array;
  /** Absent when none was fitted. */
  readonly intercept?: number;
  readonly featureNames: () => string[];
  /** The diagonal of (XᵀWX)⁻¹ with the intercept last, or the reason why there is none. */
  readonly inverseDiagonal: (() => number[]) | string;
}

/** A linear regression's figures. Lists of coefficients have the intercept last. */
export class LinearRegressionSummary extends Summary {
  private readonly fit: LinearRegressionSource;

  /** @internal */
  constructor(source: LinearRegressionSource) {
    super(source);
    this.fit = source;
  }

  /** The rows that have weight. */
  override get numInstances(): number {
    return this.once('count', () => weightTotals(this.observed.weights, this.observed.labels.length).count);
  }

  get meanSquaredError(): number {
    return this.metrics.mse;
  }

  get rootMeanSquaredError(): number {
    return Math.sqrt(this.metrics.mse);
  }

  get meanAbsoluteError(): number {
    return this.metrics.mae;
  }

  get r2(): number {
    return this.metrics.r2;
  }

  get r2adj(): number {
    return 1 - ((1 - this.r2) * (this.degreesOfFreedom + this.fit.coefficients.length)) / this.degreesOfFreedom;
  }

  /** The mean squared distance of the predictions from the label's mean. */
  get explainedVariance(): number {
    return this.metrics.explainedVariance;
  }

  get degreesOfFreedom(): number {
    return this.numInstances - this.fit.coefficients.length - Number(this.fit.intercept !== undefined);
  }

  /** The column `residuals`: label less prediction. */
  get residuals(): DataFrame {
    const { labels, predicted } = this.observed;
    return new DataFrame([['residuals', numericColumn(labels.map((label, row) => label - predicted[row]))]]);
  }

  /** The least and the greatest residual, each times the root of its weight. */
  get devianceResiduals(): number[] {
    const { labels, predicted, weights } = this.observed;
    const scaled = labels.map((label, row) => (label - predicted[row]) * Math.sqrt(weights?.[row] ?? 1));
    return [scaled.reduce((a, b) => Math.min(a, b)), scaled.reduce((a, b) => Math.max(a, b))];
  }

  get coefficientStandardErrors(): number[] {
    const diagonal = this.once('diagonal', () => {
      const { inverseDiagonal } = this.fit;
      const missing = (reason: string): Error =>
        new UnavailableError(`there are no standard errors, t or p values: ${reason}`);
      if (typeof inverseDiagonal === 'string') throw missing(inverseDiagonal);
      if (this.degreesOfFreedom <= 0) throw missing('they need more rows than coefficients');
      return inverseDiagonal();
    });
    return diagonal.map((value) => Math.sqrt((value * this.metrics.squaredError) / this.degreesOfFreedom));
  }

  get tValues(): number[] {
    const { estimates } = this;
    return this.coefficientStandardErrors.map((error, i) => estimates[i] && estimates[i] / error);
  }

  get pValues(): number[] {
    return this.tValues.map((t) => twoSidedT(t, this.degreesOfFreedom));
  }

  protected headline(): Record<string, number> {
    const { rootMeanSquaredError, meanAbsoluteError, r2, r2adj } = this;
    return { rootMeanSquaredError, meanAbsoluteError, r2, r2adj };
  }

  protected override details(): string[] {
    const { inverseDiagonal, coefficients, intercept } = this.fit;
    if (typeof inverseDiagonal === 'string' || this.degreesOfFreedom <= 0 || coefficients.length > PRINTED_COEFFICIENTS)
      return [];
    const names = [...this.fit.featureNames(), ...(intercept === undefined ? [] : [INTERCEPT])];
    const { estimates, coefficientStandardErrors: standardErrors, tValues, pValues } = this;
    return ['', coefficientTable({ names, estimates, standardErrors, tValues, pValues })];
  }

  private get estimates(): number[] {
    return [...this.fit.coefficients, ...(this.fit.intercept === undefined ? [] : [this.fit.intercept])];
  }

  private get metrics(): RegressionMetrics {
    return this.once('metrics', () => {
      const { predicted, labels, weights } = this.observed;
      return regressionMetrics(predicted, labels, weights, this.fit.intercept === undefined);
    });
  }
}
