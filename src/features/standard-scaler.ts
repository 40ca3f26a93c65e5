import { namingFeature, type Table, vectors } from '../columns/access.js';
import type { VectorColumn } from '../columns/column.js';
import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import type { Options } from '../core/param.js';
import type { Run, Steps } from '../core/run.js';
import { columnPairs, planPairs } from '../definitions/features/columns.js';
import { type Standards, standardScalerModel } from '../definitions/features/standard-scaler.js';
import { FeatureEstimator, type Learner, requireSameWidth } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { checkSpreads } from '../framework/faint-features.js';
import type { ColumnSums } from '../kernels/backend.js';
import { sumColumns } from '../kernels/host-sums.js';
import { requireFiniteSquares } from '../kernels/non-finite.js';
import { chooseShift } from '../kernels/shift.js';
import type { Rows } from '../linalg/rows.js';
import { type DenseVector, Vectors } from '../linalg/vector.js';
import { requireWeightCount } from '../predictors/predictor.js';
import { featureMoments, type Moments } from '../solvers/moments.js';

const { params } = standardScalerModel;

interface Spreads extends Moments {
  readonly count: number;
  readonly shift: Float64Array;
  /** The first block, for the features' names and a look at those that seem constant. */
  readonly sample: VectorColumn;
}

function* finiteSums(rows: Rows, shift: Float64Array): Steps<ColumnSums> {
  const sums = yield* sumColumns(rows, shift);
  requireFiniteSquares(sums.squares, rows);
  return sums;
}

function* spreadsOf(block: Table, name: string): Steps<Spreads> {
  const sample = vectors(block, name);
  const { rows } = sample;
  requireWeightCount(rows.numCols);
  const shift = yield* chooseShift(rows);
  const sums = yield* namingFeature(name, sample, finiteSums(rows, shift));
  return { ...featureMoments(sums, rows.numRows, { features: rows, shift }), count: rows.numRows, shift, sample };
}

/** Chan, Golub and LeVeque's update, about the earlier shift. */
function mergeSpreads(earlier: Spreads, later: Spreads): Spreads {
  const { shift, offsets, scatters } = earlier;
  const count = earlier.count + later.count;
  for (let j = 0; j < shift.length; j++) {
    const gap = later.shift[j] - shift[j] + (later.offsets[j] - offsets[j]);
    offsets[j] += gap * (later.count / count);
    scatters[j] += later.scatters[j] + gap * gap * earlier.count * (later.count / count);
  }
  return { ...earlier, count };
}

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
  protected learner(run: Run): Learner<Spreads, Standards> {
    const name = this.params.inputCol!;
    return {
      measure: (block) => spreadsOf(block, name),
      merge(earlier, later) {
        requireSameWidth(name, earlier.shift, later.shift);
        return mergeSpreads(earlier, later);
      },
      finish({ count, shift, sample, ...moments }) {
        const { offsets, scatters } = checkSpreads(sample, shift, moments, count, run);
        const std = scatters.map((scatter) => scatter && Math.sqrt(scatter / (count - 1)));
        return { mean: offsets.map((offset, j) => shift[j] + offset), std };
      },
    };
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
