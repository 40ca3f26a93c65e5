import type { Accessors } from '../../core/configurable.js';
import { inStage, UnavailableError } from '../../core/errors.js';
import type { Options } from '../../core/param.js';
import type { RunOptions } from '../../core/run.js';
import type { DataFrame, FrameInput } from '../../data/frame.js';
import type { Scan } from '../../data/scan/scan.js';
import type { ExplainOptions, Explanation } from '../../definitions/models/explanation.js';
import { logisticModel } from '../../definitions/models/linear-models.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { Matrix } from '../../linalg/matrix.js';
import type { Vector, VectorLike } from '../../linalg/vector.js';
import { checkThresholdCount } from '../../predictors/classification.js';
import type { LinearState } from '../../predictors/predictor.js';
import type { Strengths } from '../../solvers/path.js';
import { weighClasses } from '../class-weights.js';
import type { Inference } from '../inference/estimates.js';
import { classWeights, readInstances } from '../instances.js';
import { coefficientLines, linearState, publicMatrix, publicVector } from '../linear-parts.js';
import { type OnlineState, updateLinear } from '../online/linear-online.js';
import { OnlineEstimator } from '../online/online-estimator.js';
import type { PathFit } from '../path.js';
import { ProbabilisticModel } from './classification-model.js';
import { fitLogistic } from './logistic-fit.js';
import { logisticInference } from './logistic-inference.js';
import { logisticParams as params, THRESHOLD_RIVALS as rivals, thresholdOf, thresholdsOf } from './logistic-params.js';

type ParamAccessors = Omit<Accessors<typeof params>, 'getThreshold' | 'getThresholds'>;

export interface LogisticRegression extends ParamAccessors {}

/**
 * Binomial and multinomial (softmax) logistic regression, with an elastic-net penalty or bounds.
 *
 * @example
 * const model = await new LogisticRegression({ regParam: 0.01, elasticNetParam: 0.5 }).fit(training);
 * const { areaUnderROC } = await model.evaluate(test);
 */
export class LogisticRegression extends OnlineEstimator<LogisticRegressionModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'LogisticRegression', params, rivals }, options);
  }

  getThreshold(): number {
    return thresholdOf(this.definition.type, this.params, this.isSet('threshold'));
  }

  getThresholds(): number[] | undefined {
    return thresholdsOf(this.params, this.isSet('threshold'));
  }

  /** @internal */
  protected modelOf(state: OnlineState): LogisticRegressionModel {
    if (this.isSet('threshold')) this.getThreshold();
    return new LogisticRegressionModel(state, this.options);
  }

  /** @internal */
  protected async trainPath(
    frame: DataFrame,
    strengths: Strengths,
    run: FitRun,
    setsRegParam: boolean,
  ): Promise<PathFit<LogisticRegressionModel>[]> {
    let instances = readInstances(frame, this.params);
    let classes = classWeights(frame, instances);
    const { classWeight } = this.params;
    instances = weighClasses(instances, classes, classWeight);
    // Written out, because sums would differ by their rounding.
    const share = instances.totals.total / classes.filter(Boolean).length;
    if (classWeight !== 'none')
      classes = classes.map((total, k) => total && (classWeight === 'balanced' ? share : total * classWeight[k]));
    checkThresholdCount(this.params.thresholds, classes.length);
    if (this.isSet('threshold')) this.getThreshold();
    const fits = await fitLogistic(instances, classes, this.params, strengths, run);
    if (this.isSet('threshold') && fits[0].intercepts.length > 1) {
      run.warn('threshold has no effect on a multinomial model. Use thresholds.');
    }
    return fits.map(({ regParam, stopReason, history, isSeparated, ...weights }) => {
      const model = new LogisticRegressionModel(linearState(instances, weights, run), {
        ...this.options,
        ...(setsRegParam && { regParam }),
      });
      return { model: model.attachSummary(frame, history, { isSeparated }), stopReason };
    });
  }
}

export interface LogisticRegressionModel extends ParamAccessors {}

export class LogisticRegressionModel extends ProbabilisticModel<LinearState, typeof params> {
  /** @internal */
  constructor(state: LinearState, options: Options<typeof params>) {
    super({ ...logisticModel, params, rivals }, state, options);
  }

  override get numClasses(): number {
    return Math.max(2, this.state.intercepts.length);
  }

  /** One row for a binomial model, and one for each class for a multinomial one. */
  get coefficientMatrix(): Matrix {
    return publicMatrix(this.state.coefficients, this.state.intercepts.length);
  }

  get interceptVector(): Vector {
    return publicVector(this.state.intercepts);
  }

  /** Of a binomial model. */
  get coefficients(): Vector {
    this.requireBinomial('coefficients', 'coefficientMatrix');
    return publicVector(this.state.coefficients);
  }

  /** Of a binomial model. */
  get intercept(): number {
    this.requireBinomial('intercept', 'interceptVector');
    return this.state.intercepts[0];
  }

  getThreshold(): number {
    return thresholdOf(this.definition.type, this.params, this.isSet('threshold'));
  }

  getThresholds(): number[] | undefined {
    return thresholdsOf(this.params, this.isSet('threshold'));
  }

  /** Each feature's share in a class's raw prediction. */
  explain(features: VectorLike, options?: ExplainOptions): Explanation {
    return this.explanationOf(features, options);
  }

  /** A new model that has also learnt from these rows. It needs `solver: 'ftrl'` or `'sgd'`. */
  update(rows: FrameInput | Scan, options?: RunOptions): Promise<LogisticRegressionModel> {
    return updateLinear<LogisticRegressionModel>(this, rows, options, ({ given }, { state, history }) =>
      new LogisticRegressionModel(state, given).attachHistory(history),
    );
  }

  /** @internal */
  override description(): string {
    return `${super.description()}\n${coefficientLines(this.state)}`;
  }

  /** @internal */
  protected override inference(): Inference | string {
    return logisticInference(this.state, this.params);
  }

  private requireBinomial(asked: string, instead: string): void {
    inStage(this.definition.type, () => {
      if (this.state.intercepts.length === 1) return;
      throw new UnavailableError(`a multinomial model has ${asked} for each class. Use ${instead}.`);
    });
  }
}
