import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import type { Options } from '../core/param.js';
import { columnPairs, planPairs } from '../definitions/features/columns.js';
import { type Extremes, minMaxScalerModel, requireRange } from '../definitions/features/min-max-scaler.js';
import { FeatureEstimator, type Learner } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { type DenseVector, Vectors } from '../linalg/vector.js';
import { extremesLearner } from './statistics/magnitudes.js';

const { params } = minMaxScalerModel;

export interface MinMaxScaler extends Accessors<typeof params> {}

/** Maps each feature's range onto `min` … `max`, and a constant feature to the middle. NaN stays NaN. */
export class MinMaxScaler extends FeatureEstimator<MinMaxScalerModel, typeof params, Extremes> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'MinMaxScaler', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    requireRange(this.params);
    planPairs(plan, columnPairs(this.params), 'vectors of one size', 'vector');
  }

  /** @internal */
  protected learner(): Learner<Extremes, Extremes> {
    return extremesLearner(this.params.inputCol!);
  }

  /** @internal */
  modelOf(state: Extremes): MinMaxScalerModel {
    return new MinMaxScalerModel(state, this.options);
  }
}

export interface MinMaxScalerModel extends Accessors<typeof params> {}

export class MinMaxScalerModel extends DefinedModel<Extremes, typeof params> {
  /** @internal */
  constructor(state: Extremes, options: Options<typeof params>) {
    super(minMaxScalerModel, state, options);
  }

  get originalMin(): DenseVector {
    return Vectors.dense(this.state.originalMin);
  }

  get originalMax(): DenseVector {
    return Vectors.dense(this.state.originalMax);
  }
}
