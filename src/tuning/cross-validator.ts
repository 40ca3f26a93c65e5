import type { Accessors } from '../core/configurable.js';
import { blameStage, ParameterError, UnavailableError } from '../core/errors.js';
import { type Options, param } from '../core/param.js';
import type { DataFrame } from '../data/frame.js';
import type { FitRun } from '../framework/fit-info.js';
import type { Estimator, Model, Transformer } from '../framework/stage.js';
import { deal, givenFolds } from './folds.js';
import { LocalFolds } from './local-folds.js';
import { type Folds, search, type SearchResult } from './search.js';
import { TunedModel, type TunedState, Tuner } from './tuner.js';
import { tunerParams } from './tuner-params.js';

const params = {
  ...tunerParams,
  numFolds: param.number({ default: 3, min: 2, integer: true, doc: 'The number of folds.' }),
  foldCol: param.string({ default: '', doc: "The column with each row's fold, from 0. Empty, the folds are random." }),
};

// oxlint-disable-next-line no-unused-vars -- merged declarations must have the same type parameters
export interface CrossValidator<M> extends Omit<Accessors<typeof params>, 'setEstimator'> {
  setEstimator<Next extends Transformer>(estimator: Estimator<Next>): CrossValidator<Next>;
}

/**
 * Scores each point of a grid on every fold, and fits the best one on all rows.
 *
 * @example
 * const estimator = new LogisticRegression();
 * const estimatorParamMaps = new ParamGridBuilder().addGrid(estimator, 'regParam', [0.1, 0.01]).build();
 * const evaluator = new BinaryClassificationEvaluator();
 * const { bestModel } = await new CrossValidator({ estimator, estimatorParamMaps, evaluator }).fit(training);
 */
export class CrossValidator<M extends Transformer = Model> extends Tuner<CrossValidatorModel<M>, typeof params> {
  constructor(options?: Omit<Options<typeof params>, 'estimator'> & { readonly estimator?: Estimator<M> }) {
    super({ type: 'CrossValidator', params }, options);
  }

  /** @internal */
  protected async train(frame: DataFrame, run: FitRun): Promise<CrossValidatorModel<M>> {
    const { foldCol, numFolds, stratified, stratifyCol } = this.params;
    if (foldCol && (stratified || stratifyCol))
      throw new ParameterError('foldCol fixes the folds, so they cannot be stratified too');
    const folds = foldCol
      ? givenFolds(frame, foldCol, numFolds)
      : deal(frame, this.params, (place) => place % numFolds);
    return this.tune(new LocalFolds(frame, await run.finish(folds), numFolds, this, run), run);
  }

  /** @internal */
  async tune(folds: Folds, run: FitRun): Promise<CrossValidatorModel<M>> {
    return new CrossValidatorModel(await search(folds, this.params, run), this.options);
  }
}

// oxlint-disable-next-line no-unused-vars -- merged declarations must have the same type parameters
export interface CrossValidatorModel<M> extends Accessors<typeof params> {}

export class CrossValidatorModel<M extends Transformer = Model> extends TunedModel<M, typeof params> {
  /** @internal */
  constructor(state: TunedState | SearchResult, options: Options<typeof params>) {
    super({ type: 'CrossValidatorModel', params }, state, options);
  }

  /** For each point of the grid, the mean of its scores. */
  get avgMetrics(): number[] {
    return [...this.state.metrics];
  }

  /** For each point of the grid, the deviation of its scores, dividing by the number of folds. */
  get stdMetrics(): number[] {
    if (this.state.deviations) return [...this.state.deviations];
    throw blameStage(this.typeName, new UnavailableError('Spark did not save the stdMetrics of this model'));
  }

  /** By fold, then by point of the grid. */
  get subModels(): M[][] {
    return this.triedModels();
  }
}
