import type { Accessors } from '../core/configurable.js';
import { type Options, param } from '../core/param.js';
import type { DataFrame } from '../data/frame.js';
import type { FitRun } from '../framework/fit-info.js';
import type { Estimator, Model, Transformer } from '../framework/stage.js';
import { deal } from './folds.js';
import { LocalFolds } from './local-folds.js';
import { type Folds, search, type SearchResult } from './search.js';
import { TunedModel, type TunedState, Tuner } from './tuner.js';
import { tunerParams } from './tuner-params.js';

const params = {
  ...tunerParams,
  trainRatio: param.number({ default: 0.75, above: 0, below: 1, doc: 'The share of the rows to train on.' }),
};

// oxlint-disable-next-line no-unused-vars -- merged declarations must have the same type parameters
export interface TrainValidationSplit<M> extends Omit<Accessors<typeof params>, 'setEstimator'> {
  setEstimator<Next extends Transformer>(estimator: Estimator<Next>): TrainValidationSplit<Next>;
}

/** Scores each point of a grid on one held-out part, and fits the best one on all rows. */
export class TrainValidationSplit<M extends Transformer = Model> extends Tuner<
  TrainValidationSplitModel<M>,
  typeof params
> {
  constructor(options?: Omit<Options<typeof params>, 'estimator'> & { readonly estimator?: Estimator<M> }) {
    super({ type: 'TrainValidationSplit', params }, options);
  }

  /** @internal */
  protected async train(frame: DataFrame, run: FitRun): Promise<TrainValidationSplitModel<M>> {
    // Fold 0 is held out. A row trains whenever the running quota of training rows goes up by one.
    const quota = (rows: number): number => Math.round(rows * this.params.trainRatio);
    const folds = deal(frame, this.params, (place) => quota(place + 1) - quota(place));
    return this.tune(new LocalFolds(frame, await run.finish(folds), 1, this, run), run);
  }

  /** @internal */
  async tune(folds: Folds, run: FitRun): Promise<TrainValidationSplitModel<M>> {
    return new TrainValidationSplitModel(await search(folds, this.params, run), this.options);
  }
}

// oxlint-disable-next-line no-unused-vars -- merged declarations must have the same type parameters
export interface TrainValidationSplitModel<M> extends Accessors<typeof params> {}

export class TrainValidationSplitModel<M extends Transformer = Model> extends TunedModel<M, typeof params> {
  /** @internal */
  constructor(state: TunedState | SearchResult, options: Options<typeof params>) {
    super({ type: 'TrainValidationSplitModel', params }, state, options);
  }

  /** The score of each point of the grid. */
  get validationMetrics(): number[] {
    return [...this.state.metrics];
  }

  /** The model of each point of the grid. */
  get subModels(): M[] {
    return this.triedModels()[0];
  }
}
