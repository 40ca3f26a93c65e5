import { namingFeature, type Table, vectors } from '../columns/access.js';
import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import type { Options } from '../core/param.js';
import type { Steps } from '../core/run.js';
import { columnPairs, planPairs } from '../definitions/features/columns.js';
import { type Extremes, minMaxScalerModel, requireRange } from '../definitions/features/min-max-scaler.js';
import { FeatureEstimator, type Learner, requireSameWidth } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { reduceBlocks } from '../kernels/host/reduce-blocks.js';
import { extremes } from '../kernels/host/reductions.js';
import { perRowAndValue } from '../linalg/row-jobs.js';
import { type DenseVector, Vectors } from '../linalg/vector.js';
import { requireWeightCount } from '../predictors/predictor.js';

const { params } = minMaxScalerModel;

function* extremesOf(block: Table, name: string): Steps<Extremes> {
  const input = vectors(block, name);
  const { numRows, numCols } = input.rows;
  requireWeightCount(numCols);
  const search = reduceBlocks([input.rows], perRowAndValue(input.rows, 4, 3), extremes(numCols), ['extremes', numCols]);
  const [least, most, stored] = yield* namingFeature(name, input, search);
  const withZeros = (values: Float64Array, pick: typeof Math.min): Float64Array =>
    values.map((value, j) => (stored[j] < numRows ? pick(value, 0) : value));
  return { originalMin: withZeros(least, Math.min), originalMax: withZeros(most, Math.max) };
}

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
    return {
      measure: (block) => extremesOf(block, this.params.inputCol!),
      merge: (earlier, { originalMin, originalMax }) => {
        requireSameWidth(this.params.inputCol!, earlier.originalMin, originalMin);
        return {
          originalMin: earlier.originalMin.map((value, j) => Math.min(value, originalMin[j])),
          originalMax: earlier.originalMax.map((value, j) => Math.max(value, originalMax[j])),
        };
      },
      finish: (all) => all,
    };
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
