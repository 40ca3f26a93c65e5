import type { Accessors } from '../../core/configurable.js';
import { type Options, param } from '../../core/param.js';
import { ErrorTally, regressionMetrics } from '../../summary/regression-metrics.js';
import { observe } from '../../summary/tally.js';
import { BuiltInEvaluator, type MetricTally, predictionCol, truthParams } from './evaluator.js';
import { type LabelFacts, oneLabel } from './label-facts.js';

const params = {
  ...truthParams,
  predictionCol,
  metricName: param.choice({
    of: ['rmse', 'mse', 'r2', 'mae', 'var'],
    default: 'rmse',
    doc: 'The metric. var is the explained variance.',
  }),
  throughOrigin: param.boolean({ default: false, doc: 'Whether r2 compares with predicting 0 instead of the mean.' }),
};

export interface RegressionEvaluator extends Accessors<typeof params> {}

/** The errors of numeric predictions. */
export class RegressionEvaluator extends BuiltInEvaluator<typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'RegressionEvaluator', params }, options);
  }

  override get isLargerBetter(): boolean {
    return this.params.metricName === 'r2' || this.params.metricName === 'var';
  }

  /** @internal */
  whyUndefined(labels: LabelFacts): string | undefined {
    const { metricName, throughOrigin } = this.params;
    return metricName === 'r2' && (!throughOrigin || labels.most === 0) ? oneLabel(labels) : undefined;
  }

  /** @internal */
  protected tally(): MetricTally {
    const [{ params }, errors] = [this, new ErrorTally()];
    return {
      columns: [params.predictionCol],
      *add(rows) {
        const observed = observe(rows, params);
        yield;
        yield* errors.add(observed);
      },
      *finish() {
        yield;
        const metrics = regressionMetrics(errors.sums!, params.throughOrigin);
        return { ...metrics, rmse: Math.sqrt(metrics.mse), var: metrics.explainedVariance }[params.metricName];
      },
    };
  }
}
