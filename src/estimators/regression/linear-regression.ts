import type { Accessors } from '../../core/configurable.js';
import type { Options } from '../../core/param.js';
import type { DataFrame } from '../../data/frame.js';
import type { Vector } from '../../linalg/vector.js';
import { linearRegressionPredictor, type LinearRegressionState } from '../../predictors/linear.js';
import type { Predictor } from '../../predictors/predictor.js';
import { LinearRegressionSummary } from '../../summary/linear-regression-summary.js';
import type { SummarySource } from '../../summary/summary.js';
import { BuiltInEstimator } from '../built-in.js';
import type { FitRun } from '../fit-info.js';
import { readInstances } from '../instances.js';
import { coefficientLines, linearState, publicVector } from '../linear-parts.js';
import { SummarizedModel } from '../summarized-model.js';
import { fitLinear, type LinearFit } from './linear-fit.js';
import { linearParams as params } from './linear-params.js';

export interface LinearRegression extends Accessors<typeof params> {}

/** Least squares with an elastic-net penalty, or Huber's robust regression. */
export class LinearRegression extends BuiltInEstimator<LinearRegressionModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'LinearRegression', params }, options);
  }

  /** @internal */
  protected async train(frame: DataFrame, run: FitRun): Promise<LinearRegressionModel> {
    const instances = readInstances(frame, this.params);
    const { coefficients, intercept, scale, history, inverseDiagonal } = await fitLinear(instances, this.params, run);
    const state = { ...linearState(instances, { coefficients, intercepts: Float64Array.of(intercept) }), scale };
    return new LinearRegressionModel(state, this.options).attachSummary(frame, history, inverseDiagonal);
  }
}

export interface LinearRegressionModel extends Accessors<typeof params> {}

export class LinearRegressionModel extends SummarizedModel<
  LinearRegressionState,
  typeof params,
  LinearRegressionSummary,
  LinearFit['inverseDiagonal']
> {
  /** @internal */
  constructor(state: LinearRegressionState, options: Options<typeof params>) {
    super({ type: 'LinearRegressionModel', params }, state, options);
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

  override toString(): string {
    return `${super.toString()}\n${coefficientLines(this.state)}`;
  }

  /** @internal */
  protected createPredictor(): Predictor {
    return linearRegressionPredictor(this.state);
  }

  /** @internal */
  protected createSummary(
    source: SummarySource,
    inverseDiagonal: LinearFit['inverseDiagonal'] = 'only the training summary has them',
  ): LinearRegressionSummary {
    return new LinearRegressionSummary({
      ...source,
      coefficients: this.state.coefficients,
      intercept: this.params.fitIntercept ? this.intercept : undefined,
      featureNames: () => this.featureNames,
      inverseDiagonal,
    });
  }
}
