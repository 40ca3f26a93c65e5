// A file's delimiter, title and header, from its first rows.
import type { Source } from '../../../core/source.js';
import { formatCount, suggest, quote } from '../../../core/text.js';
import { fileError } from '../input.js';
import { type CsvOptions, NULL_VALUES } from './options.js';
import { isBlankRecord, splitRecords } from './records.js';
import { isValue } from './spellings.js';

const SAMPLE_ROWS = 200;
const MAX_COLUMNS = 100_000;
/** Of two that give rows of one length, the one that leaves more cells as values wins, and then the earlier. */
const DELIMITERS = ['\t', '; ', ';', '|', ', ', ','];

export interface Layout {
  readonly delimiter: string;
  readonly names: readonly string[];
  /** For each column, whether the file gave it a name. */
  readonly named: readonly boolean[];
  /** The records before the data, blank ones not counted. */
  readonly skip: number;
  /** The first rows of data, trimmed. */
  readonly sample: readonly (readonly string[])[];
}

function sampleRows(text: string, delimiter: string, skip: number): string[][] {
  const rows = splitRecords(text, delimiter, SAMPLE_ROWS + skip).data.filter((cells) => !isBlankRecord(cells));
  return rows.slice(skip).map((cells) => cells.map((cell) => cell.trim()));
}

/** The most common number of cells, and its share of the rows. The larger wins a tie: titles are short. */
function usualWidth(rows: readonly string[][]): { width: number; share: number } {
  const counts = new Map<number, number>();
  for (const { length } of rows) counts.set(length, (counts.get(length) ?? 0) + 1);
  const [width, count] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
  return { width, share: count && count / rows.length };
}

function findDelimiter(text: string, skip: number): string {
  const fits = DELIMITERS.map((delimiter) => {
    const rows = sampleRows(text, delimiter, skip);
    const cells = rows.at(-1)?.slice(0, SAMPLE_ROWS) ?? [];
    return { delimiter, ...usualWidth(rows), values: cells.filter(isValue).length / cells.length };
  });
  // A delimiter with a space must split as much as the bare one does.
  const serious = fits.filter(
    ({ delimiter, width }, i) => width > 1 && (delimiter.length === 1 || width >= fits[i + 1].width),
  );
  return serious.sort((a, b) => b.share - a.share || b.values - a.values)[0]?.delimiter ?? ',';
}

/** Names that are numbers: a run of years, or pandas' 0, 1, 2, … above fractions. */
function isNumberedHeader([first, second = []]: readonly string[][]): boolean {
  const numbers = first.filter(isValue);
  const start = Number(numbers[0]);
  if (numbers.length < 2 || numbers.some((cell, i) => cell !== String(start + i))) return false;
  if (start === 0) return numbers.length > 2 && second.some((cell) => /\d\.\d/.test(cell));
  return (
    start >= 1900 &&
    start <= 2100 &&
    !second.some((cell) => Math.abs(Number(cell) - start) < 100 && /^\d{4}$/.test(cell))
  );
}

/** `sure` is a word above a column of values. `likely` is a row with neither a value nor a gap above values. */
function judgeHeader(rows: readonly string[][], nulls: ReadonlySet<string>): 'sure' | 'likely' | undefined {
  const [first, ...body] = rows;
  const isWord = (cell = ''): boolean => !nulls.has(cell) && !isValue(cell);
  const holdsValues = (j: number): boolean => {
    const cells = body.map((row) => row[j] ?? '');
    return cells.filter(isValue).length > cells.filter((cell) => isWord(cell)).length;
  };
  if (first.some((cell, j) => isWord(cell) && holdsValues(j)) || isNumberedHeader(rows)) return 'sure';
  // pandas leaves its index, the first column, without a name.
  return first.some((cell, j) => isValue(cell) || (j > 0 && holdsValues(j))) ? undefined : 'likely';
}

/** Rows that are too short, or have only their first cell, are a title if a header follows them. */
function countTitleRows(rows: readonly string[][], width: number, nulls: ReadonlySet<string>): number {
  const isTitle = (cells: string[]): boolean =>
    cells.length < width || (width > 1 && cells.slice(1).every((cell) => cell === ''));
  const count = rows.findIndex((cells) => !isTitle(cells));
  const header = count > 0 ? judgeHeader(rows.slice(count), nulls) : undefined;
  // In two columns of text, a row with one cell may as well be data.
  return header === 'sure' || (header && width > 2) ? count : 0;
}

/** A repeated name gets a number. */
function uniqueNames(names: readonly string[]): string[] {
  const [given, used] = [new Set(names), new Map<string, number>()];
  return names.map((name) => {
    let count = used.get(name) ?? 0;
    do count++;
    while (count > 1 && given.has(`${name}_${count}`));
    used.set(name, count);
    return count === 1 ? name : `${name}_${count}`;
  });
}

export function findLayout(source: Source, text: string, options: CsvOptions): Layout {
  if (text.includes('\0')) throw fileError(source, 'it has zero bytes, and so is not text');
  // Excel's way to name the delimiter.
  const declared = /^"?sep=([^"\r\n])"?\r?\n/i.exec(text)?.[1];
  let skip = options.skipRows ?? (declared ? 1 : 0);
  const delimiter = options.delimiter ?? declared ?? findDelimiter(text, skip);
  const nulls = new Set(options.nullValues ?? NULL_VALUES);
  let rows = sampleRows(text, delimiter, skip);
  if (rows.length === 0)
    throw fileError(
      source,
      text.includes('"') ? 'it has no row, or a quote in its first is not closed' : 'it has no rows',
    );
  const { width } = usualWidth(rows);
  if (Math.max(width, rows[0].length) > MAX_COLUMNS) {
    throw fileError(
      source,
      `it has more columns than the limit of ${formatCount(MAX_COLUMNS)}. LIBSVM and Parquet hold wide data.`,
    );
  }
  const titles = options.skipRows === undefined && options.header !== false ? countTitleRows(rows, width, nulls) : 0;
  rows = rows.slice(titles);
  skip += titles;

  const header = (options.header ?? judgeHeader(rows, nulls)) ? rows[0] : undefined;
  const given = options.columns ?? header ?? rows[0].map(() => '');
  const names = uniqueNames(given.map((name, j) => name || `_c${j}`));
  const unknown = Object.keys(options.types ?? {}).find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw fileError(source, `types names the column ${quote(unknown)}, which it lacks. ${suggest(unknown, names)}`);
  return {
    delimiter,
    names,
    named: given.map(Boolean),
    skip: skip + (header ? 1 : 0),
    sample: rows.slice(header ? 1 : 0),
  };
}
