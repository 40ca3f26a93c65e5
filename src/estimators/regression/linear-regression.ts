import type { Accessors } from '../../core/configurable.js';
import type { Options } from '../../core/param.js';
import type { RunOptions } from '../../core/run.js';
import type { DataFrame, FrameInput } from '../../data/frame.js';
import type { Scan } from '../../data/scan/scan.js';
import type { ExplainOptions, Explanation } from '../../definitions/models/explanation.js';
import { linearRegressionModel } from '../../definitions/models/linear-models.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { Vector, VectorLike } from '../../linalg/vector.js';
import type { LinearRegressionState } from '../../predictors/linear.js';
import type { Strengths } from '../../solvers/path.js';
import { LinearRegressionSummary } from '../../summary/linear-regression-summary.js';
import type { SummarySource } from '../../summary/summary.js';
import type { FitFacts, Inference } from '../inference/estimates.js';
import { pointwiseLikelihood } from '../inference/likelihoods.js';
import { readInstances } from '../instances.js';
import { coefficientLines, fittedCoefficients, linearState, publicVector } from '../linear-parts.js';
import { type OnlineState, updateLinear } from '../online/linear-online.js';
import { OnlineEstimator } from '../online/online-estimator.js';
import type { PathFit } from '../path.js';
import { SummarizedModel } from '../summarized-model.js';
import { fitLinear } from './linear-fit.js';
import { linearParams as params } from './linear-params.js';

export interface LinearRegression extends Accessors<typeof params> {}

/**
 * Least squares with an elastic-net penalty, or Huber's robust regression.
 *
 * @example
 * const model = await new LinearRegression({ regParam: 0.1 }).fit(training);
 * const { rootMeanSquaredError } = await model.evaluate(test);
 */
export class LinearRegression extends OnlineEstimator<LinearRegressionModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'LinearRegression', params }, options);
  }

  /** @internal */
  protected modelOf(state: OnlineState): LinearRegressionModel {
    return new LinearRegressionModel({ ...state, scale: 1 }, this.options);
  }

  /** @internal */
  protected async trainPath(
    frame: DataFrame,
    strengths: Strengths,
    run: FitRun,
    setsRegParam: boolean,
  ): Promise<PathFit<LinearRegressionModel>[]> {
    const instances = readInstances(frame, this.params);
    const fits = await fitLinear(instances, this.params, strengths, run);
    return fits.map(({ regParam, coefficients, intercept, scale, history, stopReason, inverseDiagonal }) => {
      const state = { ...linearState(instances, { coefficients, intercepts: Float64Array.of(intercept) }, run), scale };
      const model = new LinearRegressionModel(state, { ...this.options, ...(setsRegParam && { regParam }) });
      return { model: model.attachSummary(frame, history, { inverseDiagonal }), stopReason };
    });
  }
}

export interface LinearRegressionModel extends Accessors<typeof params> {}

export class LinearRegressionModel extends SummarizedModel<
  LinearRegressionState,
  typeof params,
  LinearRegressionSummary
> {
  /** @internal */
  constructor(state: LinearRegressionState, options: Options<typeof params>) {
    super({ ...linearRegressionModel, params }, state, options);
  }

  get coefficients(): Vector {
    return publicVector(this.state.coefficients);
  }

  get intercept(): number {
    return this.state.intercepts[0];
  }

  /** The Huber loss's fitted σ; 1 for the squared error. */
  get scale(): number {
    return this.state.scale;
  }

  /** Each feature's share in the prediction. */
  explain(features: VectorLike, options?: Pick<ExplainOptions, 'by'>): Explanation {
    return this.explanationOf(features, { by: options?.by });
  }

  /** A new model that has also learnt from these rows. It needs `solver: 'ftrl'` or `'sgd'`. */
  update(rows: FrameInput | Scan, options?: RunOptions): Promise<LinearRegressionModel> {
    return updateLinear<LinearRegressionModel>(this, rows, options, ({ given }, { state, history }) =>
      new LinearRegressionModel({ ...state, scale: 1 }, given).attachHistory(history),
    );
  }

  /** @internal */
  override description(): string {
    return `${super.description()}\n${coefficientLines(this.state)}`;
  }

  /** @internal */
  protected override inference(): Inference | string {
    if (this.params.loss === 'huber')
      return "the huber loss is no likelihood. For errors that allow an uneven variance, fit 'squaredError' and ask for covariance 'HC0'.";
    return {
      linear: this.state,
      read: (_, { labels }) => ({ likelihood: pointwiseLikelihood({ name: 'squared' }, labels) }),
    };
  }

  /** @internal */
  protected createSummary(source: SummarySource, facts?: FitFacts): LinearRegressionSummary {
    return new LinearRegressionSummary(source, fittedCoefficients(this, this.params.fitIntercept, facts));
  }
}
