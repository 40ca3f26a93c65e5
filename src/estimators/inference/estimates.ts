// What a linear model's training summary needs for its coefficient table, and the reasons why it may have none.
import type { DataFrame } from '../../data/frame.js';
import type { LinearState } from '../../predictors/predictor.js';
import type { StopReason } from '../../solvers/objective.js';
import { type Estimates, type EstimateSource, noTable } from '../../summary/coefficient-table.js';
import { errorsFrom, type InverseDiagonal } from '../../summary/coefficient-tests.js';
import { type Instances, readInstances } from '../instances.js';
import type { AnyPredictionModel } from '../prediction-model.js';
import type { Likelihood } from './likelihoods.js';
import { standardErrors } from './standard-errors.js';

/** What a fit knows, beyond the model, that its training summary needs. */
export interface FitFacts {
  readonly inverseDiagonal?: InverseDiagonal;
  /** Whether the likelihood was found to have no maximum. */
  readonly isSeparated?: boolean;
  /** Of the iterations that left the `inverseDiagonal`. */
  readonly stopReason?: StopReason;
}

export interface Inference {
  /** With a row of coefficients for each linear predictor. */
  readonly linear: LinearState;
  /** What follows the names of each predictor's coefficients, if there are several. */
  readonly suffixes?: readonly string[];
  /** Why only the robust covariance is valid. */
  readonly whyRobustOnly?: string;
  /** The rows as the fit weighed them, and their likelihood. */
  read(frame: DataFrame, instances: Instances): { readonly likelihood: Likelihood; readonly instances?: Instances };
}

/** `rows` are those of the training, or else the reason why they are out of reach. */
export function estimateSource(
  model: AnyPredictionModel,
  infer: () => Inference | string,
  rows: DataFrame | string,
  { inverseDiagonal, isSeparated, stopReason }: FitFacts = {},
): EstimateSource {
  return async (covariance, dispersion, run) => {
    const [inference, { regParam = 0, fitIntercept, featuresCol, labelCol, weightCol }] = [infer(), model.anyParams];
    if (typeof inference === 'string') throw noTable(inference);
    if (regParam !== 0)
      throw noTable(
        `the fit has a penalty, which pulls the coefficients towards 0, so that their usual tests and intervals are wrong. regParam is ${regParam}: fit with regParam 0. In place of autoPipeline, whose indicators need the penalty, use an RFormula.`,
      );
    if (isSeparated)
      throw noTable(
        'the labels are separable, wholly or in part, so some coefficients have no finite optimum. See fitInfo.warnings.',
      );
    if (covariance === 'model' && inference.whyRobustOnly)
      throw noTable(`${inference.whyRobustOnly}. Ask for covariance 'HC0'.`);

    const { linear, suffixes = [''] } = inference;
    const { numFeatures, coefficients, intercepts } = linear;
    const width = numFeatures + Number(fitIntercept);
    const values = new Float64Array(width * intercepts.length).map((_, i) => {
      const [k, j] = [Math.floor(i / width), i % width];
      return j < numFeatures ? coefficients[k * numFeatures + j] : intercepts[k];
    });
    const nameOf = (j: number): string => (j < numFeatures ? model.nameOf(j) : '(Intercept)');
    const named = (errors: ArrayLike<number>): Estimates => ({
      names: Array.from(values, (_, i) => nameOf(i % width) + suffixes[Math.floor(i / width)]),
      values,
      standardErrors: Float64Array.from(errors),
    });

    if (typeof rows !== 'string') {
      const given = readInstances(rows, { featuresCol: featuresCol!, labelCol: labelCol!, weightCol });
      const { likelihood, instances = given } = inference.read(rows, given);
      const problem = { instances, linear, likelihood, covariance, nameOf, estimates: values };
      const factor = covariance === 'model' ? dispersion().value : 1;
      return named(await standardErrors({ ...problem, hasIntercept: width > numFeatures, dispersion: factor }, run));
    }
    // A fit by the normal equations has left what the model's covariance needs.
    if (covariance !== 'model' || !inverseDiagonal || typeof inverseDiagonal === 'string') throw noTable(rows);
    const { value, degreesOfFreedom } = dispersion();
    if (degreesOfFreedom <= 0) throw noTable('it needs more rows than coefficients.');
    if (stopReason === 'maxIter' || stopReason === 'noProgress')
      run.warn(
        'The coefficient table may be far off, because the fit did not converge. Without the rows, there is no telling how far. Raise maxIter.',
      );
    return named(errorsFrom(inverseDiagonal, value));
  };
}
