import { featureLabel, trainingVectors } from '../columns/access.js';
import type { VectorColumn } from '../columns/column.js';
import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import { DataError, ParameterError } from '../core/errors.js';
import type { Options, Values } from '../core/param.js';
import type { Steps } from '../core/run.js';
import { quote } from '../core/text.js';
import { columnPairs, planPairs } from '../definitions/features/columns.js';
import { type QuantileRanges, robustScalerModel } from '../definitions/features/robust-scaler.js';
import { FeatureEstimator, type Learner, requireSameWidth } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { sum } from '../linalg/arrays.js';
import { storedIn } from '../linalg/row-jobs.js';
import { type Rows, rowStart, transposeInSteps } from '../linalg/rows.js';
import { type DenseVector, Vectors } from '../linalg/vector.js';
import { requireWeightCount } from '../predictors/predictor.js';
import { joinParts, presentValues, quantilesOf } from './statistics/quantiles.js';

const { params } = robustScalerModel;

/** The blocks so far, each with a row for each feature, and the first as it came. */
interface Transposed {
  readonly blocks: readonly Rows[];
  readonly sample: VectorColumn;
}

/** Sparse rows leave most features without a value, and each would cost a pause. */
const FEATURES_PER_PAUSE = 1024;

function* rangesOf(
  { blocks, sample }: Transposed,
  { inputCol, lower, upper }: Values<typeof params>,
): Steps<QuantileRanges> {
  const { numCols } = sample.rows;
  const [median, range] = [new Float64Array(numCols), new Float64Array(numCols)];
  const numRows = sum(blocks.map((block) => block.numCols));
  for (let j = 0; j < numCols; j++) {
    if (j % FEATURES_PER_PAUSE === 0) yield;
    if (blocks.every((block) => storedIn(block, j, j + 1) === 0)) continue;
    const stored = yield* joinParts(
      blocks.map((block) => block.values.subarray(rowStart(block, j), rowStart(block, j + 1))),
    );
    const [low, middle, high] = yield* quantilesOf(
      yield* presentValues(stored),
      [lower, 0.5, upper],
      numRows - stored.length,
    );
    [median[j], range[j]] = [middle, high - low];
    if (Number.isFinite(middle) && Number.isFinite(high - low)) continue;
    const reason = middle === undefined ? 'every value is missing' : 'too many values are infinite';
    throw new DataError(`feature ${featureLabel(sample, j)} of column ${quote(inputCol)} has no range: ${reason}`, {
      column: inputCol,
    });
  }
  return { median, range };
}

export interface RobustScaler extends Accessors<typeof params> {}

/** Scales each feature by the range between two quantiles, which outliers do not move. NaN stays NaN. */
export class RobustScaler extends FeatureEstimator<RobustScalerModel, typeof params, QuantileRanges> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'RobustScaler', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    const { lower, upper } = this.params;
    if (lower >= upper)
      throw new ParameterError(`lower must be less than upper, got ${lower} and ${upper}`, { option: 'lower' });
    planPairs(plan, columnPairs(this.params), 'vectors of one size', 'vector');
  }

  /** @internal */
  protected learner(): Learner<Transposed, QuantileRanges> {
    const name = this.params.inputCol!;
    return {
      *measure(block) {
        const sample = trainingVectors(block, name);
        requireWeightCount(sample.rows.numCols);
        return { blocks: [yield* transposeInSteps(sample.rows)], sample };
      },
      merge({ blocks, sample }, later) {
        requireSameWidth(name, sample.rows.numCols, later.sample.rows.numCols);
        return { blocks: [...blocks, ...later.blocks], sample };
      },
      finish: (all) => rangesOf(all, this.params),
    };
  }

  /** @internal */
  modelOf(state: QuantileRanges): RobustScalerModel {
    return new RobustScalerModel(state, this.options);
  }
}

export interface RobustScalerModel extends Accessors<typeof params> {}

export class RobustScalerModel extends DefinedModel<QuantileRanges, typeof params> {
  /** @internal */
  constructor(state: QuantileRanges, options: Options<typeof params>) {
    super(robustScalerModel, state, options);
  }

  get median(): DenseVector {
    return Vectors.dense(this.state.median);
  }

  /** From the lower quantile to the upper one. */
  get range(): DenseVector {
    return Vectors.dense(this.state.range);
  }
}
