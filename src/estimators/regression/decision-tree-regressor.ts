import type { Accessors } from '../../core/configurable.js';
import type { Options } from '../../core/param.js';
import { defaultSeed } from '../../core/spark-random.js';
import { varianceCol } from '../../definitions/models/params.js';
import { treeRegressionModel } from '../../definitions/models/tree-models.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { VectorLike } from '../../linalg/vector.js';
import { depthOf } from '../../predictors/tree-nodes.js';
import type { TreesKind, TreesState } from '../../predictors/trees.js';
import { seedParam } from '../shared-params.js';
import { type Fitted, TreeEstimator } from '../trees/tree-estimator.js';
import { fitForest, ONE_TREE } from '../trees/tree-fit.js';
import type { TreeInput } from '../trees/tree-input.js';
import { TreesRegressionModel } from '../trees/tree-models.js';
import { treeParams, varianceImpurity } from '../trees/tree-params.js';
import { nodeAt, type TreeNode } from '../trees/tree-views.js';

const params = {
  ...treeParams,
  impurity: varianceImpurity,
  seed: seedParam(defaultSeed('regression.DecisionTreeRegressor')),
  varianceCol,
};

export interface DecisionTreeRegressor extends Accessors<typeof params> {}

/** One tree, whose leaves hold the mean label. */
export class DecisionTreeRegressor extends TreeEstimator<DecisionTreeRegressionModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'DecisionTreeRegressor', params }, options);
  }

  /** @internal */
  protected async grow(input: TreeInput, run: FitRun): Promise<Fitted<DecisionTreeRegressionModel>> {
    const state = await fitForest(input, { ...this.params, ...ONE_TREE }, run);
    return { model: new DecisionTreeRegressionModel(state, this.options), history: [0] };
  }
}

export interface DecisionTreeRegressionModel extends Accessors<typeof params> {}

export class DecisionTreeRegressionModel extends TreesRegressionModel<typeof params> {
  /** @internal */
  constructor(state: TreesState, options: Options<typeof params>) {
    super({ ...treeRegressionModel, params }, state, options);
  }

  /** @internal */
  get kind(): TreesKind {
    return 'tree';
  }

  get depth(): number {
    return depthOf(this.state, 0);
  }

  get numNodes(): number {
    return this.state.roots[1];
  }

  /** The tree as plain objects. */
  get rootNode(): TreeNode {
    return nodeAt(this.state, 0);
  }

  /** The number of the row's leaf, from the left. */
  predictLeaf(features: VectorLike): number {
    return this.outputFor('leafCol', features)[0];
  }

  /** @internal */
  override description(): string {
    return this.heading(`depth=${this.depth}`, `numNodes=${this.numNodes}`);
  }
}
