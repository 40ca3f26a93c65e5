// Collects a CSV file's cells. A column is plain numbers, or else text that `resolve.ts` may yet read as something.
import { Growable } from '../../../core/growable.js';
import type { Source } from '../../../core/source.js';
import { numericColumn, type NumericColumn, type StringColumn } from '../../column.js';
import { Dictionary } from '../../dictionary.js';
import { fileError } from '../input.js';
import { CR, LF } from '../lines.js';
import { NumberScanner, parseNumber } from '../number-scanner.js';
import type { Layout } from './layout.js';
import { type CsvOptions, NULL_VALUES } from './options.js';
import { RecordSplitter } from './records.js';

class CellCollector {
  readonly numbers = new Growable(Float64Array);
  isWhole = true;
  /** A word came after numbers, whose spelling is gone. The file must be read again, with this column as text. */
  needsText = false;
  private readonly codes = new Growable(Int32Array);
  private readonly dictionary = new Dictionary();
  private readonly nullRows = new Growable(Uint32Array);

  constructor(
    public isText: boolean,
    private readonly nulls: ReadonlySet<string>,
    private readonly trim: boolean,
  ) {}

  add(cell: string): void {
    const text = this.trim ? cell.trim() : cell;
    const into = this.isText ? this.codes : this.numbers;
    if (this.nulls.has(text)) {
      this.nullRows.push(into.length);
      into.push(0);
    } else if (this.isText) {
      into.push(this.dictionary.codeOf(text));
    } else if (!this.needsText) {
      this.addNumber(text);
    }
  }

  finish(): NumericColumn | StringColumn {
    const { length } = this.isText ? this.codes : this.numbers;
    const nulls = this.nullRows.length ? new Uint8Array(length) : undefined;
    for (const row of this.nullRows.finish()) nulls![row] = 1;
    if (this.isText)
      return { type: 'string', length, nulls, codes: this.codes.finish(), dictionary: this.dictionary.texts };
    return numericColumn(this.numbers.finish(), this.isWhole ? 'integer' : 'double', nulls);
  }

  private addNumber(text: string): void {
    const value = parseNumber(text.trim());
    const isWhole = /^\s*[-+]?\d+\s*$/.test(text);
    if (value !== undefined && (!isWhole || Number.isSafeInteger(value))) {
      this.isWhole &&= isWhole;
      this.numbers.push(value);
    } else if (this.numbers.length > this.nullRows.length) {
      this.needsText = true;
    } else {
      this.isText = true;
      for (let row = 0; row < this.numbers.length; row++) this.codes.push(0);
      this.add(text);
    }
  }
}

export class TableBuilder {
  readonly columns: readonly CellCollector[];
  private readonly splitter: RecordSplitter;
  private readonly scanner = new NumberScanner();
  private readonly scansBytes: boolean;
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
      /^[^\w.+-]$/.test(layout.delimiter) && ![...nulls].some((text) => parseNumber(text) !== undefined);
  }

  get isFull(): boolean {
    return this.room < 1;
  }

  /** Whole lines, as bytes and as text. Lines of ASCII without quotes are read from the bytes, several times as fast. */
  add(bytes: Uint8Array, text: string): void {
    const take = (cells: string[], line: number): void => this.addRecord(cells, line);
    let at = 0;
    const isPlain = this.scansBytes && text.length === bytes.length;
    const lastUnusual = isPlain ? text.lastIndexOf('"') : text.length - 1;
    while (at < text.length && (at <= lastUnusual || this.toSkip > 0 || this.splitter.isWithinRecord)) {
      const end = text.indexOf('\n', this.splitter.isWithinRecord ? text.length - 1 : Math.max(at, lastUnusual)) + 1;
      this.splitter.split(text.slice(at, end), take);
      at = end;
    }
    while (at < text.length && !this.isFull) {
      if (this.beginsWithValue(bytes[at])) {
        at = this.scanLine(bytes, text, at);
        this.room--;
        this.splitter.line++;
      } else {
        // Only such a line can be blank.
        const end = text.indexOf('\n', at) + 1;
        const cells = text.slice(at, bytes[end - 2] === CR ? end - 2 : end - 1).split(this.layout.delimiter);
        if (cells.some((cell) => cell.trim() !== '')) take(cells, this.splitter.line);
        this.splitter.line++;
        at = end;
      }
    }
  }

  finish(): void {
    if (!this.isFull) this.splitter.finish();
  }

  private beginsWithValue(byte: number): boolean {
    return byte > 32 && byte !== this.layout.delimiter.charCodeAt(0);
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
    let at = start;
    let count = 0;
    for (let ended = false; !ended && count < columns.length; at++) {
      const column = columns[count++];
      const from = at;
      const value = column.isText ? NaN : scanner.scan(bytes, from);
      if (!Number.isNaN(value)) at = scanner.end;
      const isNumber =
        at > from && (bytes[at] === delimiter || bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] === LF));
      while (bytes[at] !== delimiter && bytes[at] !== LF) at++;
      ended = bytes[at] === LF;
      if (isNumber && (!scanner.isWhole || Math.abs(value) <= Number.MAX_SAFE_INTEGER)) {
        column.numbers.push(value);
        if (!scanner.isWhole) column.isWhole = false;
      } else {
        column.add(text.slice(from, ended && at > from && bytes[at - 1] === CR ? at - 1 : at));
      }
    }
    if (count === columns.length && bytes[at - 1] === LF) return at;
    const end = text.indexOf('\n', at - 1);
    this.checkWidth(text.slice(start, end).split(this.layout.delimiter), this.splitter.line);
    while (count < columns.length) columns[count++].add('');
    return end + 1;
  }
}
