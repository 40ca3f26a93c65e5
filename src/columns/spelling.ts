// How a text file spelt the cells that were read as numbers, booleans or dates. A column's type is a guess from one
// file's rows, so a model that was trained on another file may need the text after all.
import { finishNow, type Steps } from '../core/run.js';
import type { ColumnData, NumericColumn, Spelling, StringColumn } from './column.js';
import { collectTexts } from './dictionary.js';

/** A number's format has its decimals in the lowest four bits, then its leading zeros in three, then a plus sign. */
export const LEADING_ZERO = 16;
export const PLUS_SIGN = 128;
/** A measurement, with an exponent or over 15 digits, whose value is all that is kept. */
export const NO_FORMAT = 255;
/** A number that may be a code, and that no format describes. */
export const NEEDS_TEXT = -1;

export const decimalsOf = (format: number): number => (format === NO_FORMAT ? 0 : format % LEADING_ZERO);

function formatted(format: number, value: number): string {
  if (format === NO_FORMAT) return String(value);
  const sign = format >= PLUS_SIGN ? '+' : value < 0 || Object.is(value, -0) ? '-' : '';
  return sign + '0'.repeat((format % PLUS_SIGN) / LEADING_ZERO) + Math.abs(value).toFixed(decimalsOf(format));
}

const ungrouped = (format: number, value: number): number => (decimalsOf(format) ? Math.round(1000 * value) : value);

/** `undefined` when every number is whole and plain. */
export function formatSpelling(values: Float64Array, formats: Uint8Array): Spelling | undefined {
  let [isPlain, hasPoint, mayGroup] = [true, false, true];
  for (let row = 0; row < values.length && mayGroup; row++) {
    const size = Math.abs(values[row]);
    isPlain &&= formats[row] === 0;
    if (formats[row] === NO_FORMAT ? !(size % 1) : decimalsOf(formats[row]) === 0) continue;
    hasPoint = true;
    mayGroup = formats[row] % PLUS_SIGN === 3 && size >= 1 && size < 1000;
  }
  const spelling = { codes: formats.subarray(0, values.length), text: formatted };
  return isPlain
    ? undefined
    : hasPoint && mayGroup
      ? { ...spelling, dependsOnMark: true, grouped: ungrouped }
      : spelling;
}

/** The column as it reads in a file with decimal commas. */
export function withDecimalComma(column: ColumnData): ColumnData {
  const { spelling } = column;
  if (!spelling?.grouped || column.type !== 'double') return column;
  const values = column.values.map((value, row) => spelling.grouped!(spelling.codes[row], value));
  const { codes, dictionary } = speltText(column)!;
  return {
    ...column,
    type: 'integer',
    values,
    spelling: { ...dictionarySpelling(codes, dictionary), dependsOnMark: true },
  };
}

export function dictionarySpelling(codes: Int32Array, dictionary: readonly string[]): Spelling {
  return { codes, text: (code) => dictionary[code] };
}

/** The cells as their file spelt them, if that is known. */
export function* collectSpellings(column: ColumnData): Steps<StringColumn | undefined> {
  const { spelling, nulls, length } = column;
  if (!spelling) return undefined;
  const { values } = column as Partial<NumericColumn>;
  return yield* collectTexts(length, (row) => spelling.text(spelling.codes[row], values?.[row] ?? 0), nulls);
}

export const speltText = (column: ColumnData): StringColumn | undefined => finishNow(collectSpellings(column));
