import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import type { Options } from '../core/param.js';
import { columnPairs, planPairs } from '../definitions/features/columns.js';
import { type Magnitudes, maxAbsScalerModel } from '../definitions/features/max-abs-scaler.js';
import { FeatureEstimator, type Learner, mapLearner } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { type DenseVector, Vectors } from '../linalg/vector.js';
import { extremesLearner } from './statistics/magnitudes.js';

const { params } = maxAbsScalerModel;

export interface MaxAbsScaler extends Accessors<typeof params> {}

/** Divides each feature by its largest absolute value. Sparse vectors stay sparse, and NaN stays NaN. */
export class MaxAbsScaler extends FeatureEstimator<MaxAbsScalerModel, typeof params, Magnitudes> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'MaxAbsScaler', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planPairs(plan, columnPairs(this.params), 'vectors of one size', 'vector');
  }

  /** @internal */
  protected learner(): Learner<unknown, Magnitudes> {
    return mapLearner(extremesLearner(this.params.inputCol!), ({ originalMin, originalMax }) => ({
      maxAbs: originalMax.map((most, j) => Math.max(0, most, -originalMin[j])),
    }));
  }

  /** @internal */
  modelOf(state: Magnitudes): MaxAbsScalerModel {
    return new MaxAbsScalerModel(state, this.options);
  }
}

export interface MaxAbsScalerModel extends Accessors<typeof params> {}

export class MaxAbsScalerModel extends DefinedModel<Magnitudes, typeof params> {
  /** @internal */
  constructor(state: Magnitudes, options: Options<typeof params>) {
    super(maxAbsScalerModel, state, options);
  }

  get maxAbs(): DenseVector {
    return Vectors.dense(this.state.maxAbs);
  }
}
