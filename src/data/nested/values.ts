// Arrow and Parquet are both decoded to this tree. Only when all of a column's pieces are joined is its type chosen,
// so neither the format nor the grouping of rows can change it.
import { type ColumnData, nullMask, pick, sliceColumn, takeColumn } from '../../columns/column.js';
import { wholeColumn } from './scalars.js';

export type Leaf = ColumnData & {
  /** Marks 64-bit integers that are bigints within a nested cell, however small they are. */
  readonly isLong?: boolean;
};

/** A map is a list of structs of a key and a value. */
export interface Lists {
  readonly type: 'list' | 'map';
  readonly length: number;
  readonly nulls?: Uint8Array;
  /** Where each row's items begin, and then their count. A null row has none. */
  readonly starts: Uint32Array;
  readonly items: Values;
  /** The size of every list, where the type fixes it. */
  readonly size?: number;
}

export interface Structs {
  readonly type: 'struct';
  readonly length: number;
  readonly nulls?: Uint8Array;
  readonly fields: readonly (readonly [name: string, values: Values])[];
}

export type Values = Leaf | Lists | Structs;

export const isLeaf = (values: Values): values is Leaf => !('items' in values || 'fields' in values);

export function objectColumn(cells: readonly unknown[]): ColumnData {
  return { type: 'object', length: cells.length, cells, nulls: nullMask(cells.length, (row) => cells[row] == null) };
}

/** Nulls of no particular type. */
export const nullColumn = (length: number): ColumnData => objectColumn(new Array(length).fill(null));

export const hasValue = ({ length, nulls }: Values): boolean => length > 0 && (nulls?.includes(0) ?? true);

/** Lists from ranges of `source`, which may overlap or leave gaps. Items that no row uses are dropped. */
export function listsOf(
  shape: Omit<Lists, 'starts' | 'items'>,
  source: Values,
  startOf: (row: number) => number,
  sizeOf: (row: number) => number,
): Lists {
  const { length, nulls } = shape;
  const starts = new Uint32Array(length + 1);
  let [first, isContiguous] = [0, true];
  for (let row = 0; row < length; row++) {
    const size = nulls?.[row] ? 0 : sizeOf(row);
    starts[row + 1] = starts[row] + size;
    if (size === 0) continue;
    const start = startOf(row);
    if (!(start >= 0 && size > 0 && start + size <= source.length)) throw new Error('a list lies outside its items');
    if (starts[row] === 0) first = start;
    isContiguous &&= start === first + starts[row];
  }
  const count = starts[length];
  if (isContiguous && count === source.length) return { ...shape, starts, items: source };
  if (isContiguous && 'values' in source) return { ...shape, starts, items: sliceColumn(source, first, first + count) };
  const picks = new Uint32Array(count);
  for (let row = 0; row < length; row++)
    for (let at = starts[row], item = startOf(row); at < starts[row + 1]; at++) picks[at] = item++;
  return { ...shape, starts, items: takeValues(source, picks) };
}

/** The rows at `picks`. Where `absent` is 1 the row is null, and its pick must be 0. */
export function takeValues(values: Values, picks: Uint32Array, absent?: Uint8Array): Values {
  const { length } = picks;
  const own = values.nulls && pick(values.nulls, picks);
  const nulls = own ? nullMask(length, (row) => Boolean(own[row] || absent?.[row])) : absent;
  if ('fields' in values) {
    const fields = values.fields.map(([name, field]) => [name, takeValues(field, picks, absent)] as const);
    return { ...values, length, nulls, fields };
  }
  if ('items' in values) {
    const { starts, items } = values;
    const sizeOf = (row: number): number => starts[picks[row] + 1] - starts[picks[row]];
    return listsOf({ ...values, length, nulls }, items, (row) => starts[picks[row]], sizeOf);
  }
  const taken = { ...takeColumn(values, picks), nulls };
  if (absent && 'values' in taken) for (let row = 0; row < length; row++) if (absent[row]) taken.values[row] = 0;
  // The numbers that needed a bigint may be gone.
  return taken.type === 'bigint' ? { ...wholeColumn(taken.cells as bigint[], nulls), isLong: values.isLong } : taken;
}

/** A dictionary's entries at these codes. */
export function lookUp(dictionary: Values, codes: ArrayLike<number>, nulls?: Uint8Array): Values {
  const picks = new Uint32Array(codes.length);
  for (let row = 0; row < picks.length; row++) {
    if (nulls?.[row]) continue;
    if (!(codes[row] >= 0 && codes[row] < dictionary.length)) throw new Error('a code lies outside its dictionary');
    picks[row] = codes[row];
  }
  return takeValues(dictionary, picks, nulls);
}

/** A few rows of a large dictionary keep only their own texts, so that what is done for each text costs them no more. */
export function withUsedTexts<T extends Values>(column: T): T {
  if (column.type !== 'string' || column.dictionary.length <= column.length) return column;
  const [recoded, codes] = [new Int32Array(column.dictionary.length), new Int32Array(column.length)];
  const dictionary: string[] = [];
  for (let row = 0; row < codes.length; row++) {
    const code = column.codes[row];
    codes[row] = (recoded[code] ||= dictionary.push(column.dictionary[code])) - 1;
  }
  return { ...column, codes, dictionary };
}
