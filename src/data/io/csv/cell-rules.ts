import { NEEDS_TEXT } from '../../../columns/spelling.js';
import { parseNumber } from '../../../columns/parse-number.js';
import { NumberScanner } from '../number-scanner.js';

/** The options that say what a cell is, in the form that a parser needs. */
export interface CellRules {
  readonly scanner: NumberScanner;
  readonly trim: boolean;
  readonly nulls: readonly Uint8Array[];
  /** Bit n is set if a null has n bytes, counted modulo 32. */
  readonly nullLengths: number;
  /** Those of the `nulls` that are spelt as numbers, such as -999. */
  readonly nullNumbers: Float64Array;
}

export function cellRules(nullValues: readonly string[], trim: boolean): CellRules {
  const nulls = nullValues.map((text) => new TextEncoder().encode(text));
  return {
    scanner: new NumberScanner(),
    trim,
    nulls,
    nullLengths: nulls.reduce((bits, { length }) => bits | (1 << length), 0),
    nullNumbers: Float64Array.from(nullValues.flatMap((text) => parseNumber(text) ?? [])),
  };
}

/** Whether the value that was just scanned, with its format, says all about its cell. */
export function isPlainNumber(value: number, { scanner, nullNumbers }: CellRules): boolean {
  const fits = scanner.format !== NEEDS_TEXT && Math.abs(value) < (scanner.isWhole ? 2 ** 53 : Infinity);
  return fits && (nullNumbers.length === 0 || !nullNumbers.includes(value));
}

export function isNull(bytes: Uint8Array, start: number, end: number, { nulls, nullLengths }: CellRules): boolean {
  const length = end - start;
  if ((nullLengths & (1 << length)) === 0) return false;
  for (let i = 0; i < nulls.length; i++) {
    const own = nulls[i];
    if (own.length !== length) continue;
    let same = 0;
    while (same < length && own[same] === bytes[start + same]) same++;
    if (same === length) return true;
  }
  return false;
}
