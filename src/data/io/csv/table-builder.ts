import type { Source } from '../../../core/source.js';
import { fileError } from '../input.js';
import { MAX_RECORD_BYTES } from '../lines.js';
import { NumberScanner } from '../number-scanner.js';
import { CellCollector } from './cell-collector.js';
import type { Layout } from './layout.js';
import type { CsvOptions } from './options.js';
import { type Piece, QUOTE, Tokenizer } from './tokenizer.js';

/** Deals a file's cells to their columns. */
export class TableBuilder {
  readonly columns: readonly CellCollector[];
  /** The line on which the latest record began. */
  line = 1;
  private readonly cells: Tokenizer;
  private readonly scanner = new NumberScanner();
  /** Negative above the data. */
  private row: number;
  /** The cells of this record so far, and how many are left without the blank ones at the end. */
  private count = 0;
  private filled = 0;
  /** A record of nothing but blank cells is no row, so those at its start wait. */
  private readonly blanks: string[] = [];

  constructor(
    private readonly source: Source,
    readonly layout: Layout,
    asText: readonly boolean[],
    private readonly options: CsvOptions,
  ) {
    this.columns = asText.map((isText) => new CellCollector(isText, options));
    this.cells = new Tokenizer(layout.delimiter);
    this.row = -layout.skip;
  }

  get isFull(): boolean {
    return this.row + 1 > (this.options.maxRows ?? Infinity);
  }

  add(piece: Piece): void {
    const { cells, columns, scanner, blanks } = this;
    const [bytes] = piece;
    // A number tells where its cell ends, unless the delimiter could be a part of it.
    const trustsNumbers = !/^[\de.+-]/i.test(this.layout.delimiter);
    const delimiter =
      trustsNumbers && /^[\t -~]$/.test(this.layout.delimiter) ? this.layout.delimiter.charCodeAt(0) : -1;
    for (cells.feed(piece); cells.at < bytes.length;) {
      if (this.count === 0 && !cells.open) {
        if (this.isFull) return;
        this.line = cells.line;
      }
      const column = this.row < 0 || this.count >= columns.length ? undefined : columns[this.count];
      let from = bytes[cells.at] === QUOTE ? cells.at + 1 : cells.at;
      while (bytes[from] === 32 && this.layout.delimiter[0] !== ' ') from++;
      const value = column && !column.isText && !cells.open ? scanner.scan(bytes, from) : NaN;
      const isNumber = !Number.isNaN(value);
      // Most cells are a bare number before a delimiter, and need no more of the tokenizer.
      const isBare = isNumber && from === cells.at && bytes[scanner.end] === delimiter && blanks.length === 0;
      if (isBare && column!.addNumber(value, scanner)) {
        cells.at = scanner.end + 1;
        this.filled = ++this.count;
        continue;
      }
      if (!cells.next(isNumber && trustsNumbers ? scanner.end : cells.at)) break;
      if (cells.isMalformed) this.fail('a quoted cell goes on after its closing quote. Write a quote within it as "".');
      let to = scanner.end;
      if (isNumber) while (bytes[to] === 32 && to < cells.end) to++;
      const fillsCell = isNumber && to === cells.end;
      this.count++;
      if (fillsCell || !cells.isBlank()) this.filled = this.count;
      if (column && this.filled === 0) {
        blanks.push(cells.text());
      } else if (column) {
        if (blanks.length > 0) blanks.splice(0).forEach((text, j) => columns[j].addText(text));
        if (!fillsCell || !column.addNumber(value, scanner)) column.addCell(cells);
      }
      if (cells.endsRecord) this.endRecord();
    }
    if (cells.open && cells.open.reduce((size, part) => size + part.length, 0) > MAX_RECORD_BYTES) this.finish();
  }

  finish(): this {
    if (this.cells.open) this.fail(`a quote is not closed, or not within ${MAX_RECORD_BYTES / 2 ** 20} MB`);
    return this;
  }

  /** Spreadsheets add or leave out delimiters at the end of a row, with nothing between them. */
  private endRecord(): void {
    const { columns, count, filled, layout } = this;
    this.count = this.filled = 0;
    if (filled === 0) this.blanks.length = 0;
    if (filled === 0 || this.row++ < 0 || count === columns.length) return;
    const problem = `there are ${count} cells for ${columns.length} columns.`;
    if (filled > columns.length)
      this.fail(
        `${problem} Quote a cell that holds the delimiter. If rows begin with a name, as R's do, give columns.`,
      );
    if (count < (layout.named.lastIndexOf(true) + 1 || columns.length))
      this.fail(`${problem} The file may be cut short. maxRows leaves out a note under the table.`);
    for (const column of columns.slice(count)) column.addText('');
  }

  private fail(problem: string): never {
    throw fileError(this.source, problem, this.line);
  }
}
