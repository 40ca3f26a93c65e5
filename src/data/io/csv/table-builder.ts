// Deals a CSV file's cells to their columns. Most lines are read from the bytes, which is four times as fast as
// splitting text; a piece of the file with a quote or a line break within a cell goes through the CSV parser.
import type { Source } from '../../../core/source.js';
import { fileError } from '../input.js';
import { CR, LF } from '../lines.js';
import { NumberScanner, parseNumber } from '../number-scanner.js';
import { CellCollector } from './cell-collector.js';
import type { Layout } from './layout.js';
import { type CsvOptions, NULL_VALUES } from './options.js';
import { isBlankRecord, RecordSplitter, splitRecords } from './records.js';

const QUOTE = 34;

/** Whether each quote opens or closes a whole cell within one line. */
function hasOnlySimpleQuotes(text: string, delimiter: string): boolean {
  for (let open = text.indexOf('"'), close = -1, lineEnd = -1; open >= 0; open = text.indexOf('"', close + 1)) {
    close = text.indexOf('"', open + 1);
    if (lineEnd < open) lineEnd = text.indexOf('\n', open);
    const opensCell = open === 0 || text[open - 1] === delimiter || text[open - 1] === '\n';
    const endsCell =
      text[close + 1] === delimiter || close + 1 === lineEnd || (close + 2 === lineEnd && text[close + 1] === '\r');
    if (close < 0 || close > lineEnd || !opensCell || !endsCell) return false;
  }
  return true;
}

export class TableBuilder {
  readonly columns: readonly CellCollector[];
  private readonly splitter: RecordSplitter;
  private readonly scanner = new NumberScanner();
  private readonly scansBytes: boolean;
  /** A position in the bytes, less the same one in the text. */
  private drift = 0;
  private toSkip: number;
  /** How many more rows are wanted. */
  private room: number;

  constructor(
    private readonly source: Source,
    private readonly layout: Layout,
    asText: readonly boolean[],
    options: CsvOptions,
  ) {
    const nulls = new Set(options.nullValues ?? NULL_VALUES);
    this.columns = asText.map((isText) => new CellCollector(isText, nulls, options.trim ?? true));
    this.splitter = new RecordSplitter(source, layout.delimiter);
    this.toSkip = layout.skip;
    this.room = options.maxRows ?? Infinity;
    // A null that is spelt as a number must be seen as text.
    this.scansBytes =
      /^[^\w.+\u0080-\uffff-]$/.test(layout.delimiter) && ![...nulls].some((text) => parseNumber(text) !== undefined);
  }

  get isFull(): boolean {
    return this.room < 1;
  }

  /** Whole lines, as bytes and as text. */
  add(bytes: Uint8Array, text: string): void {
    const take = (cells: string[], line: number): void => this.addRecord(cells, line);
    if (!this.scansBytes || this.splitter.isWithinRecord || !hasOnlySimpleQuotes(text, this.layout.delimiter)) {
      this.splitter.split(text, take);
      return;
    }
    this.drift = 0;
    for (let at = 0; at < bytes.length && !this.isFull; this.splitter.line++) {
      if (this.toSkip === 0 && this.beginsWithValue(bytes, at)) {
        at = this.scanLine(bytes, text, at);
        this.room--;
      } else {
        const cells = this.cellsOfLine(text, at - this.drift);
        if (!isBlankRecord(cells)) take(cells, this.splitter.line);
        at = this.skipTo(bytes, at, LF) + 1;
      }
    }
  }

  finish(): void {
    if (!this.isFull) this.splitter.finish();
  }

  /** Any other line may be blank. */
  private beginsWithValue(bytes: Uint8Array, at: number): boolean {
    const byte = bytes[bytes[at] === QUOTE ? at + 1 : at];
    return byte > QUOTE && byte !== this.layout.delimiter.charCodeAt(0);
  }

  private cellsOfLine(text: string, start: number): string[] {
    const line = text.slice(start, text.indexOf('\n', start)).replace(/\r$/, '');
    return line.includes('"')
      ? splitRecords(`${line}\n`, this.layout.delimiter).data[0]
      : line.split(this.layout.delimiter);
  }

  /** The position of the next `stop`, or of the line's end. */
  private skipTo(bytes: Uint8Array, start: number, stop: number): number {
    let at = start;
    for (let byte; (byte = bytes[at]) !== stop && byte !== LF; at++) {
      // A continuation byte adds no character, and a sequence of four makes two.
      if (byte >= 0x80) this.drift += byte < 0xc0 ? 1 : byte >= 0xf0 ? -1 : 0;
    }
    return at;
  }

  private addRecord(cells: readonly string[], line: number): void {
    const { columns } = this;
    if (this.toSkip > 0) {
      this.toSkip--;
      return;
    }
    if (this.room-- < 1) return;
    this.checkWidth(cells, line);
    for (let j = 0; j < columns.length; j++) columns[j].add(cells[j] ?? '');
  }

  /** Spreadsheets leave delimiters at the end of a row, with nothing between them. */
  private checkWidth(cells: readonly string[], line: number): void {
    const { length } = this.columns;
    if (cells.length === length) return;
    if (
      cells.length > length
        ? cells.slice(length).every((cell) => cell.trim() === '')
        : this.lacksOnlyUnnamed(cells.length)
    )
      return;
    const advice =
      cells.length > length
        ? 'Quote a cell that holds the delimiter.'
        : 'The file may be cut short. maxRows leaves out a note under the table.';
    throw fileError(this.source, `there are ${cells.length} cells for ${length} columns. ${advice}`, line);
  }

  private lacksOnlyUnnamed(count: number): boolean {
    const lastNamed = this.layout.named.lastIndexOf(true);
    return lastNamed >= 0 && count > lastNamed;
  }

  /** Returns where the next line begins. */
  private scanLine(bytes: Uint8Array, text: string, start: number): number {
    const { columns, scanner } = this;
    const delimiter = this.layout.delimiter.charCodeAt(0);
    const lineStart = start - this.drift;
    let at = start;
    let count = 0;
    for (let ended = false; !ended && count < columns.length; at++) {
      const column = columns[count++];
      const isQuoted = bytes[at] === QUOTE;
      const from = isQuoted ? at + 1 : at;
      const textFrom = from - this.drift;
      const value = column.isText ? NaN : scanner.scan(bytes, from);
      at = this.skipTo(bytes, Number.isNaN(value) ? from : scanner.end, isQuoted ? QUOTE : delimiter);
      const end = bytes[at] === LF && at > from && bytes[at - 1] === CR ? at - 1 : at;
      if (
        !Number.isNaN(value) &&
        scanner.end === end &&
        (!scanner.isWhole || Math.abs(value) <= Number.MAX_SAFE_INTEGER)
      ) {
        column.addScanned(value, scanner.isWhole);
      } else {
        column.addSlice(bytes, from, end, text, textFrom, end - this.drift);
      }
      if (isQuoted) at = this.skipTo(bytes, at, delimiter);
      ended = bytes[at] === LF;
    }
    if (count === columns.length && bytes[at - 1] === LF) return at;
    this.checkWidth(this.cellsOfLine(text, lineStart), this.splitter.line);
    while (count < columns.length) columns[count++].add('');
    return this.skipTo(bytes, at - 1, LF) + 1;
  }
}
