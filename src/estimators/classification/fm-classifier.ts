import type { Accessors } from '../../core/configurable.js';
import type { Options } from '../../core/param.js';
import { defaultSeed } from '../../core/spark-random.js';
import type { DataFrame } from '../../data/frame.js';
import { fmClassificationModel } from '../../definitions/models/other-models.js';
import { probabilisticParams } from '../../definitions/models/params.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { Matrix } from '../../linalg/matrix.js';
import type { Vector } from '../../linalg/vector.js';
import { checkThresholdCount } from '../../predictors/classification.js';
import type { FactorState } from '../../predictors/factorization.js';
import { factorParams, fitFactors } from '../factorization.js';
import { readInstances, requireBinaryLabels } from '../instances.js';
import { publicMatrix, publicVector } from '../linear-parts.js';
import { BackendEstimator } from '../prediction-estimator.js';
import { seedParam } from '../shared-params.js';
import { ProbabilisticModel } from './classification-model.js';

const params = { ...probabilisticParams, ...factorParams, seed: seedParam(defaultSeed('classification.FMClassifier')) };

export interface FMClassifier extends Accessors<typeof params> {}

/** A factorization machine for two classes: a linear model plus a low-rank weight for each pair of features. */
export class FMClassifier extends BackendEstimator<FMClassificationModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'FMClassifier', params }, options);
  }

  /** @internal */
  protected async train(frame: DataFrame, run: FitRun): Promise<FMClassificationModel> {
    const instances = readInstances(frame, this.params);
    requireBinaryLabels(instances, run);
    checkThresholdCount(this.params.thresholds, 2);
    const { state, history } = await fitFactors(instances, 'logistic', this.params, run);
    return new FMClassificationModel(state, this.options).attachSummary(frame, history);
  }
}

export interface FMClassificationModel extends Accessors<typeof params> {}

export class FMClassificationModel extends ProbabilisticModel<FactorState, typeof params> {
  /** @internal */
  constructor(state: FactorState, options: Options<typeof params>) {
    super({ ...fmClassificationModel, params }, state, options);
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
