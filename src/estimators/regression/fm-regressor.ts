import type { Accessors } from '../../core/configurable.js';
import { type Options, param, type Values } from '../../core/param.js';
import { defaultSeed } from '../../core/spark-random.js';
import type { DataFrame } from '../../data/frame.js';
import { fmRegressionModel } from '../../definitions/models/other-models.js';
import { predictorParams } from '../../definitions/models/params.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { Matrix } from '../../linalg/matrix.js';
import type { Vector } from '../../linalg/vector.js';
import type { FactorState } from '../../predictors/factorization.js';
import { measureValues } from '../../solvers/moments.js';
import { factorParams, fitFactors } from '../factorization.js';
import { type Instances, readInstances } from '../instances.js';
import { publicMatrix, publicVector } from '../linear-parts.js';
import { BackendEstimator } from '../prediction-estimator.js';
import { seedParam } from '../shared-params.js';
import { RegressionModel } from './regression-model.js';

const params = {
  ...predictorParams,
  ...factorParams,
  standardizeLabel: param.boolean({
    default: false,
    doc: "Whether to fit the label less its mean and over its deviation. The model still predicts in the label's units.",
  }),
  seed: seedParam(defaultSeed('regression.FMRegressor')),
};

/** A sum of products of two factors grows with the square of their scale, so the model can take the label's back exactly. */
async function fitStandardized(
  instances: Instances,
  values: Values<typeof params>,
  run: FitRun,
): ReturnType<typeof fitFactors> {
  const { mean, scatter } = measureValues(instances.labels, instances.weights);
  const origin = values.fitIntercept ? mean : 0;
  const unit = Math.hypot(Math.sqrt(scatter / instances.totals.total), mean - origin) || 1;
  const labels = instances.labels.map((label) => (label - origin) / unit);
  const { state, history } = await fitFactors({ ...instances, labels }, 'squared', values, run);
  return {
    state: {
      ...state,
      factors: state.factors.map((factor) => factor * Math.sqrt(unit)),
      linear: state.linear.map((weight) => weight * unit),
      intercept: origin + state.intercept * unit,
    },
    history: history.map((loss) => loss * unit * unit),
  };
}

export interface FMRegressor extends Accessors<typeof params> {}

/** A factorization machine for regression: a linear model plus a low-rank weight for each pair of features. */
export class FMRegressor extends BackendEstimator<FMRegressionModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'FMRegressor', params }, options);
  }

  /** @internal */
  protected async train(frame: DataFrame, run: FitRun): Promise<FMRegressionModel> {
    const instances = readInstances(frame, this.params);
    const { state, history } = await (this.params.standardizeLabel
      ? fitStandardized(instances, this.params, run)
      : fitFactors(instances, 'squared', this.params, run));
    return new FMRegressionModel(state, this.options).attachSummary(frame, history);
  }
}

export interface FMRegressionModel extends Accessors<typeof params> {}

export class FMRegressionModel extends RegressionModel<FactorState, typeof params> {
  /** @internal */
  constructor(state: FactorState, options: Options<typeof params>) {
    super({ ...fmRegressionModel, params }, state, options);
  }

  get intercept(): number {
    return this.state.intercept;
  }

  get linear(): Vector {
    return publicVector(this.state.linear);
  }

  /** A row for each feature. */
  get factors(): Matrix {
    return publicMatrix(this.state.factors, this.numFeatures);
  }
}
