import type { Accessors } from '../../core/configurable.js';
import { ParameterError } from '../../core/errors.js';
import { type Options, param, type Values } from '../../core/param.js';
import type { Run, Steps } from '../../core/run.js';
import { vectors, vectorsOfWidth } from '../../data/access.js';
import { vectorColumn } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import { perRowAndValue } from '../../kernels/host/job.js';
import { finishOnThreads } from '../../kernels/host/on-threads.js';
import { reduceBlocks } from '../../kernels/host/reduce-blocks.js';
import { extremes } from '../../kernels/host/reductions.js';
import { type DenseVector, Vectors } from '../../linalg/vector.js';
import { type Extremes, rescaling } from '../../predictors/features/map-values.js';
import { namingFeature } from '../blocks.js';
import { BuiltInEstimator, BuiltInModel } from '../built-in.js';
import type { ColumnPlan } from '../column-plan.js';
import { requireWeightCount } from '../instances.js';
import { mapColumns } from './column-mapper.js';
import { namesOnly, oneColumn, planPairs } from './columns.js';
import { mapRows } from './map-rows.js';

const params = {
  ...oneColumn,
  min: param.number({ default: 0, doc: 'What the least value becomes.' }),
  max: param.number({ default: 1, doc: 'What the greatest value becomes.' }),
};

function planScaling(plan: ColumnPlan, values: Values<typeof params>): void {
  if (values.min >= values.max)
    throw new ParameterError(`min must be less than max, got ${values.min} and ${values.max}`);
  planPairs(plan, values, 'vectors of one size', 'vector');
}

export interface MinMaxScaler extends Accessors<typeof params> {}

/** Maps each feature's range onto `min` … `max`, and a constant feature to the middle. NaN stays NaN. */
export class MinMaxScaler extends BuiltInEstimator<MinMaxScalerModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'MinMaxScaler', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planScaling(plan, this.params);
  }

  /** @internal */
  protected async train(frame: DataFrame, run: Run): Promise<MinMaxScalerModel> {
    const input = vectors(frame, this.params.inputCol!);
    const { numRows, numCols } = input.rows;
    requireWeightCount(numCols);
    const search = reduceBlocks([input.rows], perRowAndValue(input.rows, 4, 3), extremes(numCols), [
      'extremes',
      numCols,
    ]);
    const [least, most, stored] = await finishOnThreads(namingFeature(this.params.inputCol!, input, search), run);
    const withZeros = (values: Float64Array, pick: typeof Math.min): Float64Array =>
      values.map((value, j) => (stored[j] < numRows ? pick(value, 0) : value));
    return new MinMaxScalerModel(
      { originalMin: withZeros(least, Math.min), originalMax: withZeros(most, Math.max) },
      this.options,
    );
  }
}

export interface MinMaxScalerModel extends Accessors<typeof params> {}

export class MinMaxScalerModel extends BuiltInModel<Extremes, typeof params> {
  /** @internal */
  constructor(state: Extremes, options: Options<typeof params>) {
    super({ type: 'MinMaxScalerModel', params }, state, options);
  }

  get originalMin(): DenseVector {
    return Vectors.dense(this.state.originalMin);
  }

  get originalMax(): DenseVector {
    return Vectors.dense(this.state.originalMax);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planScaling(plan, this.params);
  }

  /** @internal */
  override steps(frame: DataFrame): Steps<DataFrame> {
    const { state, params: values } = this;
    return mapColumns(frame, values, function* (input) {
      const column = vectorsOfWidth(frame, input, state.originalMin.length);
      const { keepsZero } = rescaling(state, values);
      const rows = yield* mapRows(column.rows, { recipe: ['rescale', state, values], keepsZero, work: 4 });
      return vectorColumn(rows, namesOnly(column));
    });
  }
}
