import { numbersOrNaN } from '../../columns/access.js';
import { nullMask, numericColumn } from '../../columns/column.js';
import { DataError } from '../../core/errors.js';
import { inBlocks, numbersInBlocks } from '../../core/in-blocks.js';
import { checkSeed, param, type Values } from '../../core/param.js';
import type { Seed } from '../../core/random.js';
import type { Steps } from '../../core/run.js';
import { shuffledRows } from '../../core/shuffle.js';
import { findSorted } from '../../linalg/arrays.js';
import { defineFeature } from '../definition.js';
import { checking, floats, isNumber, isRecord, listOf, someFloats } from '../shape.js';
import { type ColumnPair, columnPairs, dealWithInvalid, eachColumn, errorOrKeep, oneOrMoreColumns } from './columns.js';
import { mapNumbers, mappingValues } from './map-values.js';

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

/** What labels are summed about, so that a large mean costs no digits. */
export function anchorOf(labels: Float64Array, { targetType }: Values<typeof params>): number {
  return targetType === 'binary' ? 0 : (labels.find((label) => !Number.isNaN(label)) ?? 0);
}

interface Folding {
  /** Each row's category, from 1. At 0 are the rows without one, which have no label either. */
  readonly places: Float64Array;
  readonly numPlaces: number;
  readonly labels: Float64Array;
  readonly anchor: number;
  /** The rows, fold by fold. */
  readonly order: Uint32Array;
  readonly numFolds: number;
  readonly smoothing: number;
}

/** Each fold is taken out of the sums, encoded from what is left, and put back. */
function* encodeOutOfFold({
  places,
  numPlaces,
  labels,
  anchor,
  order,
  numFolds,
  smoothing,
}: Folding): Steps<Float64Array> {
  const [counts, sums, encoded] = [
    new Float64Array(numPlaces),
    new Float64Array(numPlaces),
    new Float64Array(order.length),
  ];
  let [count, sum] = [0, 0];
  const add = (rows: Uint32Array, sign: number): Steps<void> =>
    inBlocks(rows.length, (start, end) => {
      for (let i = start; i < end; i++) {
        const row = rows[i];
        if (Number.isNaN(labels[row])) continue;
        counts[places[row]] += sign;
        sums[places[row]] += sign * (labels[row] - anchor);
        count += sign;
        sum += sign * (labels[row] - anchor);
      }
    });
  yield* add(order, 1);
  const edge = (fold: number): number => Math.floor((fold * order.length) / numFolds);
  for (let fold = 0; fold < numFolds; fold++) {
    const rows = order.subarray(edge(fold), edge(fold + 1));
    yield* add(rows, -1);
    if (count === 0) throw new DataError('numFolds needs labels in more than one fold', { option: 'numFolds' });
    yield* inBlocks(rows.length, (start, end) => {
      for (let i = start; i < end; i++) {
        const place = places[rows[i]];
        encoded[rows[i]] = blend(counts[place], anchor + sums[place] / counts[place], anchor + sum / count, smoothing);
      }
    });
    yield* add(rows, 1);
    yield;
  }
  return encoded;
}

export const targetEncoderModel = defineFeature({
  type: 'TargetEncoderModel',
  params,
  check: checking<TargetMeans>({
    columns: listOf((column) => isRecord(column) && !checkColumn(column as object as CategoryMeans)),
    prior: isNumber,
  }),
  prepare(values, { columns, prior }) {
    const { labelCol, smoothing, handleInvalid, numFolds, seed } = values;
    const [pairs, kinds] = [targetPairs(values, columns.length), { reads: 'numbers', writes: 'double' } as const];
    const outOfFold = eachColumn(pairs, kinds, function* (block, input, index) {
      const [given, { categories }] = [numbersOrNaN(input, block.require(input)), columns[index]];
      const labels = numbersOrNaN(labelCol, block.require(labelCol));
      const encoded = yield* encodeOutOfFold({
        places: yield* numbersInBlocks(given.length, (row) => 1 + placeOf(categories, given[row]), 2 ** 14),
        numPlaces: 1 + categories.length,
        labels,
        anchor: anchorOf(labels, values),
        order: yield* shuffledRows(given.length, seed),
        numFolds: Math.min(numFolds!, given.length),
        smoothing,
      });
      return numericColumn(encoded);
    });
    return {
      ...eachColumn(pairs, kinds, function* (block, input, index) {
        const work = 6 * Math.log2(1 + columns[index].categories.length);
        const encoded = yield* mapNumbers(block, numbersOrNaN(input, block.require(input)), index, work);
        const mask = nullMask(encoded.length, (row) => Number.isNaN(encoded[row]));
        dealWithInvalid(block, handleInvalid, [{ input, mask, problem: 'The training data had no such category' }]);
        return numericColumn(encoded);
      }),
      applyInTraining: numFolds === undefined ? undefined : outOfFold.apply,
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
