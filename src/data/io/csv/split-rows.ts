// The first step for a piece: deals its cells to their columns, as numbers or as spans of its bytes.
import { CR, isVisibleAscii, LF, MAX_RECORD_BYTES, QUOTE, trimmedEnd, trimmedStart } from '../text/bytes.js';
import { noteLine, type Problem } from '../text/piece.js';
import { type CellBlock, ESCAPED, FRACTION, NUMBERS, SKIPPED, SPAN, WHOLE } from './cell-block.js';
import { type CellRules, isPlainNumber } from './cell-rules.js';
import { MALFORMED, Tokenizer } from './tokenizer.js';

export interface RowShape {
  readonly delimiter: string;
  /** For each of the file's columns: `SKIPPED`, `NUMBERS` or `TEXT`. */
  readonly kinds: Uint8Array;
  /** Spreadsheets leave out the delimiters before empty columns without a name. */
  readonly leastCells: number;
}

const UNCLOSED = `a quote is not closed, or not within ${MAX_RECORD_BYTES / 2 ** 20} MB`;
const TOO_MANY = "Quote a cell that holds the delimiter. If rows begin with a name, as R's do, give columns.";
const TOO_FEW = 'The file may be cut short. maxRows leaves out a note under the table.';

export class RowSplitter {
  rows = 0;
  readonly jumps: number[] = [];
  /** The first row that begins with each word for a total. */
  readonly totals = new Map<string, number>();
  problem?: Problem;
  /** It keeps the position and the line between records. */
  readonly tokenizer: Tokenizer;
  /** The delimiter, if it is one byte that no number holds. Cells without quotes then need no tokenizer. */
  private readonly stop: number;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly shape: RowShape,
    private readonly rules: CellRules,
    private readonly cells: CellBlock,
  ) {
    const { delimiter } = shape;
    this.tokenizer = new Tokenizer(delimiter, bytes);
    this.stop = /^[^\d.e+\x80-\uffff-]$/i.test(delimiter) ? delimiter.charCodeAt(0) : -1;
  }

  split(maxRows: number): this {
    while (this.tokenizer.at < this.bytes.length && this.rows < maxRows && !this.problem) this.splitRecord();
    return this;
  }

  private splitRecord(): void {
    const { bytes, tokenizer, stop, rules } = this;
    const { scanner } = rules;
    const { kinds } = this.shape;
    const { values, pairs, marks, formats, capacity } = this.cells;
    const { line } = tokenizer;
    let { at } = tokenizer;
    let slot = this.rows;
    // The cells so far, and how many are left without the blank ones at the end.
    let count = 0;
    let filled = 0;
    let byte: number;
    do {
      const kind = count < kinds.length ? kinds[count] : SKIPPED;
      count++;
      if (kind === NUMBERS) {
        const value = scanner.scan(bytes, at);
        byte = bytes[scanner.end];
        if ((byte === stop || byte === LF || byte === CR) && isPlainNumber(value, rules)) {
          values[slot] = value;
          formats[slot] = scanner.format;
          marks[slot] = scanner.isWhole ? WHOLE : FRACTION;
          slot += capacity;
          filled = count;
          at = scanner.end + 1;
          continue;
        }
      }
      let start = at;
      let end = at;
      let mark = SPAN;
      byte = bytes[at];
      if (byte !== QUOTE && stop >= 0) {
        while (byte !== stop && byte !== LF && byte !== CR) byte = bytes[++end];
        at = end + 1;
      } else {
        tokenizer.at = at;
        if (!tokenizer.next() || tokenizer.isMalformed)
          return this.fail(tokenizer.isMalformed ? MALFORMED : UNCLOSED, line);
        ({ start, end, at } = tokenizer);
        if (tokenizer.hasEscapes) mark = ESCAPED;
        if (tokenizer.endsRecord) tokenizer.line--;
        byte = tokenizer.endsRecord ? LF : stop;
      }
      if (start < end && (isVisibleAscii(bytes[start]) || trimmedStart(bytes, start, end) < end)) filled = count;
      if (count === 1 && filled === 1) this.noteTotal(start, end);
      if (kind === SKIPPED) continue;
      pairs[2 * slot] = start;
      pairs[2 * slot + 1] = end;
      marks[slot] = mark;
      slot += capacity;
    } while (byte === stop);
    tokenizer.at = byte === CR && at < bytes.length && bytes[at] === LF ? at + 1 : at;
    tokenizer.line++;
    // A record of nothing but blank cells is no row.
    if (filled === 0 || (count !== kinds.length && !this.evenOut(count, filled, slot, line))) return;
    noteLine(this.jumps, this.rows++, line);
  }

  /** Spreadsheets add or leave out delimiters at the end of a row, with nothing between them. */
  private evenOut(count: number, filled: number, firstSlot: number, line: number): boolean {
    const [{ kinds, leastCells }, { values, marks, capacity }] = [this.shape, this.cells];
    const advice = filled > kinds.length ? TOO_MANY : count < leastCells ? TOO_FEW : undefined;
    if (advice) this.fail(`there are ${count} cells for ${kinds.length} columns. ${advice}`, line);
    for (let j = count, slot = firstSlot; j < kinds.length; j++) {
      if (kinds[j] === SKIPPED) continue;
      // An empty span.
      values[slot] = 0;
      marks[slot] = SPAN;
      slot += capacity;
    }
    return !advice;
  }

  private noteTotal(from: number, end: number): void {
    const { bytes } = this;
    const start = isVisibleAscii(bytes[from]) ? from : trimmedStart(bytes, from, end);
    if (end - start < 3) return;
    const opening = (bytes[start] << 16) | (bytes[start + 1] << 8) | bytes[start + 2] | 0x202020;
    // tot, sum, gra
    if (opening !== 0x746f74 && opening !== 0x73756d && opening !== 0x677261) return;
    const word = String.fromCharCode(...bytes.subarray(start, Math.min(start + 16, trimmedEnd(bytes, start, end))));
    if (/^(grand )?(totals?|sum):?$/i.test(word) && !this.totals.has(word)) this.totals.set(word, this.rows);
  }

  private fail(message: string, line: number): void {
    this.problem = { message, line };
  }
}
