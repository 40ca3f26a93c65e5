import type { Accessors } from '../../core/configurable.js';
import type { Options } from '../../core/param.js';
import { defaultSeed } from '../../core/spark-random.js';
import type { DataFrame } from '../../data/frame.js';
import { forestRegressionModel } from '../../definitions/models/tree-models.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { TreesKind, TreesState } from '../../predictors/trees.js';
import type { RegressionSummary } from '../../summary/regression-summary.js';
import { seedParam } from '../shared-params.js';
import type { ScoredFrame } from '../summarized-model.js';
import { memberStates, outOfBag } from '../trees/ensembles.js';
import { type Fitted, TreeEstimator } from '../trees/tree-estimator.js';
import { fitForest } from '../trees/tree-fit.js';
import type { TreeInput } from '../trees/tree-input.js';
import { EnsembleRegressionModel } from '../trees/tree-models.js';
import { forestParams, varianceImpurity } from '../trees/tree-params.js';
import { DecisionTreeRegressionModel } from './decision-tree-regressor.js';

const params = {
  ...forestParams,
  impurity: varianceImpurity,
  seed: seedParam(defaultSeed('regression.RandomForestRegressor')),
};

export interface RandomForestRegressor extends Accessors<typeof params> {}

/**
 * The mean of many trees, each grown on a sample of the rows and of the features.
 *
 * @example
 * const model = await new RandomForestRegressor({ numTrees: 100, maxDepth: 10 }).fit(training);
 * const predictions = await model.transform(test);
 */
export class RandomForestRegressor extends TreeEstimator<RandomForestRegressionModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'RandomForestRegressor', params }, options);
  }

  /** @internal */
  protected async grow(input: TreeInput, run: FitRun): Promise<Fitted<RandomForestRegressionModel>> {
    const state = await fitForest(input, this.params, run);
    return { model: new RandomForestRegressionModel(state, this.options), history: [0] };
  }
}

export interface RandomForestRegressionModel extends Accessors<typeof params> {}

export class RandomForestRegressionModel extends EnsembleRegressionModel<typeof params> {
  /** @internal */
  constructor(state: TreesState, options: Options<typeof params>) {
    super({ ...forestRegressionModel, params }, state, options);
  }

  /** @internal */
  get kind(): TreesKind {
    return 'forest';
  }

  get trees(): DecisionTreeRegressionModel[] {
    return memberStates(this.state).map(
      (state) => new DecisionTreeRegressionModel(state, { featuresCol: this.params.featuresCol }),
    );
  }

  /** The summary's figures, with each training row predicted by the trees that did not draw it. */
  get oobSummary(): RegressionSummary {
    return this.heldOutSummary;
  }

  /** The out-of-bag r². */
  get oobScore(): number {
    return this.oobSummary.r2;
  }

  /** @internal */
  protected override holdOut(frame: DataFrame): ScoredFrame {
    return outOfBag(this.state, this.params, frame);
  }
}
