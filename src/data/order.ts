import { sortTexts } from '../columns/sort-texts.js';
import { finishNow } from '../core/run.js';
import { wrongType } from '../columns/access.js';
import type { ColumnData } from '../columns/column.js';

const compare = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);

/** Numbers that sort as the cells do. Text sorts by its UTF-16 code units. */
export function sortKeys(name: string, column: ColumnData): Float64Array {
  if ('values' in column) return column.values;
  if (column.type !== 'string' && column.type !== 'bigint') throw wrongType(name, column, 'values that have an order');
  const entries = column.type === 'string' ? column.dictionary : column.cells;
  const order =
    column.type === 'string'
      ? finishNow(sortTexts(column.dictionary))
      : Uint32Array.from(entries.keys()).sort((a, b) => compare(entries[a], entries[b]));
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
