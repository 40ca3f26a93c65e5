import type { Accessors } from '../../core/configurable.js';
import { type Options, param } from '../../core/param.js';
import type { Run, Steps } from '../../core/run.js';
import { vectors, vectorsOfWidth } from '../../data/access.js';
import { vectorColumn } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import type { ColumnSums } from '../../kernels/backend.js';
import { finishOnThreads } from '../../kernels/host/on-threads.js';
import { sumColumns } from '../../kernels/host-sums.js';
import { requireFiniteSquares } from '../../kernels/non-finite.js';
import { chooseShift } from '../../kernels/shift.js';
import type { Rows } from '../../linalg/rows.js';
import { type DenseVector, Vectors } from '../../linalg/vector.js';
import { featureMoments } from '../../solvers/moments.js';
import { type Spread, standardising } from '../../predictors/features/map-values.js';
import { namingFeature } from '../blocks.js';
import { BuiltInEstimator, BuiltInModel } from '../built-in.js';
import type { ColumnPlan } from '../column-plan.js';
import { checkSpreads } from '../faint-features.js';
import { requireWeightCount } from '../instances.js';
import { mapColumns } from './column-mapper.js';
import { namesOnly, oneColumn, planPairs } from './columns.js';
import { mapRows } from './map-rows.js';

const params = {
  ...oneColumn,
  withMean: param.boolean({ default: false, doc: 'Whether to subtract the mean. That makes sparse vectors dense.' }),
  withStd: param.boolean({
    default: true,
    doc: 'Whether to divide by the sample deviation. A constant feature becomes 0.',
  }),
};

function* finiteSums(rows: Rows, shift: Float64Array): Steps<ColumnSums> {
  const sums = yield* sumColumns(rows, shift);
  requireFiniteSquares(sums.squares, rows);
  return sums;
}

export interface StandardScaler extends Accessors<typeof params> {}

/** Scales each feature to the deviation 1, and on request to the mean 0. */
export class StandardScaler extends BuiltInEstimator<StandardScalerModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'StandardScaler', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planPairs(plan, this.params, 'vectors of one size', 'vector');
  }

  /** @internal */
  protected async train(frame: DataFrame, run: Run): Promise<StandardScalerModel> {
    const column = vectors(frame, this.params.inputCol!);
    const { rows } = column;
    requireWeightCount(rows.numCols);
    const shift = await run.finish(chooseShift(rows));
    const sums = await finishOnThreads(namingFeature(this.params.inputCol!, column, finiteSums(rows, shift)), run);
    const moments = featureMoments(sums, rows.numRows, { features: rows, shift });
    const { offsets, scatters } = checkSpreads(column, shift, moments, rows.numRows, run);
    const std = scatters.map((scatter) => scatter && Math.sqrt(scatter / (rows.numRows - 1)));
    return new StandardScalerModel({ mean: offsets.map((offset, j) => shift[j] + offset), std }, this.options);
  }
}

export interface StandardScalerModel extends Accessors<typeof params> {}

export class StandardScalerModel extends BuiltInModel<Spread, typeof params> {
  /** @internal */
  constructor(state: Spread, options: Options<typeof params>) {
    super({ type: 'StandardScalerModel', params }, state, options);
  }

  get mean(): DenseVector {
    return Vectors.dense(this.state.mean);
  }

  get std(): DenseVector {
    return Vectors.dense(this.state.std);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planPairs(plan, this.params, 'vectors of one size', 'vector');
  }

  /** @internal */
  override steps(frame: DataFrame): Steps<DataFrame> {
    const { state, params: values } = this;
    return mapColumns(frame, values, function* (input) {
      const column = vectorsOfWidth(frame, input, state.mean.length);
      const { keepsZero } = standardising(state, values);
      const rows = yield* mapRows(column.rows, { recipe: ['standardise', state, values], keepsZero, work: 4 });
      return vectorColumn(rows, namesOnly(column));
    });
  }
}
