import type { Accessors } from '../../core/configurable.js';
import { type Options, param } from '../../core/param.js';
import type { RunOptions } from '../../core/run.js';
import type { DataFrame, FrameInput } from '../../data/frame.js';
import type { Scan } from '../../data/scan/scan.js';
import { bayesModel } from '../../definitions/models/other-models.js';
import { probabilisticParams } from '../../definitions/models/params.js';
import type { WithSums } from '../../definitions/models/update-state.js';
import type { TrainingScan } from '../../framework/built-in.js';
import type { FitRun } from '../../framework/fit-info.js';
import { Matrix } from '../../linalg/matrix.js';
import { denseRows } from '../../linalg/rows.js';
import type { Vector } from '../../linalg/vector.js';
import { BAYES_TYPES, type BayesState } from '../../predictors/naive-bayes.js';
import { publicMatrix, publicVector } from '../linear-parts.js';
import { batchesOfFrame, batchesOfScan } from '../online/batches.js';
import { noUpdateState, updateModel } from '../online/update.js';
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
    const state = await fitBayes(batchesOfFrame(frame), this.params, run);
    return new NaiveBayesModel(state, this.options).attachSummary(frame, [0]);
  }

  /** @internal */
  protected override async trainOnScan({ scan, sample }: TrainingScan, run: FitRun): Promise<NaiveBayesModel> {
    const state = await fitBayes(batchesOfScan(scan, sample, this.params, run), this.params, run);
    return new NaiveBayesModel(state, this.options).attachHistory([0]);
  }
}

export interface NaiveBayesModel extends Accessors<typeof params> {}

export class NaiveBayesModel extends ProbabilisticModel<BayesState & WithSums, typeof params> {
  /** @internal */
  constructor(state: BayesState & WithSums, options: Options<typeof params>) {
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

  /** A new model: the one that a fit on the earlier rows and these together would give. */
  update(rows: FrameInput | Scan, options?: RunOptions): Promise<NaiveBayesModel> {
    return updateModel<NaiveBayesModel>(this, rows, options, {
      check({ state }) {
        if (!state.sums) throw noUpdateState();
      },
      learn: async ({ params: own, state, given }, batches, run) =>
        new NaiveBayesModel(await fitBayes(batches, own, run, state), given).attachHistory([0]),
    });
  }

  /** @internal */
  override description(): string {
    return `${super.description()}, modelType=${this.state.modelType}`;
  }
}
