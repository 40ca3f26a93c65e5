// The feature stages' arithmetic, for a block of rows.
import { rowStart, type SparseRows } from '../../linalg/rows.js';
import { HashedRows } from '../../predictors/features/hashing.js';
import {
  bucketOf,
  eachEntry,
  indexing,
  mapValues,
  type ValueLists,
  type ValueMap,
} from '../../predictors/features/map-values.js';
import { UnusableFeature } from '../non-finite.js';
import { asColumn, scratch, type Task } from './job.js';

/** It gives the values alone, since sparse rows that stay sparse keep their indices. */
export function mappingValues(valueMap: ValueMap): Task {
  const room = scratch();
  return ([rows]) => [asColumn(mapValues(rows, valueMap, room).values)];
}

/** NaN gets the bucket after the last. */
export function bucketing(splits: readonly number[]): ValueMap {
  const count = splits.length - 1;
  return {
    keepsZero: false,
    map(value, column, row) {
      if (value < splits[0] || value > splits[count]) throw new UnusableFeature({ row, column, value });
      return Number.isNaN(value) ? count : bucketOf(value, splits);
    },
  };
}

/** The values, and then a 1 for each row that has one which is not listed. */
export function indexingValues(lists: ValueLists): Task {
  let unseen: Float64Array;
  const map = mappingValues(indexing(lists, (_, row) => (unseen[row] = 1)));
  return (inputs) => {
    unseen = new Float64Array(inputs[0].numRows);
    return [...map(inputs), asColumn(unseen)];
  };
}

/** The column and the value of each entry that is new to the block, until a column has more than `limit` values. */
export function findingDistinct(limit: number): Task {
  return ([rows]) => {
    const seen: Set<number>[] = new Array(rows.layout === 'dense' ? rows.numCols : 0);
    const found: number[] = [];
    eachEntry(rows, (value, column) => {
      const values = (seen[column] ??= new Set());
      if (values.size > limit || values.has(value) || Number.isNaN(value)) return;
      values.add(value);
      found.push(column, value);
    });
    return [asColumn(Float64Array.from(found))];
  };
}

/** Takes sparse rows whose indices are in any order and may repeat. */
export function summingDuplicates(binary: boolean): Task {
  return ([entries]) => {
    const { numRows, numCols, indices, values } = entries as SparseRows;
    const rows = new HashedRows(numRows, values.length);
    for (let row = 0, at = 0; row < numRows; row++) {
      for (const end = rowStart(entries, row + 1); at < end; at++) rows.add(indices[at], values[at]);
      rows.endRow(binary);
    }
    return [rows.finish(numCols)];
  };
}
