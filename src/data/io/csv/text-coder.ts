// Gives the cells of a text column their codes, by a hash table over the piece's bytes. It makes no string.
import { isVisibleAscii, QUOTE, trimmedEnd, trimmedStart } from '../text/bytes.js';
import { type CellBlock, ESCAPED, HAS_NULL, HAS_VALUE } from './cell-block.js';
import { type CellRules, isNull } from './cell-rules.js';

/** An entry is a cell's hash, its start, its length (negative if it is escaped), and its code or `NULL`. */
const ENTRY = 4;
const NULL = -1;
const MOST_KEPT_ROWS = 2 ** 17;

// Each thread keeps these from piece to piece. A bucket holds the place of an entry, or 0.
let kept = { buckets: new Int32Array(0), entries: new Int32Array(0), ends: new Int32Array(0) };

function tablesFor(rows: number, buckets: number): typeof kept {
  if (kept.ends.length >= rows && kept.buckets.length >= buckets) return kept;
  const room = buckets / 2;
  const tables = {
    buckets: new Int32Array(buckets),
    entries: new Int32Array(ENTRY * (room + 1)),
    ends: new Int32Array(room),
  };
  return rows > MOST_KEPT_ROWS ? tables : (kept = tables);
}

export class TextCoder {
  /** Of the block's `texts`: the bytes so far, and how many characters they are in a string. */
  textBytes = 0;
  private characters = 0;
  isAscii = true;
  /** The number of different texts in the last column. */
  count = 0;
  private readonly view: DataView;
  private readonly bucketBits: number;
  private readonly tables: typeof kept;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly rows: number,
    private readonly rules: CellRules,
    private readonly cells: CellBlock,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.bucketBits = 33 - Math.clz32(rows);
    this.tables = tablesFor(rows, 1 << this.bucketBits);
  }

  /** Turns the spans from this slot on into codes, and returns what the column has. */
  code(first: number): number {
    const { bytes, rows, bucketBits } = this;
    const { buckets, entries, ends } = this.tables;
    const { pairs, marks, capacity } = this.cells;
    const { trim } = this.rules;
    const mask = (1 << bucketBits) - 1;
    buckets.fill(0, 0, mask + 1);
    let free = ENTRY;
    let has = 0;
    this.count = 0;
    for (let row = 0; row < rows; row++) {
      let start = pairs[2 * (first + row)];
      let end = pairs[2 * (first + row) + 1];
      if (trim && start < end && !(isVisibleAscii(bytes[start]) && isVisibleAscii(bytes[end - 1]))) {
        start = trimmedStart(bytes, start, end);
        end = trimmedEnd(bytes, start, end);
      }
      const hash = this.hash(start, end);
      const length = marks[first + row] === ESCAPED ? start - end : end - start;
      let bucket = hash >>> (32 - bucketBits);
      let entry = buckets[bucket];
      while (entry !== 0) {
        if (entries[entry] === hash && entries[entry + 2] === length && this.isSame(entries[entry + 1], start, end))
          break;
        entry = buckets[(bucket = (bucket + 1) & mask)];
      }
      if (entry === 0) {
        entry = buckets[bucket] = free;
        free += ENTRY;
        entries[entry] = hash;
        entries[entry + 1] = start;
        entries[entry + 2] = length;
        entries[entry + 3] = this.addText(start, end, length < 0);
        has |= entries[entry + 3] === NULL ? HAS_NULL : HAS_VALUE;
      }
      const code = entries[entry + 3];
      marks[first + row] = code >>> 31;
      pairs[2 * first + row] = code & ~(code >> 31);
    }
    for (let code = 0; code < this.count; code++) pairs[2 * first + capacity + code] = ends[code];
    return has;
  }

  private hash(start: number, end: number): number {
    let hash = end - start;
    if (end - start < 4) {
      for (let at = start; at < end; at++) hash = (hash << 8) | this.bytes[at];
      return Math.imul(hash, 0x9e3779b1);
    }
    for (let at = start; at < end - 4; at += 4) {
      hash = Math.imul(hash ^ this.view.getInt32(at, true), 0x85ebca6b);
      hash ^= hash >>> 15;
    }
    // The last four bytes may overlap the ones before.
    hash = Math.imul(hash ^ this.view.getInt32(end - 4, true), 0xc2b2ae35);
    return Math.imul(hash ^ (hash >>> 16), 0x9e3779b1);
  }

  /** For cells of one length and one hash. That of under four bytes loses nothing. */
  private isSame(other: number, start: number, end: number): boolean {
    const { view } = this;
    const shift = other - start;
    for (let at = start; at < end - 4; at += 4)
      if (view.getInt32(at, true) !== view.getInt32(at + shift, true)) return false;
    return end - start < 4 || view.getInt32(end - 4, true) === view.getInt32(end - 4 + shift, true);
  }

  /** Returns the new text's code. */
  private addText(start: number, end: number, isEscaped: boolean): number {
    const { bytes, textBytes } = this;
    const { texts } = this.cells;
    let to = textBytes;
    let bits = 0;
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      bits |= texts[to++] = byte;
      if (isEscaped && byte === QUOTE) at++;
    }
    if (isNull(texts, textBytes, to, this.rules)) return NULL;
    this.textBytes = to;
    this.characters += to - textBytes;
    if (bits > 127) {
      this.isAscii = false;
      // A character's later bytes add nothing, and one of four bytes is a surrogate pair.
      for (let at = textBytes; at < to; at++) this.characters += texts[at] >= 0xf0 ? 1 : texts[at] >> 6 === 2 ? -1 : 0;
    }
    this.tables.ends[this.count] = this.characters;
    return this.count++;
  }
}
