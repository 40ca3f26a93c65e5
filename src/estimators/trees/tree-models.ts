// What the tree models share. A class has one parent, so classifiers and regressors each have their own copy.
import type { ExplainOptions, Explanation } from '../../definitions/models/explanation.js';
import type { classifying, regressing } from '../../definitions/models/tree-models.js';
import { DenseVector, type Vector, type VectorLike } from '../../linalg/vector.js';
import type { TreesKind, TreesState } from '../../predictors/trees.js';
import { ProbabilisticModel } from '../classification/classification-model.js';
import { RegressionModel } from '../regression/regression-model.js';
import { importancesOf, treesText } from './tree-views.js';

export abstract class TreesClassificationModel<
  Table extends typeof classifying,
  State extends TreesState = TreesState,
> extends ProbabilisticModel<State, Table> {
  /** @internal */
  abstract get kind(): TreesKind;

  /** Each feature's share of what the splits gain. */
  get featureImportances(): Vector {
    return importancesOf(this.state, this.kind);
  }

  /** The same, summed by the column that each feature was made from: the largest first, and none that is 0. */
  get columnImportances(): Record<string, number> {
    return this.byColumn(this.featureImportances);
  }

  /** Every split and leaf. */
  get toDebugString(): string {
    return `${this.description()}\n${treesText(this.state, this.kind)}`;
  }

  /** Each feature's share in a class's probability, or with boosting in its raw prediction. */
  explain(features: VectorLike, options?: ExplainOptions): Explanation {
    return this.explanationOf(features, options);
  }
}

export abstract class TreesRegressionModel<
  Table extends typeof regressing,
  State extends TreesState = TreesState,
> extends RegressionModel<State, Table> {
  /** @internal */
  abstract get kind(): TreesKind;

  /** Each feature's share of what the splits gain. */
  get featureImportances(): Vector {
    return importancesOf(this.state, this.kind);
  }

  /** The same, summed by the column that each feature was made from: the largest first, and none that is 0. */
  get columnImportances(): Record<string, number> {
    return this.byColumn(this.featureImportances);
  }

  /** Every split and leaf. */
  get toDebugString(): string {
    return `${this.description()}\n${treesText(this.state, this.kind)}`;
  }

  /** Each feature's share in the prediction. */
  explain(features: VectorLike, options?: Pick<ExplainOptions, 'by'>): Explanation {
    return this.explanationOf(features, { by: options?.by });
  }
}

export abstract class EnsembleClassificationModel<
  Table extends typeof classifying,
  State extends TreesState = TreesState,
> extends TreesClassificationModel<Table, State> {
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

export abstract class EnsembleRegressionModel<
  Table extends typeof regressing,
  State extends TreesState = TreesState,
> extends TreesRegressionModel<Table, State> {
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
