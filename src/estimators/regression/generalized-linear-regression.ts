import { finiteNumbers } from '../../columns/access.js';
import type { Accessors } from '../../core/configurable.js';
import type { Options } from '../../core/param.js';
import { formatShort } from '../../core/text.js';
import type { DataFrame } from '../../data/frame.js';
import type { ExplainOptions, Explanation } from '../../definitions/models/explanation.js';
import { glmModel } from '../../definitions/models/linear-models.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { Vector, VectorLike } from '../../linalg/vector.js';
import type { GlmState } from '../../predictors/glm.js';
import { requireWeightCount } from '../../predictors/predictor.js';
import { GeneralizedLinearRegressionSummary } from '../../summary/glm-summary.js';
import type { SummarySource } from '../../summary/summary.js';
import type { FitFacts, Inference } from '../inference/estimates.js';
import { glmLikelihood } from '../inference/likelihoods.js';
import { readInstances } from '../instances.js';
import { coefficientLines, fittedCoefficients, linearState, publicVector } from '../linear-parts.js';
import { BackendEstimator } from '../prediction-estimator.js';
import { SummarizedModel } from '../summarized-model.js';
import { fitGlm, isWide } from './glm-fit.js';
import { checkGlmLabels, distributionOf, glmParams as params } from './glm-params.js';
import { fitsAlpha } from './negative-binomial.js';

/** Spark's default of 25 is meant for Newton steps. */
const WIDE_MAX_ITER = 200;

export interface GeneralizedLinearRegression extends Accessors<typeof params> {}

/**
 * Regression for a label of the gaussian, binomial, Poisson, negative binomial, gamma or Tweedie family, with R's statistics.
 *
 * @example
 * const model = await new GeneralizedLinearRegression({ family: 'poisson' }).fit(training);
 * const { pValues } = model.summary;
 */
export class GeneralizedLinearRegression extends BackendEstimator<GeneralizedLinearRegressionModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'GeneralizedLinearRegression', params }, options);
  }

  /** @internal */
  protected async train(frame: DataFrame, run: FitRun): Promise<GeneralizedLinearRegressionModel> {
    const distribution = distributionOf(this.params, run);
    const instances = readInstances(frame, this.params);
    const { numCols } = instances.features.rows;
    requireWeightCount(numCols);
    checkGlmLabels(instances.labels, this.params, distribution);
    const offsets = this.params.offsetCol ? finiteNumbers(frame, this.params.offsetCol) : undefined;
    const maxIter = isWide(numCols) && !this.isSet('maxIter') ? WIDE_MAX_ITER : this.params.maxIter;
    const fit = await fitGlm({ instances, offsets, distribution, params: { ...this.params, maxIter }, run });
    run.record({ stopReason: fit.stopReason });
    const linear = linearState(
      instances,
      {
        coefficients: fit.coefficients,
        intercepts: Float64Array.of(fit.intercept),
      },
      run,
    );
    const { alpha, history, inverseDiagonal, isSeparated, stopReason } = fit;
    const state = { ...linear, ...distribution, ...(alpha !== undefined && { alpha }) };
    const model = new GeneralizedLinearRegressionModel(state, this.options);
    return model.attachSummary(frame, history, { inverseDiagonal, isSeparated, stopReason });
  }
}

export interface GeneralizedLinearRegressionModel extends Accessors<typeof params> {}

/** `transform` adds the `offsetCol`. `predict` sees no columns, and takes the offset 0. */
export class GeneralizedLinearRegressionModel extends SummarizedModel<
  GlmState,
  typeof params,
  GeneralizedLinearRegressionSummary
> {
  /** @internal */
  constructor(state: GlmState, options: Options<typeof params>) {
    super({ ...glmModel, params }, state, options);
  }

  get coefficients(): Vector {
    return publicVector(this.state.coefficients);
  }

  get intercept(): number {
    return this.state.intercepts[0];
  }

  /** For the negative binomial family, the α of its variance μ + α·μ², whether fitted or given. Otherwise 0. */
  get alpha(): number {
    return this.state.alpha ?? 0;
  }

  /** Each feature's share in the linear predictor, without the offset. */
  explain(features: VectorLike, options?: Pick<ExplainOptions, 'by'>): Explanation {
    return this.explanationOf(features, { by: options?.by });
  }

  /** @internal */
  override description(): string {
    const alpha = this.state.alpha === undefined ? '' : `, alpha=${formatShort(this.alpha)}`;
    return `${super.description()}, family=${this.params.family}${alpha}\n${coefficientLines(this.state)}`;
  }

  /** @internal */
  protected override checkLabels(labels: Float64Array): void {
    checkGlmLabels(labels, this.params, this.state);
  }

  /** @internal */
  protected override inference(): Inference {
    const { offsetCol } = this.params;
    return {
      linear: this.state,
      read: (frame, { labels }) => ({
        likelihood: glmLikelihood(this.state, labels, offsetCol ? finiteNumbers(frame, offsetCol) : undefined),
      }),
    };
  }

  /** @internal */
  protected createSummary(source: SummarySource, facts?: FitFacts): GeneralizedLinearRegressionSummary {
    const { family, offsetCol, fitIntercept } = this.params;
    const { link, variancePower, alpha } = this.state;
    const solver = isWide(this.numFeatures) ? 'l-bfgs' : 'irls';
    const fit = fittedCoefficients(this, fitIntercept, facts);
    const distribution = { link, variancePower, alpha, family, fitsAlpha: fitsAlpha(this.params) };
    return new GeneralizedLinearRegressionSummary(source, { ...fit, ...distribution, offsetCol, solver });
  }
}
