import { inBlocks } from '../core/in-blocks.js';
import { finishNow, type Steps } from '../core/run.js';
import { wrongType } from '../columns/access.js';
import type { ColumnData } from '../columns/column.js';

const compare = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);

const RUN_LENGTH = 1024;
const MERGE_BLOCK = 1 << 14;

/** The positions of the entries in ascending order, by a stable merge sort. */
export function* sortEntries(entries: readonly (string | bigint)[]): Steps<Uint32Array> {
  const { length } = entries;
  let [order, merged] = [new Uint32Array(length), new Uint32Array(length)];
  const sortRun = (start: number, end: number): void => {
    const run = Array.from({ length: end - start }, (_, i) => start + i);
    order.set(
      run.sort((a, b) => compare(entries[a], entries[b])),
      start,
    );
  };
  yield* inBlocks(length, sortRun, RUN_LENGTH);
  for (let width = RUN_LENGTH; width < length; width *= 2) {
    for (let start = 0; start < length; start += 2 * width) {
      const [from, to] = [order, merged];
      const [middle, end] = [Math.min(length, start + width), Math.min(length, start + 2 * width)];
      let [left, right] = [start, middle];
      const merge = (first: number, last: number): void => {
        for (let at = start + first; at < start + last; at++) {
          const takesLeft = right === end || (left < middle && entries[from[left]] <= entries[from[right]]);
          to[at] = from[takesLeft ? left++ : right++];
        }
      };
      yield* inBlocks(end - start, merge, MERGE_BLOCK);
      yield;
    }
    [order, merged] = [merged, order];
  }
  return order;
}

/** Numbers that sort as the cells do. Text sorts by its UTF-16 code units. */
function sortKeys(name: string, column: ColumnData): Float64Array {
  if ('values' in column) return column.values;
  if (column.type !== 'string' && column.type !== 'bigint') throw wrongType(name, column, 'values that have an order');
  const entries = column.type === 'string' ? column.dictionary : column.cells;
  const order = finishNow(sortEntries(entries as readonly (string | bigint)[]));
  const ranks = new Float64Array(entries.length);
  order.forEach(
    (entry, i) => (ranks[entry] = i > 0 && entries[entry] === entries[order[i - 1]] ? ranks[order[i - 1]] : i),
  );
  return column.type === 'string' ? new Float64Array(column.codes).map((code) => ranks[code]) : ranks;
}

/** Stable. As in Spark, null is less than any value and NaN is greater. */
export function sortedRows(
  keys: readonly (readonly [name: string, column: ColumnData, descending: boolean])[],
  length: number,
): Uint32Array {
  const comparers = keys.map(([name, column, descending]) => {
    const values = sortKeys(name, column);
    const band = (row: number): number => (column.nulls?.[row] ? -1 : Number.isNaN(values[row]) ? 1 : 0);
    return (a: number, b: number): number =>
      (descending ? -1 : 1) * (band(a) - band(b) || (band(a) ? 0 : compare(values[a], values[b])));
  });
  const rows = new Uint32Array(length).map((_, row) => row);
  return rows.sort((a, b) => comparers.reduce((order, comparer) => order || comparer(a, b), 0) || a - b);
}
