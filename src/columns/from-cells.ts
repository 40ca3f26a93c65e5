// A column's storage from JavaScript values.
import { DataError, messageOf } from '../core/errors.js';
import { Growable } from '../core/growable.js';
import { quote } from '../core/text.js';
import { denseRows, type Rows, singleRow, SparseRowsBuilder } from '../linalg/rows.js';
import { isArrayLike, isSparseShaped, SparseVector, toVector, Vector, type VectorLike } from '../linalg/vector.js';
import {
  type ColumnData,
  type ColumnType,
  nullMask,
  numericColumn,
  type StringColumn,
  vectorColumn,
  wordsColumn,
} from './column.js';
import { Dictionary } from './dictionary.js';
import type { Words } from './words.js';

/** `list` is an array that holds nothing to tell numbers from words. */
type Kind = Exclude<ColumnType, 'integer'> | 'list';

const KIND_NAMES: Record<Kind, string> = {
  double: 'a number',
  bigint: 'a number',
  boolean: 'a boolean',
  date: 'a date',
  string: 'a string',
  vector: 'a vector',
  strings: 'a list of strings',
  list: 'a list',
  object: 'an object',
};

function kindOf(value: unknown): Kind {
  const type = typeof value;
  if (type === 'number') return 'double';
  if (type === 'string' || type === 'boolean' || type === 'bigint') return type;
  if (value instanceof Date) return 'date';
  if (!isArrayLike(value)) return value instanceof Vector || isSparseShaped(value) ? 'vector' : 'object';
  if (value.length === 0) return 'list';
  if (typeof value[0] === 'object' && value[0] !== null) return 'object';
  return typeof value[0] === 'string' ? 'strings' : 'vector';
}

/** The kind that holds both, if there is one. */
function widen(a: Kind, b: Kind): Kind | undefined {
  if (KIND_NAMES[a] === KIND_NAMES[b]) return a === b ? a : 'bigint';
  const other = a === 'list' ? b : b === 'list' ? a : undefined;
  return other === 'vector' || other === 'strings' || other === 'object' ? other : undefined;
}

function commonKind(name: string, cells: ArrayLike<unknown>): Kind {
  let kind: Kind | undefined;
  let first = 0;
  for (let row = 0; row < cells.length; row++) {
    if (cells[row] == null) continue;
    const own = kindOf(cells[row]);
    if (own === kind) continue;
    const both: Kind | undefined = kind ? widen(kind, own) : own;
    if (!both) {
      throw new DataError(
        `column ${quote(name)} mixes types: row ${first} is ${KIND_NAMES[kind!]} (${quote(cells[first])}), ` +
          `and row ${row} is ${KIND_NAMES[own]} (${quote(cells[row])}). Use null for a missing value.`,
        { column: name, row },
      );
    }
    if (!kind) first = row;
    kind = both;
  }
  return kind ?? 'double';
}

function vectorRows(name: string, cells: ArrayLike<unknown>): Rows {
  let first = -1;
  let width = 0;
  const vectorAt = (row: number): Vector => {
    let vector: Vector;
    try {
      vector = toVector(cells[row] as VectorLike, 'the vector');
    } catch (cause) {
      throw new DataError(`column ${quote(name)}, row ${row}: ${messageOf(cause)}`, { cause, column: name, row });
    }
    if (first < 0) [first, width] = [row, vector.size];
    if (vector.size === width) return vector;
    throw new DataError(`column ${quote(name)}: row ${row} has ${vector.size} values, but row ${first} has ${width}`, {
      column: name,
      row,
    });
  };

  if (Array.prototype.some.call(cells, (cell) => cell instanceof SparseVector || isSparseShaped(cell))) {
    const builder = new SparseRowsBuilder(cells.length);
    for (let row = 0; row < cells.length; row++) {
      if (cells[row] != null) builder.addRow(singleRow(vectorAt(row)), 0);
      builder.endRow();
    }
    return builder.finish(width);
  }
  let values: Float64Array | undefined;
  for (let row = 0; row < cells.length; row++) {
    if (cells[row] == null) continue;
    const vector = vectorAt(row);
    (values ??= new Float64Array(cells.length * width)).set(vector.values, row * width);
  }
  return denseRows(cells.length, width, values);
}

function toNumbers(cells: ArrayLike<unknown>): Float64Array {
  const values = new Float64Array(cells.length);
  for (let row = 0; row < values.length; row++) values[row] = Number(cells[row] ?? 0);
  return values;
}

/** Numbers, unless that would lose digits. */
function wholeNumbers(name: string, cells: ArrayLike<unknown>, nulls: Uint8Array | undefined): ColumnData {
  const values = toNumbers(cells);
  const fraction = values.findIndex((value) => !Number.isInteger(value));
  const large = values.findIndex((value, row) => typeof cells[row] === 'bigint' && !Number.isSafeInteger(value));
  if (large < 0) return numericColumn(values, fraction < 0 ? 'integer' : 'double', nulls);
  if (fraction >= 0) {
    throw new DataError(
      `column ${quote(name)} has ${values[fraction]} in row ${fraction}, and in row ${large} ${cells[large]}, which only a bigint holds`,
      { column: name, row: fraction },
    );
  }
  return {
    type: 'bigint',
    length: cells.length,
    nulls,
    cells: Array.from(cells, (cell) => BigInt((cell ?? 0) as bigint)),
  };
}

/** A text this long is no category. The caller holds it already, so looking for repeats would save no memory. */
const DOCUMENT_LENGTH = 256;

function texts(cells: ArrayLike<string>, nulls: Uint8Array | undefined): StringColumn {
  const [codes, dictionary] = [new Int32Array(cells.length), new Dictionary()];
  for (let row = 0; row < cells.length; row++) {
    if (nulls?.[row]) continue;
    const text = cells[row];
    codes[row] = text.length < DOCUMENT_LENGTH ? dictionary.codeOf(text) : dictionary.texts.push(text) - 1;
  }
  return { type: 'string', length: cells.length, nulls, codes, dictionary: dictionary.texts };
}

function wordLists(name: string, cells: ArrayLike<unknown>): Words {
  const [starts, codes, dictionary] = [new Uint32Array(cells.length + 1), new Growable(Int32Array), new Dictionary()];
  for (let row = 0; row < cells.length; row++) {
    const words = Array.from((cells[row] ?? []) as string[]);
    if (!words.every((word) => typeof word === 'string'))
      throw new DataError(`column ${quote(name)}, row ${row}: ${quote(words)} mixes strings with other values`, {
        column: name,
        row,
      });
    for (const word of words) codes.push(dictionary.codeOf(word));
    starts[row + 1] = codes.length;
  }
  return { starts, codes: codes.finish(), dictionary: dictionary.texts };
}

/** Copies the values. `undefined` counts as null. */
export function columnFromCells(name: string, cells: ArrayLike<unknown>): ColumnData {
  const { length } = cells;
  if (ArrayBuffer.isView(cells) && typeof cells[0] !== 'bigint') {
    const isFloat = cells instanceof Float64Array || cells instanceof Float32Array;
    return numericColumn(new Float64Array(cells as ArrayLike<number>), isFloat ? 'double' : 'integer');
  }
  const nulls = nullMask(length, (row) => cells[row] == null);
  const kind = commonKind(name, cells);
  switch (kind) {
    case 'double':
    case 'boolean':
    case 'date':
      return numericColumn(toNumbers(cells), kind, nulls);
    case 'bigint':
      return wholeNumbers(name, cells, nulls);
    case 'string':
      return texts(cells as ArrayLike<string>, nulls);
    case 'vector':
      return vectorColumn(vectorRows(name, cells), undefined, nulls);
    case 'list':
    case 'strings':
      return wordsColumn(wordLists(name, cells), nulls);
    case 'object':
      return { type: kind, length, nulls, cells: Array.from(cells) };
  }
}
