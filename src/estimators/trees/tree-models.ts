// What the tree models share. A class has one parent, so classifiers and regressors each have their own copy.
import { DenseVector, type Vector, type VectorLike } from '../../linalg/vector.js';
import type { Predictor } from '../../predictors/predictor.js';
import { treeExplainer } from '../../predictors/shapley.js';
import { valueWidth } from '../../predictors/tree-nodes.js';
import { classShares, treeClassifier, treeRegressor, type TreesKind, type TreesState } from '../../predictors/trees.js';
import { ProbabilisticModel } from '../classification/classification-model.js';
import type { Explanation, ExplainOptions, Explaining } from '../explanation.js';
import { RegressionModel } from '../regression/regression-model.js';
import type { probabilisticParams } from '../shared-params.js';
import type { treeParams } from './tree-params.js';
import { importancesOf, treesText } from './tree-views.js';

function explaining(state: TreesState, kind: TreesKind, output: Explaining['output']): Explaining {
  const table = valueWidth(state) > 1 ? classShares(state) : state.values;
  return { output, explainer: treeExplainer(state, table, kind === 'forest' ? 1 / state.treeWeights.length : 1) };
}

export abstract class TreesClassificationModel<
  Table extends typeof treeParams & typeof probabilisticParams,
> extends ProbabilisticModel<TreesState, Table> {
  /** @internal */
  abstract get kind(): TreesKind;

  /** Each feature's share of what the splits gain. */
  get featureImportances(): Vector {
    return importancesOf(this.state, this.kind);
  }

  /** Every split and leaf. */
  get toDebugString(): string {
    return `${this.description()}\n${treesText(this.state, this.kind)}`;
  }

  /** Each feature's share in a class's probability, or with boosting in its raw prediction. */
  explain(features: VectorLike, options?: ExplainOptions): Explanation {
    return this.explanationOf(features, options);
  }

  /** @internal */
  protected createPredictor(): Predictor {
    return treeClassifier(this.state, this.kind, this.params.thresholds as readonly number[] | undefined);
  }

  /** @internal */
  protected override createExplaining(): Explaining {
    return explaining(this.state, this.kind, this.kind === 'boosted' ? 'rawPrediction' : 'probability');
  }
}

export abstract class TreesRegressionModel<Table extends typeof treeParams> extends RegressionModel<TreesState, Table> {
  /** @internal */
  abstract get kind(): TreesKind;

  /** Each feature's share of what the splits gain. */
  get featureImportances(): Vector {
    return importancesOf(this.state, this.kind);
  }

  /** Every split and leaf. */
  get toDebugString(): string {
    return `${this.description()}\n${treesText(this.state, this.kind)}`;
  }

  /** Each feature's share in the prediction. */
  explain(features: VectorLike): Explanation {
    return this.explanationOf(features);
  }

  /** @internal */
  protected createPredictor(): Predictor {
    return treeRegressor(this.state, this.kind);
  }

  /** @internal */
  protected override createExplaining(): Explaining {
    return explaining(this.state, this.kind, 'prediction');
  }
}

export abstract class EnsembleClassificationModel<
  Table extends typeof treeParams & typeof probabilisticParams,
> extends TreesClassificationModel<Table> {
  get treeWeights(): number[] {
    return [...this.state.treeWeights];
  }

  get numTrees(): number {
    return this.state.treeWeights.length;
  }

  get totalNumNodes(): number {
    return this.state.weights.length;
  }

  /** The number of the row's leaf in each tree, from the left. */
  predictLeaf(features: VectorLike): DenseVector {
    return new DenseVector(this.outputFor('leafCol', features));
  }

  /** @internal */
  override description(): string {
    return this.heading(`numTrees=${this.numTrees}`);
  }
}

export abstract class EnsembleRegressionModel<Table extends typeof treeParams> extends TreesRegressionModel<Table> {
  get treeWeights(): number[] {
    return [...this.state.treeWeights];
  }

  get numTrees(): number {
    return this.state.treeWeights.length;
  }

  get totalNumNodes(): number {
    return this.state.weights.length;
  }

  /** The number of the row's leaf in each tree, from the left. */
  predictLeaf(features: VectorLike): DenseVector {
    return new DenseVector(this.outputFor('leafCol', features));
  }

  /** @internal */
  override description(): string {
    return this.heading(`numTrees=${this.numTrees}`);
  }
}
