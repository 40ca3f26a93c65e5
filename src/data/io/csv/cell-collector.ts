import { Growable } from '../../../core/growable.js';
import { numericColumn, type NumericColumn, type StringColumn } from '../../../columns/column.js';
import { Dictionary } from '../../../columns/dictionary.js';
import { formatSpelling, NEEDS_TEXT } from '../../../columns/spelling.js';
import { NumberScanner, parseNumber } from '../number-scanner.js';
import type { Tokenizer } from './tokenizer.js';

const RECENT_BITS = 12;
const scanner = /* @__PURE__ */ new NumberScanner();

/** One column's cells: plain numbers, or else text that `resolve.ts` may yet read as something. */
export class CellCollector {
  /** A word came after numbers. The file must be read again, with this column as text. */
  needsText = false;
  private readonly numbers = new Growable(Float64Array);
  private isWhole = true;
  private readonly formats = new Growable(Uint8Array);
  private readonly codes = new Growable(Int32Array);
  private readonly dictionary = new Dictionary();
  /** By a hash of a cell: its two words, its length and its code. */
  private recent?: Int32Array;
  private readonly nullRows = new Growable(Uint32Array);

  constructor(
    public isText: boolean,
    private readonly nulls: ReadonlySet<string>,
    /** Those of the `nulls` that are spelt as numbers, such as -999. */
    private readonly nullNumbers: readonly number[],
    private readonly trim: boolean,
  ) {}

  /** Adds a number if the byte `stop` follows it, and returns that byte's position; otherwise 0. */
  addUpTo(bytes: Uint8Array, start: number, stop: number): number {
    const value = scanner.scan(bytes, start);
    return bytes[scanner.end] === stop && this.addScanned(value) ? scanner.end : 0;
  }

  /** A category that was seen lately needs no string. */
  addCell(cell: Tokenizer): void {
    const { bytes } = cell;
    let { start, end } = cell;
    if (!this.isText) {
      while (start < end && bytes[start] === 32) start++;
      while (start < end && bytes[end - 1] === 32) end--;
      const value = start < end ? scanner.scan(bytes, start) : NaN;
      if (scanner.end === end && this.addScanned(value)) return;
    }
    if (!this.isText || cell.hasEscapes) return this.addText(cell.text());
    // Two words hold the last eight bytes themselves; any before them are mixed in, and then compared as text.
    let low = 0;
    let high = 0;
    for (let at = start; at < end; at++) {
      high = (high << 8) ^ (low >>> 24) ^ Math.imul(high >>> 24, 0x01000193);
      low = (low << 8) | bytes[at];
    }
    const recent = (this.recent ??= new Int32Array(4 << RECENT_BITS).fill(-1));
    const slot = (Math.imul(low ^ Math.imul(high, 0x85ebca6b), 0x9e3779b1) >>> (32 - RECENT_BITS)) << 2;
    const { codes } = this;
    const code = recent[slot + 3];
    const isSeen = recent[slot] === low && recent[slot + 1] === high && recent[slot + 2] === end - start;
    if (isSeen && (end - start <= 8 || this.dictionary.texts[code] === cell.text())) {
      if (codes.length === codes.items.length) codes.reserve(1);
      codes.items[codes.length++] = code;
      return;
    }
    const nulls = this.nullRows.length;
    this.addText(cell.text());
    if (this.nullRows.length > nulls) return;
    recent[slot] = low;
    recent[slot + 1] = high;
    recent[slot + 2] = end - start;
    recent[slot + 3] = codes.items[codes.length - 1];
  }

  addText(cell: string): void {
    const text = this.trim ? cell.trim() : cell;
    const isNull = this.nulls.has(text);
    if (isNull) this.nullRows.push((this.isText ? this.codes : this.numbers).length);
    if (this.isText) return this.codes.push(isNull ? 0 : this.dictionary.codeOf(text));
    if (isNull || this.needsText) return this.push(0, true, 0);
    if (/^[-+]?(nan|inf|infinity)$/i.test(text)) return this.push(parseNumber(text)!, false, 0);
    this.needsText = this.numbers.length > this.nullRows.length;
    if (this.needsText) return;
    this.isText = true;
    for (let row = 0; row < this.numbers.length; row++) this.codes.push(0);
    this.addText(text);
  }

  finish(): NumericColumn | StringColumn {
    const { length } = this.isText ? this.codes : this.numbers;
    const nulls = this.nullRows.length ? new Uint8Array(length) : undefined;
    for (const row of this.nullRows.finish()) nulls![row] = 1;
    if (this.isText)
      return { type: 'string', length, nulls, codes: this.codes.finish(), dictionary: this.dictionary.texts };
    const column = numericColumn(this.numbers.finish(), this.isWhole ? 'integer' : 'double', nulls);
    return { ...column, spelling: formatSpelling(column.values, this.formats.items) };
  }

  private addScanned(value: number): boolean {
    const fits = scanner.format !== NEEDS_TEXT && Math.abs(value) < (scanner.isWhole ? 2 ** 53 : Infinity);
    if (!fits || (this.nullNumbers.length > 0 && this.nullNumbers.includes(value))) return false;
    this.push(value, scanner.isWhole, scanner.format);
    return true;
  }

  /** Written out, because a `Growable`'s `push` serves arrays of several kinds and so is slower. */
  private push(value: number, isWhole: boolean, format: number): void {
    const { numbers, formats } = this;
    if (numbers.length === numbers.items.length) {
      numbers.reserve(1);
      formats.reserve(numbers.items.length - formats.length);
    }
    if (!isWhole) this.isWhole = false;
    formats.items[formats.length++] = format;
    numbers.items[numbers.length++] = value;
  }
}
