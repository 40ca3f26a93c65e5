import type { Accessors } from '../../core/configurable.js';
import { type Options, param } from '../../core/param.js';
import { defaultSeed } from '../../core/spark-random.js';
import type { FrameInput } from '../../data/frame.js';
import { probabilisticParams } from '../../definitions/models/params.js';
import { gbtClassificationModel } from '../../definitions/models/tree-models.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { TreesKind, TreesState } from '../../predictors/trees.js';
import { DecisionTreeRegressionModel } from '../regression/decision-tree-regressor.js';
import { seedParam } from '../shared-params.js';
import { lossesByIteration, memberStates } from '../trees/ensembles.js';
import { type Fitted, TreeEstimator } from '../trees/tree-estimator.js';
import { fitGbt } from '../trees/tree-fit.js';
import type { TreeInput } from '../trees/tree-input.js';
import { EnsembleClassificationModel } from '../trees/tree-models.js';
import { boostingParams } from '../trees/tree-params.js';

const params = {
  ...probabilisticParams,
  ...boostingParams,
  lossType: param.choice({ of: ['logistic'], default: 'logistic', doc: 'The loss to minimise.' }),
  seed: seedParam(defaultSeed('classification.GBTClassifier')),
};

export interface GBTClassifier extends Accessors<typeof params> {}

/**
 * Gradient boosting for two classes: each tree corrects those before it.
 *
 * @example
 * const model = await new GBTClassifier({ maxIter: 100, stepSize: 0.1 }).fit(training);
 * const { contributions } = model.explain(test.head().features);
 */
export class GBTClassifier extends TreeEstimator<GBTClassificationModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'GBTClassifier', params }, options);
  }

  /** @internal */
  protected async grow(input: TreeInput, run: FitRun): Promise<Fitted<GBTClassificationModel>> {
    const { state, history } = await fitGbt(input, this.params, run);
    return { model: new GBTClassificationModel(state, this.options), history };
  }
}

export interface GBTClassificationModel extends Accessors<typeof params> {}

export class GBTClassificationModel extends EnsembleClassificationModel<typeof params> {
  /** @internal */
  constructor(state: TreesState, options: Options<typeof params>) {
    super({ ...gbtClassificationModel, params }, state, options);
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
  evaluateEachIteration(frame: FrameInput): number[] {
    return lossesByIteration(this.typeName, this.state, this.params, frame, 'logistic');
  }
}
