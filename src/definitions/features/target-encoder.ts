import { numbersOrNaN, type Table } from '../../columns/access.js';
import { nullMask, type NumericColumn, numericColumn } from '../../columns/column.js';
import { DataError } from '../../core/errors.js';
import { numbersInBlocks } from '../../core/in-blocks.js';
import { checkSeed, param, type Values } from '../../core/param.js';
import type { Seed } from '../../core/random.js';
import type { Steps } from '../../core/run.js';
import { findSorted } from '../../linalg/arrays.js';
import { type Block, defineFeature } from '../definition.js';
import { checking, floats, isNumber, isRecord, listOf, someFloats } from '../shape.js';
import { type ColumnPair, columnPairs, dealWithInvalid, eachColumn, errorOrKeep, oneOrMoreColumns } from './columns.js';
import { mapNumbers, mappingValues } from './map-values.js';
import { dealFolds, type Folds, FoldSums } from './out-of-fold.js';

const params = {
  ...oneOrMoreColumns,
  labelCol: param.string({ default: 'label', doc: 'The column of labels. Rows without one are not learnt from.' }),
  targetType: param.choice({
    of: ['binary', 'continuous'],
    default: 'binary',
    doc: 'Whether the label is 0 or 1, or any number.',
  }),
  smoothing: param.number({
    default: 0,
    min: 0,
    doc: 'The mean of all rows counts as this many rows of each category.',
  }),
  handleInvalid: {
    ...errorOrKeep,
    doc: 'What to do with a category that training lacked: raise an error, or give it the mean of all rows.',
  } as const,
  numFolds: param.number({
    default: undefined,
    min: 2,
    integer: true,
    doc: "If set, a pipeline's next stage trains on rows that are encoded from the other folds' labels alone.",
  }),
  seed: param.custom({ default: 0, doc: 'The seed of the folds.' }, (seed: Seed, name): Seed => checkSeed(seed, name)),
};

/** Stands for null and NaN among the categories. */
export const MISSING_CATEGORY = -1;

/** For one column: its categories in rising order, and each one's labelled rows and their mean. */
export interface CategoryMeans {
  readonly categories: Float64Array;
  readonly counts: Float64Array;
  readonly means: Float64Array;
}

export interface TargetMeans {
  readonly columns: readonly CategoryMeans[];
  /** The mean of all labels. */
  readonly prior: number;
}

const checkColumn = checking<CategoryMeans>({
  categories: (value) => someFloats(value) && value.every((own, i) => i === 0 || own > value[i - 1]),
  counts: floats(({ categories }) => categories.length),
  means: floats(({ categories }) => categories.length),
});

/** As in Spark, an output without a name is called after its input. */
export function targetPairs(values: Values<typeof params>, fitted?: number): ColumnPair[] {
  const { inputCol, inputCols, outputCol = `${inputCol}_indexed` } = values;
  const { outputCols = inputCols?.map((name) => `${name}_indexed`) } = values;
  return columnPairs({ inputCol, inputCols, outputCol, outputCols }, fitted);
}

function blend(count: number, mean: number, prior: number, smoothing: number): number {
  const weight = count / (count + smoothing);
  return count > 0 ? weight * mean + (1 - weight) * prior : prior;
}

export function encodingsOf({ counts, means }: CategoryMeans, prior: number, smoothing: number): Float64Array {
  return means.map((mean, i) => blend(counts[i], mean, prior, smoothing));
}

/** −1 for a category that training lacked. */
function placeOf(categories: Float64Array, value: number): number {
  return value < 0 ? -1 : findSorted(categories, Number.isNaN(value) ? MISSING_CATEGORY : value);
}

const KINDS = { reads: 'numbers', writes: 'double' } as const;

/** Encodes the training rows, once all of them have been added. `first` is the number of a block's first row among them. */
export class FoldEncoder {
  private readonly pairs: ColumnPair[];
  private readonly sums: FoldSums[];

  private constructor(
    private readonly values: Values<typeof params>,
    private readonly columns: readonly CategoryMeans[],
    private readonly folds: Folds,
    numFolds: number,
  ) {
    this.pairs = targetPairs(values, columns.length);
    this.sums = columns.map((own) => new FoldSums(1 + own.categories.length, numFolds, values.targetType === 'binary'));
  }

  static *of(values: Values<typeof params>, { columns }: TargetMeans, numRows: number): Steps<FoldEncoder> {
    const numFolds = Math.min(values.numFolds!, numRows);
    return new FoldEncoder(values, columns, yield* dealFolds(numRows, numFolds, values.seed), numFolds);
  }

  *add(block: Table, first: number): Steps<void> {
    if (first + block.count() > this.folds.length) throw new DataError('there are more rows than the fit has seen');
    const labels = numbersOrNaN(this.values.labelCol, block.require(this.values.labelCol));
    for (const [index, sums] of this.sums.entries())
      yield* sums.add(yield* this.placesIn(block, index), this.folds.subarray(first), labels);
  }

  apply(block: Block, first: number): Steps<void> {
    return eachColumn(this.pairs, KINDS, (own, _, index) => this.encode(own, first, index)).apply(block);
  }

  private *encode(block: Table, first: number, index: number): Steps<NumericColumn> {
    const { smoothing } = this.values;
    const [places, folds] = [yield* this.placesIn(block, index), this.folds.subarray(first)];
    return numericColumn(
      yield* this.sums[index].encode(places, folds, (count, mean, prior) => blend(count, mean, prior, smoothing)),
    );
  }

  private placesIn(block: Table, index: number): Steps<Float64Array> {
    const [{ input }, { categories }] = [this.pairs[index], this.columns[index]];
    const given = numbersOrNaN(input, block.require(input));
    return numbersInBlocks(given.length, (row) => 1 + placeOf(categories, given[row]), 2 ** 14);
  }
}

export const targetEncoderModel = defineFeature({
  type: 'TargetEncoderModel',
  params,
  check: checking<TargetMeans>({
    columns: listOf((column) => isRecord(column) && !checkColumn(column as object as CategoryMeans)),
    prior: isNumber,
  }),
  prepare(values, state) {
    const [{ columns, prior }, { smoothing, handleInvalid, numFolds }] = [state, values];
    function* outOfFold(block: Block): Steps<void> {
      const encoder = yield* FoldEncoder.of(values, state, block.count());
      yield* encoder.add(block, 0);
      yield* encoder.apply(block, 0);
    }
    return {
      ...eachColumn(targetPairs(values, columns.length), KINDS, function* (block, input, index) {
        const work = 6 * Math.log2(1 + columns[index].categories.length);
        const encoded = yield* mapNumbers(block, numbersOrNaN(input, block.require(input)), index, work);
        const mask = nullMask(encoded.length, (row) => Number.isNaN(encoded[row]));
        dealWithInvalid(block, handleInvalid, [{ input, mask, problem: 'The training data had no such category' }]);
        return numericColumn(encoded);
      }),
      applyInTraining: numFolds === undefined ? undefined : outOfFold,
      task(index: number, newRoom) {
        const [{ categories }, encodings] = [columns[index], encodingsOf(columns[index], prior, smoothing)];
        const unseen = handleInvalid === 'keep' ? prior : NaN;
        const map = (value: number): number => {
          const place = placeOf(categories, value);
          return place < 0 ? unseen : encodings[place];
        };
        return mappingValues({ keepsZero: false, map }, newRoom());
      },
    };
  },
});
