import type { Accessors } from '../../core/configurable.js';
import { type Options, param } from '../../core/param.js';
import type { FrameInput } from '../../data/frame.js';
import { boostedClassificationModel } from '../../definitions/models/boosted-models.js';
import { probabilisticParams } from '../../definitions/models/params.js';
import type { FitRun } from '../../framework/fit-info.js';
import { type BoostedState, CLASS_LOSSES } from '../../predictors/boosted.js';
import type { TreesKind } from '../../predictors/trees.js';
import { classWeight } from '../class-weights.js';
import { DecisionTreeRegressionModel } from '../regression/decision-tree-regressor.js';
import { fitBoostedTrees } from '../trees/boosted-fit.js';
import { boostedParams } from '../trees/boosted-params.js';
import { roundsOf } from '../trees/boosted-start.js';
import { boostedText, lossesByRound } from '../trees/boosted-views.js';
import { memberStates } from '../trees/ensembles.js';
import { type Fitted, TreeEstimator } from '../trees/tree-estimator.js';
import type { TreeInput } from '../trees/tree-input.js';
import { EnsembleClassificationModel } from '../trees/tree-models.js';

const params = {
  ...probabilisticParams,
  ...boostedParams,
  lossType: param.choice({
    of: ['auto', ...CLASS_LOSSES],
    default: 'auto',
    doc: 'The loss to minimise. auto is logistic for two classes, and softmax for more.',
  }),
  classWeight,
};

export interface BoostedTreesClassifier extends Accessors<typeof params> {}

/**
 * Second-order gradient boosting for any number of classes. It takes missing values and any number of categories, and
 * finds its own number of rounds.
 *
 * @example
 * const model = await new BoostedTreesClassifier().fit(training);
 * const { numRounds, featureImportances } = model;
 */
export class BoostedTreesClassifier extends TreeEstimator<BoostedTreesClassificationModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'BoostedTreesClassifier', params }, options);
  }

  /** @internal */
  protected async grow(input: TreeInput, run: FitRun): Promise<Fitted<BoostedTreesClassificationModel>> {
    const { state, history } = await fitBoostedTrees(input, this.params, run);
    return { model: new BoostedTreesClassificationModel(state, this.options), history };
  }
}

export interface BoostedTreesClassificationModel extends Accessors<typeof params> {}

export class BoostedTreesClassificationModel extends EnsembleClassificationModel<typeof params, BoostedState> {
  /** @internal */
  constructor(state: BoostedState, options: Options<typeof params>) {
    super({ ...boostedClassificationModel, params }, state, options);
  }

  /** @internal */
  get kind(): TreesKind {
    return 'boosted';
  }

  /** Round after round, with the softmax loss one for each class. */
  get trees(): DecisionTreeRegressionModel[] {
    return memberStates(this.state).map(
      (state) => new DecisionTreeRegressionModel(state, { featuresCol: this.params.featuresCol }),
    );
  }

  get numRounds(): number {
    return roundsOf(this.state);
  }

  /** The log-odds of class 1 before the first round, or with the softmax loss each class's score. */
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

  /** The mean log-loss after the first round, the first two, and so on. */
  evaluateEachIteration(frame: FrameInput): number[] {
    return lossesByRound(this.typeName, this.state, this.params, frame, this.numClasses);
  }
}
