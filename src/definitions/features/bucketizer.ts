import { badCell, describingEntry, numbersOrNaN } from '../../columns/access.js';
import { indexColumnOf } from '../../columns/column.js';
import { ParameterError } from '../../core/errors.js';
import { checkList, checkNumber, invalid, param, required, type Values } from '../../core/param.js';
import { formatDouble } from '../../core/text.js';
import { UnusableFeature } from '../../linalg/rows.js';
import { defineFeature } from '../definition.js';
import { missingIn } from './assemble.js';
import {
  columnPairs,
  dealWithInvalid,
  eachColumn,
  handleInvalid,
  type InvalidHandling,
  oneOrMoreColumns,
} from './columns.js';
import { categoriesOf } from './encoding.js';
import { mapNumbers, mappingValues, type ValueMap } from './map-values.js';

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

function bucketOf(value: number, splits: readonly number[]): number {
  let [low, high] = [0, splits.length - 2];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (value >= splits[middle]) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** NaN gets the bucket after the last. */
function bucketing(splits: readonly number[]): ValueMap {
  const count = splits.length - 1;
  return {
    keepsZero: false,
    map(value, column, row) {
      if (value < splits[0] || value > splits[count]) throw new UnusableFeature({ row, column, value });
      return Number.isNaN(value) ? count : bucketOf(value, splits);
    },
  };
}

export function splitsByColumn(values: Values<typeof params>): readonly (readonly number[])[] {
  const { length } = columnPairs(values);
  const lists = values.splitsArray ?? [required(values.splits, 'splits')];
  if (lists.length === length) return lists;
  throw new ParameterError(`splitsArray must have splits for each of the ${length} columns, got ${lists.length}`, {
    option: 'splitsArray',
  });
}

export function bucketNames(splits: readonly number[], handling: InvalidHandling): readonly string[] {
  const names = splits.slice(1).map((upper, i) => `${formatDouble(splits[i])}, ${formatDouble(upper)}`);
  return categoriesOf(names, handling);
}

export const bucketizer = defineFeature({
  type: 'Bucketizer',
  params,
  rivals: [['splits', 'splitsArray']],
  prepare(values) {
    const [pairs, lists] = [columnPairs(values), splitsByColumn(values)];
    const inputs = pairs.map(({ input }) => input);
    const names = lists.map((splits) => bucketNames(splits, values.handleInvalid));
    const { plan, apply } = eachColumn(pairs, { reads: 'numbers' }, function* (block, input, index) {
      const splits = lists[index];
      const buckets = yield* describingEntry(
        mapNumbers(block, numbersOrNaN(input, block.require(input)), index, 6 * Math.log2(splits.length)),
        ({ row, value }) =>
          badCell(
            input,
            row,
            value,
            `The splits run from ${splits[0]} to ${splits.at(-1)}; -Infinity and Infinity cover any value.`,
          ),
      );
      return indexColumnOf(buckets, names[index]);
    });
    return {
      plan,
      *apply(block) {
        yield* apply(block);
        dealWithInvalid(
          block,
          values.handleInvalid,
          yield* missingIn(
            inputs,
            inputs.map((name) => block.require(name)),
          ),
        );
      },
      task: (index: number, newRoom) => mappingValues(bucketing(lists[index]), newRoom()),
    };
  },
});
