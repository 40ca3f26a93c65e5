import { featureLabel } from '../columns/access.js';
import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import { DataError, ParameterError } from '../core/errors.js';
import type { Options, Values } from '../core/param.js';
import type { Run, Steps } from '../core/run.js';
import { quote } from '../core/text.js';
import { columnPairs, planPairs } from '../definitions/features/columns.js';
import { type QuantileRanges, robustScalerModel } from '../definitions/features/robust-scaler.js';
import { FeatureEstimator, type Learner, mapLearner } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { type DenseVector, Vectors } from '../linalg/vector.js';
import { type FeatureDistributions, featureDistributions, warnIfInexact } from './statistics/distribution-learners.js';

const { params } = robustScalerModel;

/** Sparse rows leave most features without a value, and each would cost a pause. */
const FEATURES_PER_PAUSE = 1024;

function* rangesOf(
  { features, named }: FeatureDistributions,
  { inputCol, lower, upper }: Values<typeof params>,
  run: Run,
): Steps<QuantileRanges> {
  const [median, range] = [new Float64Array(features.width), new Float64Array(features.width)];
  let worst = { count: 1, error: 0 };
  for (let j = 0; j < features.width; j++) {
    if (j % FEATURES_PER_PAUSE === 0) yield;
    if (features.isEmpty(j)) continue;
    const found = yield* features.quantiles(j, [lower, 0.5, upper]);
    const [low, middle, high] = found.values;
    [median[j], range[j]] = [middle, high - low];
    if (found.error / found.count > worst.error / worst.count) worst = found;
    if (Number.isFinite(middle) && Number.isFinite(high - low)) continue;
    const reason = found.count === 0 ? 'every value is missing' : 'too many values are infinite';
    throw new DataError(`feature ${featureLabel(named, j)} of column ${quote(inputCol)} has no range: ${reason}`, {
      column: inputCol,
    });
  }
  warnIfInexact(`A quantile of column ${quote(inputCol)}`, worst, run);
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
  protected learner(run: Run): Learner<unknown, QuantileRanges> {
    const { inputCol, relativeError } = this.params;
    return mapLearner(featureDistributions(inputCol!, relativeError, run), (all) => rangesOf(all, this.params, run));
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
