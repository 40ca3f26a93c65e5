import { finishNow } from '../core/run.js';
import { numericColumn } from '../columns/column.js';
import { DataFrame } from '../data/frame.js';
import { errorSums, regressionMetrics, type RegressionMetrics } from './regression-metrics.js';
import { Summary } from './summary.js';

/** How far a regression's predictions are from the labels. */
export class RegressionSummary extends Summary {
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

  /** The mean squared distance of the predictions from the label's mean. */
  get explainedVariance(): number {
    return this.metrics.explainedVariance;
  }

  /** The column `residuals`: label less prediction. */
  get residuals(): DataFrame {
    const { labels, predicted } = this.observed;
    return new DataFrame([['residuals', numericColumn(labels.map((label, row) => label - predicted[row]))]]);
  }

  protected headline(): Record<string, number> {
    const { rootMeanSquaredError, meanAbsoluteError, r2 } = this;
    return { rootMeanSquaredError, meanAbsoluteError, r2 };
  }

  /** @internal */
  protected get isThroughOrigin(): boolean {
    return false;
  }

  /** @internal */
  protected get metrics(): RegressionMetrics {
    const sums = this.once('errorSums', () => {
      const { predicted, labels, weights } = this.observed;
      return finishNow(errorSums(predicted, labels, weights));
    });
    return regressionMetrics(sums, this.isThroughOrigin);
  }
}
