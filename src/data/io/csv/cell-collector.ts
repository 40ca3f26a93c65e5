import { Growable } from '../../../core/growable.js';
import { numericColumn, type NumericColumn, type StringColumn } from '../../column.js';
import { Dictionary } from '../../dictionary.js';
import { parseNumber } from '../number-scanner.js';

const RECENT_BITS = 12;

/** One column's cells: plain numbers, or else text that `resolve.ts` may yet read as something. */
export class CellCollector {
  private readonly numbers = new Growable(Float64Array);
  private isWhole = true;
  /** A word came after numbers, whose spelling is gone. The file must be read again, with this column as text. */
  needsText = false;
  private readonly codes = new Growable(Int32Array);
  private readonly dictionary = new Dictionary();
  /** Codes by a hash of their text. */
  private recent?: Int32Array;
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

  /** Written out, because `push` serves arrays of several kinds and so is slower. */
  addScanned(value: number, isWhole: boolean): void {
    const { numbers } = this;
    if (numbers.length === numbers.items.length) numbers.reserve(1);
    numbers.items[numbers.length++] = value;
    if (!isWhole) this.isWhole = false;
  }

  /** Adds the cell in `bytes[start … end)`. An ASCII category that was seen lately needs no string. */
  addSlice(bytes: Uint8Array, start: number, end: number, text: string, textStart: number, textEnd: number): void {
    if (!this.isText) return this.add(text.slice(textStart, textEnd));
    let hash = 0;
    for (let at = start; at < end; at++) hash = (Math.imul(hash, 31) + bytes[at]) | 0;
    const slot = Math.imul(hash, 0x9e3779b1) >>> (32 - RECENT_BITS);
    const recent = (this.recent ??= new Int32Array(2 ** RECENT_BITS));
    const known = this.dictionary.texts[recent[slot]];
    let same = known !== undefined && known.length === end - start;
    for (let at = start; same && at < end; at++) same = bytes[at] < 0x80 && bytes[at] === known.charCodeAt(at - start);
    if (same) return this.codes.push(recent[slot]);
    this.add(text.slice(textStart, textEnd));
    recent[slot] = this.codes.items[this.codes.length - 1];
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
