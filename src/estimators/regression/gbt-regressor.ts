import type { Accessors } from '../../core/configurable.js';
import { checkChoice, type Options, param } from '../../core/param.js';
import { defaultSeed } from '../../core/spark-random.js';
import type { FrameInput } from '../../data/frame.js';
import { gbtRegressionModel } from '../../definitions/models/tree-models.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { TreesKind, TreesState } from '../../predictors/trees.js';
import { seedParam } from '../shared-params.js';
import { lossesByIteration, memberStates } from '../trees/ensembles.js';
import { type Fitted, TreeEstimator } from '../trees/tree-estimator.js';
import { fitGbt } from '../trees/tree-fit.js';
import type { TreeInput } from '../trees/tree-input.js';
import { EnsembleRegressionModel } from '../trees/tree-models.js';
import { boostingParams } from '../trees/tree-params.js';
import { DecisionTreeRegressionModel } from './decision-tree-regressor.js';

const LOSSES = ['squared', 'absolute'] as const;

const params = {
  ...boostingParams,
  lossType: param.choice({ of: LOSSES, default: 'squared', doc: 'The loss to minimise.' }),
  seed: seedParam(defaultSeed('regression.GBTRegressor')),
};

export interface GBTRegressor extends Accessors<typeof params> {}

/**
 * Gradient boosting: each tree corrects those before it.
 *
 * @example
 * const model = await new GBTRegressor({ maxIter: 100, lossType: 'absolute' }).fit(training);
 * const losses = model.evaluateEachIteration(test);
 */
export class GBTRegressor extends TreeEstimator<GBTRegressionModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'GBTRegressor', params }, options);
  }

  /** @internal */
  protected async grow(input: TreeInput, run: FitRun): Promise<Fitted<GBTRegressionModel>> {
    const { state, history } = await fitGbt(input, this.params, run);
    return { model: new GBTRegressionModel(state, this.options), history };
  }
}

export interface GBTRegressionModel extends Accessors<typeof params> {}

export class GBTRegressionModel extends EnsembleRegressionModel<typeof params> {
  /** @internal */
  constructor(state: TreesState, options: Options<typeof params>) {
    super({ ...gbtRegressionModel, params }, state, options);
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

  getNumTrees(): number {
    return this.numTrees;
  }

  /** The mean loss of the first tree, the first two, and so on. */
  evaluateEachIteration(frame: FrameInput, loss: 'squared' | 'absolute' = this.params.lossType): number[] {
    return lossesByIteration(this.typeName, this.state, this.params, frame, checkChoice(loss, 'the loss', LOSSES));
  }
}
