import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import { DataError, ParameterError } from '../core/errors.js';
import { mapSteps } from '../core/in-blocks.js';
import { type Options, param, type Values } from '../core/param.js';
import type { Run } from '../core/run.js';
import { quote } from '../core/text.js';
import {
  columnPairs,
  handleInvalid,
  oneOrMoreColumns,
  planPairs,
  relativeError,
} from '../definitions/features/columns.js';
import { FeatureEstimator, type Learner, mapLearner } from '../framework/accumulator.js';
import { columnDistributions, warnIfInexact } from './statistics/distribution-learners.js';
import type { Quantiles } from './statistics/distributions.js';
import { Bucketizer } from './transformers.js';

const BUCKETS = { min: 2, max: 2 ** 20, integer: true };

const params = {
  ...oneOrMoreColumns,
  numBuckets: param.number({ default: 2, ...BUCKETS, doc: 'The number of buckets. Equal quantiles make fewer.' }),
  numBucketsArray: param.numbers({
    default: undefined,
    ...BUCKETS,
    doc: 'The number of buckets for each of inputCols.',
  }),
  handleInvalid,
  relativeError,
};

function bucketsByColumn(values: Values<typeof params>): readonly number[] {
  const { length } = columnPairs(values);
  const { numBucketsArray: counts = new Array<number>(length).fill(values.numBuckets) } = values;
  if (counts.length === length) return counts;
  throw new ParameterError(
    `numBucketsArray must have a number for each of the ${length} columns, got ${counts.length}`,
    {
      option: 'numBucketsArray',
    },
  );
}

function splitsOf(name: string, found: Quantiles, count: number, run: Run): number[] {
  const inner = found.count > 0 ? found.values : [];
  // A set makes 0 of −0, too.
  const splits = [...new Set([-Infinity, ...inner, Infinity])];
  if (splits.length < 3) {
    const reason = found.count > 0 ? 'too many values are infinite' : 'every value is missing';
    throw new DataError(`column ${quote(name)} has no quantiles: ${reason}`, { column: name });
  }
  warnIfInexact(`A split of column ${quote(name)}`, found, run);
  if (splits.length <= count)
    run.warn(
      `Some quantiles of column ${quote(name)} are equal, so it has ${splits.length - 1} buckets and not ${count}.`,
    );
  return splits;
}

export interface QuantileDiscretizer extends Accessors<typeof params> {}

/** Finds the splits that give each bucket as many rows. As in Spark, its model is a `Bucketizer`. */
export class QuantileDiscretizer extends FeatureEstimator<Bucketizer, typeof params, number[][]> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'QuantileDiscretizer', params, rivals: [['numBuckets', 'numBucketsArray']] }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    bucketsByColumn(this.params);
    planPairs(plan, columnPairs(this.params), 'numbers', 'double');
  }

  /** @internal */
  protected learner(run: Run): Learner<unknown, number[][]> {
    const [inputs, counts] = [columnPairs(this.params).map(({ input }) => input), bucketsByColumn(this.params)];
    return mapLearner(columnDistributions(inputs, this.params, run), (all) =>
      mapSteps(counts.entries(), function* ([j, count]) {
        const probabilities = Array.from({ length: count - 1 }, (_, i) => (i + 1) / count);
        return splitsOf(inputs[j], yield* all.quantiles(j, probabilities), count, run);
      }),
    );
  }

  /** @internal */
  modelOf(lists: number[][]): Bucketizer {
    const { inputCol, outputCol, inputCols, outputCols, handleInvalid: handling } = this.params;
    const columns = inputCols
      ? { inputCols, outputCols, splitsArray: lists }
      : { inputCol, outputCol, splits: lists[0] };
    return new Bucketizer({ ...columns, handleInvalid: handling });
  }
}
