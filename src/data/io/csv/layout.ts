// A file's delimiter, title and header, from its first rows.
import { FileError } from '../../../core/errors.js';
import { listInBlocks } from '../../../core/in-blocks.js';
import type { Steps } from '../../../core/run.js';
import type { Source } from '../../../core/source.js';
import { formatCount, quote, suggest } from '../../../core/text.js';
import { fileError } from '../input.js';
import { CR, LF } from '../text/bytes.js';
import { judgeHeader } from './header.js';
import { type CsvOptions, NULL_VALUES } from './options.js';
import { isValue } from './spellings.js';
import { MALFORMED, Tokenizer } from './tokenizer.js';

export class MissingTypedColumn extends FileError {
  declare readonly column: string;

  constructor(
    source: Source,
    column: string,
    readonly names: readonly string[],
  ) {
    const problem = `types names the column ${quote(column)}, which it lacks. ${suggest(column, names)}`;
    super(fileError(source, problem).message, { column, option: 'types' });
  }
}

const SAMPLE_ROWS = 200;
const MAX_COLUMNS = 100_000;
/** Of two that give rows of one length, the one that leaves more cells as values wins, and then the earlier. */
const DELIMITERS = ['\t', '; ', ';', '|', ', ', ','];

export interface Layout {
  readonly delimiter: string;
  readonly names: readonly string[];
  /** For each column, whether the file gave it a name. */
  readonly named: readonly boolean[];
  /** The cells of the header, if the file has one. */
  readonly header?: readonly string[];
  /** The bytes before the data, and the line on which that begins. */
  readonly opening: Uint8Array;
  readonly firstLine: number;
  /** The first rows of data, trimmed. */
  readonly sample: readonly (readonly string[])[];
}

/** A file's first whole lines. */
export interface Sample {
  readonly bytes: Uint8Array;
  readonly text: string;
}

/** Up to `count` records that are not blank. */
function readRows(cells: Tokenizer, count: number): string[][] {
  const rows: string[][] = [];
  for (let row: string[] = []; cells.at < cells.bytes.length && rows.length < count && cells.next();) {
    row.push(cells.text().trim());
    if (cells.endsRecord && row.some(Boolean)) rows.push(row);
    if (cells.endsRecord) row = [];
  }
  return rows;
}

function sampleRows({ bytes, text }: Sample, delimiter: string, skip: number): string[][] {
  return readRows(new Tokenizer(delimiter, bytes, text), SAMPLE_ROWS + skip).slice(skip);
}

function findOpening(source: Source, { bytes, text }: Sample, delimiter: string, skip: number) {
  const cells = new Tokenizer(delimiter, bytes, text);
  for (let row = 0; row < skip; row++) {
    const line = cells.line + 1;
    readRows(cells, 1);
    if (cells.isMalformed) throw fileError(source, MALFORMED, line);
  }
  return { opening: bytes.slice(0, cells.at), firstLine: cells.line + 1 };
}

/** The layout of a file that has the title and the header of another, byte for byte. */
export function sameLayout(sample: Sample, other: Layout): Layout | undefined {
  const { opening, delimiter, header } = other;
  const next = sample.bytes[opening.length];
  if (!header || opening.some((byte, at) => byte !== sample.bytes[at]) || (opening.at(-1) === CR && next === LF))
    return undefined;
  const cells = new Tokenizer(delimiter, sample.bytes, sample.text);
  cells.at = opening.length;
  return { ...other, sample: readRows(cells, SAMPLE_ROWS) };
}

/** The most common number of cells, and its share of the rows. The larger wins a tie: titles are short. */
function usualWidth(rows: readonly string[][]): { width: number; share: number } {
  const counts = new Map<number, number>();
  for (const { length } of rows) counts.set(length, (counts.get(length) ?? 0) + 1);
  const [width, count] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
  return { width, share: count && count / rows.length };
}

function* findDelimiter(sample: Sample, skip: number): Steps<string> {
  const fitOf = (delimiter: string) => {
    const rows = sampleRows(sample, delimiter, skip);
    const cells = rows.at(-1)?.slice(0, SAMPLE_ROWS) ?? [];
    const cutsQuotes = rows.some((row) => row.some((cell) => /^"[^"]*$/.test(cell)));
    const missesQuotes = rows.some((row) => row.some((cell) => /[,;]"[^"]*$/.test(cell)));
    return {
      delimiter,
      cutsQuotes,
      missesQuotes,
      ...usualWidth(rows),
      values: cells.filter(isValue).length / cells.length,
    };
  };
  const fits = yield* listInBlocks(DELIMITERS.length, (i) => fitOf(DELIMITERS[i]), 1);
  // A delimiter with a space must split as much as the bare one does, and miss no quote that follows a bare one,
  // unless that one cuts quoted cells apart.
  const serious = fits.filter(
    ({ delimiter, width, missesQuotes }, i) =>
      width > 1 && (delimiter.length === 1 || (width >= fits[i + 1].width && !missesQuotes) || fits[i + 1].cutsQuotes),
  );
  return serious.sort((a, b) => b.share - a.share || b.values - a.values)[0]?.delimiter ?? ',';
}

/** Rows that are too short, or have only their first cell, are a title if a header follows them. */
function countTitleRows(rows: readonly string[][], usual: number, nulls: ReadonlySet<string>, text: string): number {
  const filled = rows.map((cells) => cells.findLastIndex(Boolean) + 1);
  const width = Math.min(usual, Math.max(...filled));
  const count = rows.findIndex((cells, i) => cells.length >= width && (width === 1 || filled[i] > 1));
  const verdict = count > 0 ? judgeHeader(rows.slice(count), nulls) : undefined;
  // A short row may itself be the header, unless it reads as a sentence. In two columns of text it may be data.
  const isSentence = count > 0 && text.includes(rows[count - 1].filter(Boolean).join(', '));
  return verdict?.isHeader && (verdict.isSure || (width > 2 && isSentence)) ? count : 0;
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

/** Of several files, the `first` one's layout settles what a later one leaves open. */
export function* findLayout(
  source: Source,
  sample: Sample,
  options: CsvOptions,
  warn: (message: string) => void,
  first?: Layout,
): Steps<Layout> {
  const { text } = sample;
  // Excel's way to name the delimiter.
  const declared = /^"?sep=([^"\r\n])"?[\r\n]/i.exec(text)?.[1];
  let skip = options.skipRows ?? (declared ? 1 : 0);
  const delimiter = options.delimiter ?? declared ?? (yield* findDelimiter(sample, skip));
  const nulls = new Set(options.nullValues ?? NULL_VALUES);
  let rows = sampleRows(sample, delimiter, skip);
  yield;
  if (rows.length === 0)
    throw fileError(source, `it has no rows${text.includes('"') ? ', or a quote in its first is not closed' : ''}`);
  const { width } = usualWidth(rows);
  if (Math.max(width, rows[0].length) > MAX_COLUMNS)
    throw fileError(
      source,
      `it has more columns than the limit of ${formatCount(MAX_COLUMNS)}. Use LIBSVM or Parquet.`,
    );
  const titles =
    options.skipRows === undefined && options.header !== false ? countTitleRows(rows, width, nulls, text) : 0;
  rows = rows.slice(titles);
  skip += titles;

  const isNamed = Object.keys(options.types ?? {}).some((name) => !options.columns && rows[0].includes(name));
  const firstNames = new Set(first?.header);
  const isAsFirst = first?.header && rows[0].every((name) => !name || firstNames.has(name));
  const known = options.header ?? (isNamed || isAsFirst || undefined);
  const verdict = known === undefined ? judgeHeader(rows, nulls) : { isHeader: known, isSure: true };
  const isHeader = first && !verdict.isSure ? Boolean(first.header) : verdict.isHeader;
  // Without `columns`, a row that is wrongly taken as a later file's header is an error, since its names differ.
  const isSure = verdict.isSure || (first !== undefined && !(isHeader && options.columns));
  const header = isHeader ? rows[0] : undefined;
  const given = options.columns ?? header ?? rows[0].map(() => '');
  const names = uniqueNames(given.map((name, j) => name || `_c${j}`));
  const unknown = Object.keys(options.types ?? {}).find((name) => !names.includes(name));
  if (unknown !== undefined && !first) throw new MissingTypedColumn(source, unknown, names);
  const taken = `${header ? 'the header' : 'data'}${titles ? ', and what is above it as a title' : ''}`;
  const doubt = `the row ${quote(rows[0])} is taken as ${taken}, which is a guess. Give header: true or false.`;
  if (!isSure) warn(fileError(source, doubt).message);
  return {
    delimiter,
    names,
    named: given.map(Boolean),
    header,
    ...findOpening(source, sample, delimiter, skip + Number(isHeader)),
    sample: rows.slice(Number(isHeader)),
  };
}
