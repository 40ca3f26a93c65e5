import murmurhash from 'murmurhash';
import { type SparseRows, SparseRowsBuilder } from '../../linalg/rows.js';

const SPARK_SEED = 42;
const SHORT_ROW = 64;
const SHORT_TEXT = 128;

/** A buffer for each length of a short text. */
const buffers: Uint8Array[] = [];

/** The bytes of a short ASCII text, until the next call; else the text. Encoding one costs many times its hash. */
function asciiBytes(text: string): Uint8Array | string {
  if (text.length > SHORT_TEXT) return text;
  const bytes = (buffers[text.length] ??= new Uint8Array(text.length));
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code > 127) return text;
    bytes[i] = code;
  }
  return bytes;
}

/** MurmurHash3 of the UTF-8 bytes, as a signed number, modulo `size`: Spark's position. */
export function hashPosition(text: string, size: number): number {
  return (((murmurhash.v3(asciiBytes(text), SPARK_SEED) | 0) % size) + size) % size;
}

/** Collects sparse rows from entries in any order, and adds up those that collide. */
export class HashedRows {
  private readonly builder: SparseRowsBuilder;
  private readonly positions: number[] = [];
  private readonly values: number[] = [];
  private count = 0;

  constructor(expectedRows: number, expectedEntries?: number) {
    this.builder = new SparseRowsBuilder(expectedRows, expectedEntries);
  }

  add(position: number, value: number): void {
    const { positions, values } = this;
    let at = this.count++;
    // Sorted on the way in while that is cheap.
    for (; this.count <= SHORT_ROW && at > 0 && positions[at - 1] > position; at--) {
      positions[at] = positions[at - 1];
      values[at] = values[at - 1];
    }
    positions[at] = position;
    values[at] = value;
  }

  /** With `binary`, a position is 1 however many entries it got. */
  endRow(binary = false): void {
    const { positions, values, count } = this;
    const order =
      count > SHORT_ROW
        ? Uint32Array.from({ length: count }, (_, i) => i).sort((a, b) => positions[a] - positions[b])
        : undefined;
    for (let i = 0; i < count;) {
      const position = positions[order?.[i] ?? i];
      let total = 0;
      for (; i < count && positions[order?.[i] ?? i] === position; i++) total += values[order?.[i] ?? i];
      this.builder.add(position, binary ? 1 : total);
    }
    this.builder.endRow();
    this.count = 0;
  }

  finish(size: number): SparseRows {
    return this.builder.finish(size);
  }
}

/** As Java splits: at each single white-space character, without the empty words at the end. */
export function tokenize(text: string): string[] {
  const words = text.toLowerCase().split(/[ \t\n\v\f\r]/);
  return text === '' ? words : words.slice(0, words.findLastIndex(Boolean) + 1);
}
