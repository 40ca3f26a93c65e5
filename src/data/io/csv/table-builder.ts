import type { Source } from '../../../core/source.js';
import { fileError } from '../input.js';
import { MAX_RECORD_BYTES } from '../lines.js';
import { parseNumber } from '../number-scanner.js';
import { CellCollector } from './cell-collector.js';
import type { Layout } from './layout.js';
import { type CsvOptions, NULL_VALUES } from './options.js';
import { type Piece, Tokenizer } from './tokenizer.js';

/** Deals a file's cells to their columns. */
export class TableBuilder {
  readonly columns: readonly CellCollector[];
  /** The line on which the latest record began. */
  line = 1;
  private readonly cells: Tokenizer;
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
    const { nullValues = NULL_VALUES, trim = true } = options;
    const [nulls, nullNumbers] = [new Set(nullValues), nullValues.flatMap((text) => parseNumber(text) ?? [])];
    this.columns = asText.map((isText) => new CellCollector(isText, nulls, nullNumbers, trim));
    this.cells = new Tokenizer(layout.delimiter);
    this.row = -layout.skip;
  }

  get isFull(): boolean {
    return this.row + 1 > (this.options.maxRows ?? Infinity);
  }

  add(piece: Piece): void {
    const [{ cells, columns, blanks }, [bytes]] = [this, piece];
    // Most cells are a number before a one-byte delimiter that no number holds. Those need no tokenizer.
    const stop = /^[\t ,;|]$/.test(this.layout.delimiter) ? this.layout.delimiter.charCodeAt(0) : -1;
    for (cells.feed(piece); cells.at < bytes.length;) {
      if (this.count === 0 && !cells.open) {
        if (this.isFull) return;
        this.line = cells.line;
      }
      const column = this.row < 0 || this.count >= columns.length ? undefined : columns[this.count];
      const end =
        column && !column.isText && !cells.open && blanks.length === 0 ? column.addUpTo(bytes, cells.at, stop) : 0;
      if (end > 0) {
        cells.at = end + 1;
        this.filled = ++this.count;
        continue;
      }
      if (!cells.next()) break;
      if (cells.isMalformed) this.fail('a quoted cell goes on after its closing quote. Write a quote within it as "".');
      this.count++;
      if (!cells.isBlank()) this.filled = this.count;
      if (this.filled > 0 && blanks.length > 0) blanks.splice(0).forEach((text, j) => columns[j].addText(text));
      if (this.filled > 0) column?.addCell(cells);
      else if (column) blanks.push(cells.text());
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
    const advice = "Quote a cell that holds the delimiter. If rows begin with a name, as R's do, give columns.";
    if (filled > columns.length) this.fail(`${problem} ${advice}`);
    if (count < (layout.named.lastIndexOf(true) + 1 || columns.length))
      this.fail(`${problem} The file may be cut short. maxRows leaves out a note under the table.`);
    for (const column of columns.slice(count)) column.addText('');
  }

  private fail(problem: string): never {
    throw fileError(this.source, problem, this.line);
  }
}
