import { finishNow, type Run } from '../core/run.js';
import { numericColumn } from '../columns/column.js';
import { DataFrame } from '../data/frame.js';
import type { Scan } from '../data/scan/scan.js';
import {
  type ErrorSums,
  errorSums,
  ErrorTally,
  regressionMetrics,
  type RegressionMetrics,
} from './regression-metrics.js';
import { Summary } from './summary.js';
import { countWeighted, type Observations, observe } from './tally.js';

/** The least and the greatest of these and of the residuals, each times the root of its weight. */
export function residualRange(
  { labels, predicted, weights }: Observations,
  [least, most]: readonly number[] = [Infinity, -Infinity],
): number[] {
  for (let row = 0; row < labels.length; row++) {
    const scaled = (labels[row] - predicted[row]) * Math.sqrt(weights ? weights[row] : 1);
    least = Math.min(least, scaled);
    most = Math.max(most, scaled);
  }
  return [least, most];
}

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

  /** @internal */
  async measure(predictions: Scan, run: Run): Promise<void> {
    const errors = new ErrorTally();
    let [rows, count] = [0, 0];
    let devianceResiduals: number[] | undefined;
    await predictions.each(run, this.measuredColumns, (batch) => {
      const observed = observe(batch, this);
      rows += batch.count();
      count += countWeighted(observed);
      devianceResiduals = residualRange(observed, devianceResiduals);
      return run.finish(errors.add(observed));
    });
    this.remember({ rows, count, errorSums: errors.sums, devianceResiduals });
  }

  protected headline(): Record<string, number> {
    const { rootMeanSquaredError, meanAbsoluteError, r2 } = this;
    return { rootMeanSquaredError, meanAbsoluteError, r2: this.hasR2 ? r2 : NaN };
  }

  /** @internal Whether the labels have a spread to explain. Of equal labels, rounding may leave a trace of one. */
  protected get hasR2(): boolean {
    const { scatter, squaredLabels } = this.sums;
    return (this.isThroughOrigin ? squaredLabels : scatter) > Number.EPSILON ** 2 * squaredLabels;
  }

  /** @internal */
  protected get isThroughOrigin(): boolean {
    return false;
  }

  /** @internal */
  protected get metrics(): RegressionMetrics {
    return regressionMetrics(this.sums, this.isThroughOrigin);
  }

  private get sums(): ErrorSums {
    return this.once('errorSums', () => finishNow(errorSums(this.observed)));
  }
}
