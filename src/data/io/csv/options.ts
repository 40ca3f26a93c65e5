import {
  checkBoolean,
  checkChoice,
  checkKeys,
  checkList,
  checkNumber,
  checkString,
  invalid,
} from '../../../core/param.js';
import { warningListener, type WarningOptions } from '../../../core/warnings.js';
import type { ReadOptions } from '../text/pass.js';

const TYPES = ['number', 'double', 'integer', 'string', 'boolean', 'date'] as const;
export type CsvType = (typeof TYPES)[number];

export interface CsvOptions extends ReadOptions {
  /** Whether the first row holds the names. By default, when it looks so. */
  readonly header?: boolean;
  /** The column names, in place of the header's or of `_c0`, `_c1`, … */
  readonly columns?: readonly string[];
  /** By default whichever of tab, `;`, `|` and `,` gives rows of one length. */
  readonly delimiter?: string;
  /** The types of some columns, by name. A cell that does not fit is then an error. */
  readonly types?: Readonly<Record<string, CsvType>>;
  /** The decimal mark. By default, what the numbers show. */
  readonly decimal?: '.' | ',';
  /** For dates like 01/02/2024. By default, what a day above 12 shows. */
  readonly dateOrder?: 'dmy' | 'mdy';
  /** The cells that are null. By default the empty one, `NA`, `N/A`, `n/a`, `#N/A`, `null`, `NULL` and `\N`. */
  readonly nullValues?: readonly string[];
  /** Whether white space around a cell is dropped; true by default. */
  readonly trim?: boolean;
  /** The rows above the table, blank ones not counted. By default, what looks like a title above a header. */
  readonly skipRows?: number;
  /** The most rows of data to read, which leaves out totals and notes under a table. */
  readonly maxRows?: number;
  /** By default UTF-8 or UTF-16, and Windows-1252 for a file that is neither. */
  readonly encoding?: string;
}

export const NULL_VALUES: readonly string[] = ['', 'NA', 'N/A', 'n/a', '#N/A', 'null', 'NULL', '\\N'];

export function checkDelimiter(value: unknown, name: string): string {
  if (/^[^"\r\n]+$/.test(checkString(value, name))) return value as string;
  throw invalid(name, 'one or more characters other than a quote or a line break', value);
}

function checkEncoding(value: unknown, name: string): string {
  try {
    return new TextDecoder(checkString(value, name)).encoding;
  } catch {
    throw invalid(name, 'the name of an encoding, such as "latin1"', value);
  }
}

const CHECKS: { [Name in keyof CsvOptions]-?: (value: unknown, name: string) => CsvOptions[Name] } = {
  header: checkBoolean,
  columns: (value, name) => checkList(value, name, checkString),
  delimiter: checkDelimiter,
  types: (value, name) =>
    Object.fromEntries(
      Object.entries(value ?? {}).map(([key, type]) => [key, checkChoice(type, `${name}.${key}`, TYPES)]),
    ),
  decimal: (value, name) => checkChoice(value, name, ['.', ','] as const),
  dateOrder: (value, name) => checkChoice(value, name, ['dmy', 'mdy'] as const),
  nullValues: (value, name) => checkList(value, name, checkString),
  trim: checkBoolean,
  skipRows: (value, name) => checkNumber(value, name, { integer: true, min: 0 }),
  maxRows: (value, name) => checkNumber(value, name, { min: 0, infinite: true }),
  encoding: checkEncoding,
  // The run checks these two.
  threads: (value) => value as number,
  signal: (value) => value as AbortSignal,
  onWarning: (onWarning) => warningListener({ onWarning } as WarningOptions),
};

export function checkCsvOptions(options: CsvOptions): CsvOptions {
  checkKeys(options, Object.keys(CHECKS));
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([name, value]) => [name, CHECKS[name as keyof CsvOptions](value, name)]));
}

export function declaredType({ types = {} }: CsvOptions, name: string): CsvType | undefined {
  return Object.hasOwn(types, name) ? types[name] : undefined;
}
