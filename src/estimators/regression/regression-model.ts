import type { predictorParams } from '../../definitions/models/params.js';
import type { PredictorState } from '../../predictors/predictor.js';
import { RegressionSummary } from '../../summary/regression-summary.js';
import type { SummarySource } from '../../summary/summary.js';
import { SummarizedModel } from '../summarized-model.js';

export abstract class RegressionModel<
  State extends PredictorState,
  Table extends typeof predictorParams,
> extends SummarizedModel<State, Table, RegressionSummary> {
  /** @internal */
  protected createSummary(source: SummarySource): RegressionSummary {
    return new RegressionSummary(source);
  }
}
