import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import type { Options } from '../core/param.js';
import type { Run } from '../core/run.js';
import { columnPairs, planPairs } from '../definitions/features/columns.js';
import { type Standards, standardScalerModel } from '../definitions/features/standard-scaler.js';
import { FeatureEstimator, type Learner, mapLearner } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { type DenseVector, Vectors } from '../linalg/vector.js';
import { momentsLearner } from './statistics/spreads.js';

const { params } = standardScalerModel;

export interface StandardScaler extends Accessors<typeof params> {}

/** Scales each feature to the deviation 1, and on request to the mean 0. */
export class StandardScaler extends FeatureEstimator<StandardScalerModel, typeof params, Standards> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'StandardScaler', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planPairs(plan, columnPairs(this.params), 'vectors of one size', 'vector');
  }

  /** @internal */
  protected learner(run: Run): Learner<unknown, Standards> {
    const learner = momentsLearner(this.params.inputCol!, run);
    return mapLearner(learner, ({ mean, variance }) => ({ mean, std: variance.map(Math.sqrt) }));
  }

  /** @internal */
  modelOf(state: Standards): StandardScalerModel {
    return new StandardScalerModel(state, this.options);
  }
}

export interface StandardScalerModel extends Accessors<typeof params> {}

export class StandardScalerModel extends DefinedModel<Standards, typeof params> {
  /** @internal */
  constructor(state: Standards, options: Options<typeof params>) {
    super(standardScalerModel, state, options);
  }

  get mean(): DenseVector {
    return Vectors.dense(this.state.mean);
  }

  get std(): DenseVector {
    return Vectors.dense(this.state.std);
  }
}
