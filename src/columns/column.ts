import { DataError } from '../core/errors.js';
import type { FeatureGroup } from '../linalg/feature-groups.js';
import { type Rows, rowVector, sliceRows, takeRows } from '../linalg/rows.js';
import type { Vector } from '../linalg/vector.js';
import { sliceWords, takeWords, type Words, wordsAt } from './words.js';

export type Cell = number | bigint | string | boolean | Date | Vector | readonly string[] | null;

export type DecimalMark = '.' | ',';
export type DateOrder = 'dmy' | 'mdy';

/** What a file showed of its habits, or what its reader was told. */
export interface Dialect {
  readonly delimiter?: string;
  readonly decimal?: DecimalMark;
  readonly dateOrder?: DateOrder;
  readonly nullValues?: readonly string[];
}

export interface Spelling {
  /** For each row, what tells its text, together with its value. */
  readonly codes: Uint8Array | Int32Array;
  text(code: number, value: number): string;
  /** Whether the cells are other numbers under the other decimal mark. */
  readonly dependsOnMark?: boolean;
  /** For a column like `1.200`, whose points may as well group thousands: the value if they do. */
  readonly grouped?: (code: number, value: number) => number;
}

export interface ColumnMetadata {
  /** For a column of indices, what 0, 1, … stand for. */
  readonly categories?: readonly string[];
  /** For a vector column, the names and categories of its positions. */
  readonly features?: readonly FeatureGroup[];
}

interface Common {
  readonly length: number;
  /** 1 where the cell is null. What the storage holds there means nothing. */
  readonly nulls?: Uint8Array;
  readonly metadata?: ColumnMetadata;
  /** For a stage's output: the one column of the user's table that it was made from. */
  readonly source?: string;
  /** For a column from a CSV file. */
  readonly dialect?: Dialect;
  readonly spelling?: Spelling;
  /** For the classes of a tuner's fold: the column of all rows, so that every fold has the same classes. */
  readonly whole?: ColumnData;
  /** For an `object` column that a reader could not decode, the error that any use of its values gives. */
  readonly problem?: string;
}

/** A boolean is 0 or 1, and a date is milliseconds since 1970. */
export interface NumericColumn extends Common {
  readonly type: 'double' | 'integer' | 'boolean' | 'date';
  readonly values: Float64Array;
  /** For floats that stand in for integers: 9 is then spelt `9`, and not `9.0`. */
  readonly spellsWhole?: boolean;
  /** For a classifier's predictions, what 0, 1, … stand for. As `categories` they would change how a later model reads them. */
  readonly classNames?: readonly string[];
}

/** The dictionary may hold a text twice, or one that no row uses. */
export interface StringColumn extends Common {
  readonly type: 'string';
  readonly codes: Int32Array;
  readonly dictionary: readonly string[];
  /** For text that was read as numbers, and so also matches a category by its value. Without a `dialect`, we spelt it. */
  readonly wasNumbers?: boolean;
}

export interface VectorColumn extends Common {
  readonly type: 'vector';
  readonly rows: Rows;
  /** For a formula's output: the columns that it has only because of a `.`. */
  readonly takenByDot?: readonly string[];
}

export interface WordsColumn extends Common {
  readonly type: 'strings';
  readonly words: Words;
}

/** An `object` is whatever else a file held: it is carried along and no more. */
export interface BoxedColumn extends Common {
  readonly type: 'bigint' | 'object';
  /** In a `bigint` column, a null row has a bigint too. */
  readonly cells: readonly unknown[];
}

/** A column's storage. Never changed, so frames share it. */
export type ColumnData = NumericColumn | StringColumn | VectorColumn | WordsColumn | BoxedColumn;
export type ColumnType = ColumnData['type'];

export function numericColumn(
  values: Float64Array,
  type: NumericColumn['type'] = 'double',
  nulls?: Uint8Array,
): NumericColumn {
  return { type, length: values.length, values, nulls, metadata: undefined };
}

export function indexColumnOf(values: Float64Array, categories: readonly string[], nulls?: Uint8Array): NumericColumn {
  return { type: 'double', length: values.length, values, nulls, metadata: { categories } };
}

export function vectorColumn(rows: Rows, features?: readonly FeatureGroup[], nulls?: Uint8Array): VectorColumn {
  return { type: 'vector', length: rows.numRows, rows, nulls, metadata: features && { features } };
}

export function wordsColumn(words: Words, nulls?: Uint8Array): WordsColumn {
  return { type: 'strings', length: words.starts.length - 1, words, nulls };
}

export function requireReadable({ problem }: ColumnData): void {
  if (problem) throw new DataError(problem);
}

export function cellAt(column: ColumnData, row: number): Cell {
  if (column.nulls?.[row]) return null;
  switch (column.type) {
    case 'double':
    case 'integer':
      return column.values[row];
    case 'boolean':
      return column.values[row] !== 0;
    case 'date':
      return new Date(Math.floor(column.values[row]));
    case 'string':
      return column.dictionary[column.codes[row]];
    case 'vector':
      return rowVector(column.rows, row);
    case 'strings':
      return wordsAt(column.words, row);
    default:
      requireReadable(column);
      return column.cells[row] as Cell;
  }
}

export function firstNull(column: ColumnData): number {
  return column.nulls?.indexOf(1) ?? -1;
}

export function sliceColumn(column: ColumnData, start: number, end: number): ColumnData {
  const spelling = column.spelling && { ...column.spelling, codes: column.spelling.codes.subarray(start, end) };
  const common = { length: end - start, nulls: column.nulls?.subarray(start, end), spelling };
  if ('values' in column) return { ...column, ...common, values: column.values.subarray(start, end) };
  if ('codes' in column) return { ...column, ...common, codes: column.codes.subarray(start, end) };
  if ('rows' in column) return { ...column, ...common, rows: sliceRows(column.rows, start, end) };
  if ('words' in column) return { ...column, ...common, words: sliceWords(column.words, start, end) };
  return { ...column, ...common, cells: column.cells.slice(start, end) };
}

export function pick<T extends Float64Array | Int32Array | Uint32Array | Uint8Array>(values: T, picks: Uint32Array): T {
  const picked = new (values.constructor as new (length: number) => T)(picks.length);
  for (let i = 0; i < picks.length; i++) picked[i] = values[picks[i]];
  return picked;
}

export function takeColumn(column: ColumnData, picks: Uint32Array): ColumnData {
  const spelling = column.spelling && { ...column.spelling, codes: pick(column.spelling.codes, picks) };
  const common = { length: picks.length, nulls: column.nulls && pick(column.nulls, picks), spelling };
  if ('values' in column) return { ...column, ...common, values: pick(column.values, picks) };
  if ('codes' in column) return { ...column, ...common, codes: pick(column.codes, picks) };
  if ('rows' in column) return { ...column, ...common, rows: takeRows(column.rows, picks) };
  if ('words' in column) return { ...column, ...common, words: takeWords(column.words, picks) };
  return { ...column, ...common, cells: Array.from(picks, (row) => column.cells[row]) };
}

/** The rows for which `keep` holds, in order. */
export function rowsWhere(count: number, keep: (row: number) => unknown): Uint32Array {
  const picks = new Uint32Array(count);
  let kept = 0;
  for (let row = 0; row < count; row++) if (keep(row)) picks[kept++] = row;
  return picks.subarray(0, kept);
}

/** A mask of the null rows; `undefined` when there is none. */
export function nullMask(count: number, isNull: (row: number) => boolean): Uint8Array | undefined {
  let mask: Uint8Array | undefined;
  for (let row = 0; row < count; row++) if (isNull(row)) (mask ??= new Uint8Array(count))[row] = 1;
  return mask;
}

/** Null, or NaN. */
export function isMissing(column: ColumnData, row: number): boolean {
  requireReadable(column);
  return column.nulls?.[row] === 1 || ('values' in column && Number.isNaN(column.values[row]));
}

/** A row by column name. Column types are known only at run time, so its cells need no cast. */
// oxlint-disable-next-line no-explicit-any
export type Row = Record<string, any>;

export function setCell(row: Row, name: string, value: Cell): void {
  // Assigning to __proto__ would change the row's prototype.
  if (name === '__proto__')
    Object.defineProperty(row, name, { value, enumerable: true, writable: true, configurable: true });
  else row[name] = value;
}
