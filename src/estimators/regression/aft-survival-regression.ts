import type { Accessors } from '../../core/configurable.js';
import { DataError } from '../../core/errors.js';
import { numbersInBlocks } from '../../core/in-blocks.js';
import type { Options } from '../../core/param.js';
import { formatShort, quote } from '../../core/text.js';
import type { DataFrame } from '../../data/frame.js';
import type { ExplainOptions, Explanation } from '../../definitions/models/explanation.js';
import { survivalModel } from '../../definitions/models/linear-models.js';
import {
  contributionsCol,
  predictorParams,
  quantileProbabilities,
  quantilesCol,
} from '../../definitions/models/params.js';
import type { FitRun } from '../../framework/fit-info.js';
import { sum } from '../../linalg/arrays.js';
import { DenseVector, type Vector, type VectorLike } from '../../linalg/vector.js';
import { requireWeightCount } from '../../predictors/predictor.js';
import type { SurvivalState } from '../../predictors/survival.js';
import { linearObjective } from '../../solvers/data-objectives.js';
import { minimize } from '../../solvers/penalty.js';
import { NEITHER } from '../../solvers/separation.js';
import type { SummarySource } from '../../summary/summary.js';
import { checkTimes, readEvents } from '../../summary/survival-figures.js';
import { SurvivalSummary } from '../../summary/survival-summary.js';
import { checkConvexFit, lossAtMargin, warnIfSeparated } from '../fit-checks.js';
import type { Inference } from '../inference/estimates.js';
import { weibullLikelihood } from '../inference/likelihoods.js';
import { readInstances } from '../instances.js';
import { coefficientLines, linearState, publicVector } from '../linear-parts.js';
import { onBackend } from '../on-backend.js';
import { BackendEstimator } from '../prediction-estimator.js';
import { aggregationParams, censorCol, fitIntercept, iterationParams } from '../shared-params.js';
import { SummarizedModel } from '../summarized-model.js';

/** From 0, Spark's start, the first loss is the mean time. Beyond this factor from 1, that misleads the solver. */
const USUAL_TIMES = 1e4;

const params = {
  ...predictorParams,
  ...iterationParams,
  ...aggregationParams,
  fitIntercept,
  contributionsCol,
  censorCol,
  quantileProbabilities,
  quantilesCol,
};

function trainingEvents(frame: DataFrame, name: string): Float64Array {
  const events = readEvents(frame, name);
  if (events.includes(1)) return events;
  throw new DataError(`column ${quote(name)} is 0 in every row, so no event was seen. 1 marks an event.`);
}

export interface AFTSurvivalRegression extends Accessors<typeof params> {}

/** The accelerated failure time model: Weibull survival times, some of which are known only to exceed the label. */
export class AFTSurvivalRegression extends BackendEstimator<AFTSurvivalRegressionModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'AFTSurvivalRegression', params }, options);
  }

  /** @internal */
  protected async train(frame: DataFrame, run: FitRun): Promise<AFTSurvivalRegressionModel> {
    const instances = readInstances(frame, this.params);
    requireWeightCount(instances.features.rows.numCols);
    const { fitIntercept: hasIntercept, maxIter } = this.params;
    checkTimes(instances.labels, instances.labelCol);
    const logTimes = await run.finish(
      numbersInBlocks(instances.labels.length, (row) => Math.log(instances.labels[row])),
    );
    const targets = { labels: logTimes, extra: trainingEvents(frame, this.params.censorCol) };
    const logMean = Math.log(sum(instances.labels) / instances.labels.length);
    const isUnusual = Math.abs(logMean) > Math.log(USUAL_TIMES);
    return onBackend(instances, { width: 1, passes: maxIter, targets }, run, async (held) => {
      if (!hasIntercept) await held.warnOfBiasColumn();
      const scaling = await held.scaling({ centred: hasIntercept, hasIntercept });
      // log σ is the last weight.
      const start = new Float64Array(scaling.size + 1);
      if (isUnusual) start[scaling.numCoefficients] = hasIntercept ? logMean : Math.log(Math.abs(logMean));
      const objective = await linearObjective(held.data, { name: 'weibull' }, scaling, instances.totals.total, true);
      const { weights, history, stopReason } = await minimize(objective, {}, start, {
        ...held.settings(this.params),
        largestValue: 1,
      });
      run.record({ stopReason });
      // The constant of the exponential distribution has a closed form, and is at most as good as Weibull's.
      const margin = logMean + Math.log(instances.labels.length / sum(targets.extra));
      const constantLoss = (): number => lossAtMargin({ name: 'weibull' }, targets, { margin, scalar: 0 });
      checkConvexFit(held, { history, stopReason }, this.params, constantLoss);
      // A later prediction always suits a censored row better.
      const favoured = (row: number): number => (targets.extra[row] ? NEITHER : 0);
      const isSeparated = await warnIfSeparated(
        run,
        instances,
        { scaling, scores: [0, 1], favoured, certainLead: -Infinity },
        weights.subarray(0, scaling.size),
        'Some group of rows has no event: drop the feature, or merge that group with another.',
      );
      const scale = Math.exp(weights[scaling.size]);
      if (scale < 1e-6) run.warn('The features fit the times exactly, so the scale shrinks without limit.');
      const state = { ...linearState(instances, scaling.restore(weights), run), scale };
      return new AFTSurvivalRegressionModel(state, this.options).attachSummary(frame, history, { isSeparated });
    });
  }
}

export interface AFTSurvivalRegressionModel extends Accessors<typeof params> {}

/** It predicts the Weibull distribution's scale: the time by which 63% of the events have come. */
export class AFTSurvivalRegressionModel extends SummarizedModel<SurvivalState, typeof params, SurvivalSummary> {
  /** @internal */
  constructor(state: SurvivalState, options: Options<typeof params>) {
    super({ ...survivalModel, params }, state, options);
  }

  /** On the logarithm of the time. */
  get coefficients(): Vector {
    return publicVector(this.state.coefficients);
  }

  get intercept(): number {
    return this.state.intercepts[0];
  }

  /** σ, the spread of the logarithm of the time. The Weibull distribution's shape is 1/σ. */
  get scale(): number {
    return this.state.scale;
  }

  /** The times by which the event has come with each of the `quantileProbabilities`. */
  predictQuantiles(features: VectorLike): DenseVector {
    return new DenseVector(this.outputFor('quantilesCol', features));
  }

  /** Each feature's share in the logarithm of the prediction. */
  explain(features: VectorLike, options?: Pick<ExplainOptions, 'by'>): Explanation {
    return this.explanationOf(features, { by: options?.by });
  }

  /** @internal */
  override description(): string {
    return `${super.description()}, scale=${formatShort(this.scale)}\n${coefficientLines(this.state)}`;
  }

  /** @internal */
  protected override checkLabels(labels: Float64Array, rows: DataFrame): void {
    checkTimes(labels, this.params.labelCol);
    readEvents(rows, this.params.censorCol);
  }

  /** @internal */
  protected override inference(): Inference {
    return {
      linear: this.state,
      read: (frame, { labels }) => ({
        likelihood: weibullLikelihood(labels, readEvents(frame, this.params.censorCol), this.scale),
      }),
    };
  }

  /** @internal */
  protected createSummary(source: SummarySource): SurvivalSummary {
    const rank = this.numFeatures + Number(this.params.fitIntercept) + 1;
    return new SurvivalSummary(source, { censorCol: this.params.censorCol, scale: this.scale, rank });
  }
}
