// The files of one CSV table, and what their earlier pieces have shown. The reader and the scan both read through it.
import type { ColumnData } from '../../../columns/column.js';
import { FileError } from '../../../core/errors.js';
import { type Source, sourceName } from '../../../core/source.js';
import { quote } from '../../../core/text.js';
import { fileError } from '../input.js';
import { findForeignLine } from '../text/bytes.js';
import { type OpenFile, parsePieces, type Pass, type Piece, SAMPLE_BYTES } from '../text/pass.js';
import type { PieceCutter } from '../text/piece-cutter.js';
import { HAS_VALUE, NUMBERS, SKIPPED, TEXT } from './cell-block.js';
import { findLayout, type Layout, type Sample, sameLayout } from './layout.js';
import { type CsvOptions, declaredType, NULL_VALUES } from './options.js';
import { type CsvTask, parseCsv, type ParsedCsv } from './parse.js';
import { StrayRows } from './stray-rows.js';
import { recordsEnd } from './tokenizer.js';

export const FALLBACK_ENCODING = 'windows-1252';
/** Each column of a piece has a fixed cost, which this many bytes outweigh. */
const LEAST_BYTES_PER_COLUMN = 64;

export interface CsvFile extends OpenFile {
  readonly layout: Layout;
  readonly strays: StrayRows;
  task(): CsvTask;
}

export interface Reading {
  /** The columns to parse now, or `undefined` for all. */
  columns?(): ReadonlySet<string> | undefined;
  /** Gets the first rows of each file, before any of its pieces is parsed, for as long as this says so. */
  wantsSample?(): boolean;
  onSample?(layout: Layout, parsed: ParsedCsv): Promise<void>;
}

/** Unnamed columns at the end of a header come from spare delimiters, and need not match. */
function matchedNames({ names, named }: Layout): readonly string[] {
  return names.slice(0, named.lastIndexOf(true) + 1 || names.length);
}

/** Delimiters at the ends of the rows make columns without a name or a value. */
export function withoutSpareColumns(
  columns: ReadonlyMap<string, ColumnData>,
  { names, named }: Layout,
  isKept: (name: string) => boolean,
): [string, ColumnData][] {
  const [all, given] = [[...columns], new Set(names.filter((_, j) => named[j]))];
  return all.slice(0, all.findLastIndex(([name]) => given.has(name) || isKept(name)) + 1 || all.length);
}

export class CsvFiles {
  /** The columns that have had a cell other than a plain number. */
  readonly texts = new Set<string>();
  /** For the files that turned out not to be UTF-8 after their sample. */
  readonly encodings = new Map<Source, string>();
  first?: { readonly source: Source; readonly layout: Layout };

  constructor(
    private readonly name: string,
    private readonly options: CsvOptions,
  ) {}

  async *pieces(pass: Pass, reading: Reading = {}): AsyncGenerator<Piece<CsvFile, ParsedCsv>> {
    const maxRows = Math.floor(this.options.maxRows ?? Infinity);
    let malformedRow: number | undefined;
    const pieces = parsePieces<CsvFile, ParsedCsv>(pass, {
      encodingOf: (source) => this.options.encoding ?? this.encodings.get(source),
      open: (cutter) => this.open(cutter, pass, reading),
      revise(file, { kinds, has, rows, problem }, firstRow) {
        if (problem) malformedRow = firstRow + rows;
        const task = { ...file.task(), maxRows: maxRows - firstRow };
        const isStale = (kind: number, j: number): boolean =>
          kinds[j] === SKIPPED ? kind !== SKIPPED : kind === TEXT && kinds[j] === NUMBERS && (has[j] & HAS_VALUE) > 0;
        return rows >= task.maxRows || task.kinds.some(isStale) ? task : undefined;
      },
    });
    let isEmpty = true;
    for await (const piece of namingRow(pieces, () => malformedRow)) {
      const { file, parsed, firstRow, isLast } = piece;
      isEmpty = false;
      if (parsed.foreignLine < 0) this.noteTexts(file.layout, parsed);
      file.strays.check(parsed, firstRow, isLast);
      yield piece;
      if (firstRow + parsed.rows >= maxRows) return;
    }
    if (isEmpty) throw new FileError(`${this.name}: it has no rows`);
  }

  private async open(cutter: PieceCutter, pass: Pass, reading: Reading): Promise<CsvFile | undefined> {
    const [{ source }, { options, first }] = [cutter, this];
    const sample = await sampleOf(cutter);
    // Spark writes empty parts.
    if (!sample) return undefined;
    const layout =
      (first && sameLayout(sample, first.layout)) ??
      (await pass.run.finish(findLayout(source, sample, options, pass.warn, first?.layout)));
    this.first ??= { source, layout };
    if (layout.names !== this.first.layout.names) this.requireSameColumns(source, layout);
    cutter.drop(layout.opening.length);
    const file: CsvFile = {
      source,
      layout,
      firstLine: layout.firstLine,
      leastPieceBytes: LEAST_BYTES_PER_COLUMN * layout.names.length,
      strays: new StrayRows(layout, options, pass.places),
      recordsEnd: (lines) => recordsEnd(lines, layout.delimiter),
      task: () => this.taskFor(layout, reading.columns?.()),
    };
    if (reading.wantsSample?.()) {
      const { bytes } = await cutter.peek(SAMPLE_BYTES, file.recordsEnd);
      const task = { ...this.taskFor(layout), maxRows: Math.floor(options.maxRows ?? Infinity) };
      const parsed = parseCsv(task, { bytes, block: new ArrayBuffer(0) });
      this.noteTexts(layout, parsed);
      await reading.onSample?.(layout, parsed);
    }
    return file;
  }

  private taskFor(layout: Layout, wanted?: ReadonlySet<string>): CsvTask {
    const { options, texts } = this;
    const kinds = Uint8Array.from(layout.names, (name) => {
      if (wanted && !wanted.has(name)) return SKIPPED;
      const type = declaredType(options, name) ?? 'number';
      return (type === 'number' || type === 'double') && options.decimal !== ',' && !texts.has(name) ? NUMBERS : TEXT;
    });
    const { nullValues = NULL_VALUES, trim = true } = options;
    const leastCells = matchedNames(layout).length;
    return { format: 'csv', delimiter: layout.delimiter, kinds, leastCells, nullValues, trim, maxRows: Infinity };
  }

  private noteTexts({ names }: Layout, { kinds }: ParsedCsv): void {
    kinds.forEach((kind, j) => kind === TEXT && this.texts.add(names[j]));
  }

  private requireSameColumns(source: Source, layout: Layout): void {
    const [own, first] = [new Set(matchedNames(layout)), new Set(matchedNames(this.first!.layout))];
    const [missing, extra] = [[...first].find((name) => !own.has(name)), [...own].find((name) => !first.has(name))];
    const column = missing ?? extra;
    if (column === undefined) return;
    const other = sourceName(this.first!.source);
    const differences = [
      missing !== undefined && `lacks the column ${quote(missing)}, which ${other} has`,
      extra !== undefined && `has the column ${quote(extra)}, which ${other} lacks`,
    ];
    const advice = 'Files that are read together need the same columns. To match them by position, give columns.';
    const line = Math.max(1, layout.firstLine - Number(layout.header !== undefined));
    throw fileError(source, `it ${differences.filter(Boolean).join(', and ')}. ${advice}`, line, { column });
  }
}

/** The error about a malformed row has only its line. With the `row`, a program can read the rows above it. */
async function* namingRow<T>(pieces: AsyncIterable<T>, malformedRow: () => number | undefined): AsyncGenerator<T> {
  try {
    yield* pieces;
  } catch (error) {
    const row = malformedRow();
    throw error instanceof FileError && row !== undefined ? Object.assign(error, { row }) : error;
  }
}

/** Also settles the encoding. A file of nothing but white space has none. */
async function sampleOf(cutter: PieceCutter): Promise<Sample | undefined> {
  let { bytes, isLast } = await cutter.peek(SAMPLE_BYTES);
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  let text = decoder.decode(bytes);
  if (text.includes('\0')) throw fileError(cutter.source, 'it has zero bytes, and so is not text');
  if (text.includes('\ufffd') && findForeignLine(bytes) >= 0) {
    cutter.decodeAs(FALLBACK_ENCODING);
    ({ bytes, isLast } = await cutter.peek(SAMPLE_BYTES));
    text = decoder.decode(bytes);
  }
  return isLast && !/\S/.test(text) ? undefined : { bytes, text };
}
