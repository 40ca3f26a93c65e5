import { namingFeature } from '../../columns/access.js';
import type { Accessors } from '../../core/configurable.js';
import { type Options, param } from '../../core/param.js';
import type { DataFrame } from '../../data/frame.js';
import { bayesModel } from '../../definitions/models/other-models.js';
import { probabilisticParams } from '../../definitions/models/params.js';
import type { FitRun } from '../../framework/fit-info.js';
import { finishOnThreads } from '../../kernels/host/on-threads.js';
import { Matrix } from '../../linalg/matrix.js';
import { denseRows } from '../../linalg/rows.js';
import type { Vector } from '../../linalg/vector.js';
import { checkThresholdCount } from '../../predictors/classification.js';
import { BAYES_TYPES, bayesDomain, type BayesState } from '../../predictors/naive-bayes.js';
import { requireWeightCount } from '../../predictors/predictor.js';
import { classWeights, describeFeatures, readInstances, warnOfOneClass } from '../instances.js';
import { publicMatrix, publicVector } from '../linear-parts.js';
import { PredictionEstimator } from '../prediction-estimator.js';
import { weightCol } from '../shared-params.js';
import { fitBayes } from './bayes-fit.js';
import { ProbabilisticModel } from './classification-model.js';

const params = {
  ...probabilisticParams,
  weightCol,
  smoothing: param.number({ default: 1, min: 0, doc: 'The count that is added to every feature of every class.' }),
  modelType: param.choice({
    of: BAYES_TYPES,
    default: 'multinomial',
    doc: 'multinomial and complement take counts, bernoulli takes 0 and 1, and gaussian takes any numbers.',
  }),
};

export interface NaiveBayes extends Accessors<typeof params> {}

/** A classifier that takes the features to be independent within each class. */
export class NaiveBayes extends PredictionEstimator<NaiveBayesModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'NaiveBayes', params }, options);
  }

  /** @internal */
  protected async train(frame: DataFrame, run: FitRun): Promise<NaiveBayesModel> {
    const { modelType, featuresCol, thresholds } = this.params;
    const instances = readInstances(frame, this.params);
    const { rows } = instances.features;
    const classes = classWeights(frame, instances);
    requireWeightCount(classes.length * rows.numCols);
    checkThresholdCount(thresholds, classes.length);
    const { rule } = bayesDomain(modelType) ?? {};
    const fitting = namingFeature(featuresCol, instances.features, fitBayes(instances, classes, this.params), rule);
    const tables = await finishOnThreads(fitting, run);
    warnOfOneClass(classes, run);
    return new NaiveBayesModel({ ...describeFeatures(instances), modelType, ...tables }, this.options).attachSummary(
      frame,
      [0],
    );
  }
}

export interface NaiveBayesModel extends Accessors<typeof params> {}

export class NaiveBayesModel extends ProbabilisticModel<BayesState, typeof params> {
  /** @internal */
  constructor(state: BayesState, options: Options<typeof params>) {
    super({ ...bayesModel, params }, state, options);
  }

  /** The logarithm of each class's prior. A class that no row had gets −1e30, and is never predicted. */
  get pi(): Vector {
    return publicVector(this.state.pi);
  }

  /** Classes × features: log probabilities, or the means of a gaussian model. */
  get theta(): Matrix {
    return publicMatrix(this.state.theta, this.numClasses);
  }

  /** Classes × features: the variances of a gaussian model. Otherwise empty. */
  get sigma(): Matrix {
    return this.state.sigma.length ? publicMatrix(this.state.sigma, this.numClasses) : new Matrix(denseRows(0, 0));
  }

  /** @internal */
  override description(): string {
    return `${super.description()}, modelType=${this.state.modelType}`;
  }
}
