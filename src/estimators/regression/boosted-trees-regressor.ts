import type { Accessors } from '../../core/configurable.js';
import { type Options, param } from '../../core/param.js';
import type { FrameInput } from '../../data/frame.js';
import { boostedRegressionModel } from '../../definitions/models/boosted-models.js';
import type { FitRun } from '../../framework/fit-info.js';
import { type BoostedState, NUMBER_LOSSES } from '../../predictors/boosted.js';
import type { TreesKind } from '../../predictors/trees.js';
import { fitBoostedTrees } from '../trees/boosted-fit.js';
import { boostedParams } from '../trees/boosted-params.js';
import { roundsOf } from '../trees/boosted-start.js';
import { boostedText, lossesByRound } from '../trees/boosted-views.js';
import { memberStates } from '../trees/ensembles.js';
import { type Fitted, TreeEstimator } from '../trees/tree-estimator.js';
import type { TreeInput } from '../trees/tree-input.js';
import { EnsembleRegressionModel } from '../trees/tree-models.js';
import { DecisionTreeRegressionModel } from './decision-tree-regressor.js';

const params = {
  ...boostedParams,
  lossType: param.choice({ of: NUMBER_LOSSES, default: 'squared', doc: 'The loss to minimise.' }),
  quantile: param.number({ default: 0.5, above: 0, below: 1, doc: 'The quantile that the quantile loss predicts.' }),
  epsilon: param.number({
    default: 1.35,
    above: 0,
    doc: "The residual at which Huber's loss turns from squared to absolute, in robust deviations of the label.",
  }),
  variancePower: param.number({
    default: 1.5,
    min: 1,
    max: 2,
    doc: "The power of Tweedie's loss, from 1 for Poisson's to 2 for the gamma loss.",
  }),
};

export interface BoostedTreesRegressor extends Accessors<typeof params> {}

/**
 * Second-order gradient boosting for a mean, a median, a quantile, counts or amounts. It takes missing values and any
 * number of categories, and finds its own number of rounds.
 *
 * @example
 * const model = await new BoostedTreesRegressor({ lossType: 'quantile', quantile: 0.9 }).fit(training);
 * const upper = model.predict(test.head().features);
 */
export class BoostedTreesRegressor extends TreeEstimator<BoostedTreesRegressionModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'BoostedTreesRegressor', params }, options);
  }

  /** @internal */
  protected async grow(input: TreeInput, run: FitRun): Promise<Fitted<BoostedTreesRegressionModel>> {
    if (this.isSet('quantile') && this.params.lossType !== 'quantile')
      run.warn(`quantile has no effect with the ${this.params.lossType} loss. Set lossType to "quantile".`);
    const { state, history } = await fitBoostedTrees(input, this.params, run);
    return { model: new BoostedTreesRegressionModel(state, this.options), history };
  }
}

export interface BoostedTreesRegressionModel extends Accessors<typeof params> {}

export class BoostedTreesRegressionModel extends EnsembleRegressionModel<typeof params, BoostedState> {
  /** @internal */
  constructor(state: BoostedState, options: Options<typeof params>) {
    super({ ...boostedRegressionModel, params }, state, options);
  }

  /** @internal */
  get kind(): TreesKind {
    return 'boosted';
  }

  get trees(): DecisionTreeRegressionModel[] {
    return memberStates(this.state).map(
      (state) => new DecisionTreeRegressionModel(state, { featuresCol: this.params.featuresCol }),
    );
  }

  get numRounds(): number {
    return roundsOf(this.state);
  }

  /** The one score before the first round. With the Poisson, gamma and Tweedie losses it is a logarithm. */
  get baseScores(): number[] {
    return [...this.state.baseScores];
  }

  /** The held-out loss before the fit's first round, and after each that it tried. Empty if no rows were held out. */
  get validationHistory(): number[] {
    return [...(this.state.heldOutLosses ?? [])];
  }

  override get toDebugString(): string {
    return `${this.description()}\n${boostedText(this.state)}`;
  }

  getNumTrees(): number {
    return this.numTrees;
  }

  /** The mean loss after the first round, the first two, and so on. */
  evaluateEachIteration(frame: FrameInput): number[] {
    return lossesByRound(this.typeName, this.state, this.params, frame, 0);
  }
}
