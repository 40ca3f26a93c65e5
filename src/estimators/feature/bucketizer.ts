import type { Accessors } from '../../core/configurable.js';
import { ParameterError } from '../../core/errors.js';
import { checkList, checkNumber, invalid, type Options, param } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { formatDouble } from '../../core/text.js';
import { badCell, numbersOrNaN } from '../../data/access.js';
import { type ColumnData, numericColumn } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import { UNKNOWN } from '../../predictors/features/encoding.js';
import { columnPairs, required } from '../../predictors/features/column-pairs.js';
import { describingEntry } from '../blocks.js';
import type { ColumnPlan } from '../column-plan.js';
import { missingInAll } from './assemble.js';
import { ColumnMapper } from './column-mapper.js';
import { dealWithInvalid, handleInvalid, oneOrMoreColumns } from './columns.js';
import { mapNumbers } from './map-rows.js';

function checkSplits(input: unknown, name: string): readonly number[] {
  const splits = checkList(input, name, (value, at) => checkNumber(value, at, { infinite: true }));
  if (splits.length >= 3 && splits.every((split, i) => i === 0 || split > splits[i - 1])) return splits;
  throw invalid(name, 'at least three rising numbers', splits);
}

const params = {
  ...oneOrMoreColumns,
  handleInvalid,
  splits: param.custom(
    {
      default: undefined,
      doc: 'The edges of the buckets. A bucket has its lower edge, and the last one its upper edge too.',
    },
    (input: Iterable<number>, name) => checkSplits(input, name),
  ),
  splitsArray: param.custom(
    { default: undefined, doc: 'The splits for each of inputCols.' },
    (input: Iterable<Iterable<number>>, name): readonly (readonly number[])[] => checkList(input, name, checkSplits),
  ),
};

export interface Bucketizer extends Accessors<typeof params> {}

/** Turns numbers into the indices of their buckets. With `keep`, null and NaN get a bucket after the last. */
export class Bucketizer extends ColumnMapper<typeof params> {
  /** @internal */
  protected readonly reads = 'numbers';

  constructor(options?: Options<typeof params>) {
    super({ type: 'Bucketizer', params, rivals: [['splits', 'splitsArray']] }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    const [columns, lists] = [columnPairs(this.params).length, this.allSplits.length];
    if (columns !== lists)
      throw new ParameterError(`splitsArray must have splits for each of the ${columns} columns, got ${lists}`);
    super.planColumns(plan);
  }

  /** @internal */
  override *steps(frame: DataFrame): Steps<DataFrame> {
    const missing = yield* missingInAll(
      frame,
      columnPairs(this.params).map(({ input }) => input),
    );
    return dealWithInvalid(yield* super.steps(frame), this.params.handleInvalid, missing);
  }

  /** @internal */
  protected *mapColumn(frame: DataFrame, input: string, index: number): Steps<ColumnData> {
    const splits = this.allSplits[index];
    const advice = `The splits run from ${splits[0]} to ${splits.at(-1)}; -Infinity and Infinity cover any value.`;
    const buckets = yield* describingEntry(
      mapNumbers(numbersOrNaN(input, frame.require(input)), ['bucket', splits], 6 * Math.log2(splits.length)),
      ({ row, value }) => badCell(input, row, value, advice),
    );
    const categories = splits.slice(1).map((upper, i) => `${formatDouble(splits[i])}, ${formatDouble(upper)}`);
    return {
      ...numericColumn(buckets),
      metadata: { categories: categories.concat(this.params.handleInvalid === 'keep' ? UNKNOWN : []) },
    };
  }

  private get allSplits(): readonly (readonly number[])[] {
    return this.params.splitsArray ?? [required(this.params.splits, 'splits')];
  }
}
