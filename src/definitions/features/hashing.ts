import murmurhash from 'murmurhash';
import type { Steps } from '../../core/run.js';
import { type Measure, sparseBytes, type Task } from '../../linalg/row-jobs.js';
import { type Rows, rowStart, type SparseRows, SparseRowsBuilder } from '../../linalg/rows.js';
import type { Block } from '../definition.js';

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
class HashedRows {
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

  endRow(): void {
    const { positions, values, count } = this;
    const order =
      count > SHORT_ROW
        ? Uint32Array.from({ length: count }, (_, i) => i).sort((a, b) => positions[a] - positions[b])
        : undefined;
    for (let i = 0; i < count;) {
      const position = positions[order?.[i] ?? i];
      let total = 0;
      for (; i < count && positions[order?.[i] ?? i] === position; i++) total += values[order?.[i] ?? i];
      this.builder.add(position, total);
    }
    this.builder.endRow();
    this.count = 0;
  }

  finish(size: number): SparseRows {
    return this.builder.finish(size);
  }
}

/** Takes sparse rows whose indices are in any order and may repeat. */
export const sumDuplicates: Task = ([entries]) => {
  const { numRows, numCols, indices, values } = entries as SparseRows;
  const rows = new HashedRows(numRows, values.length);
  for (let row = 0, at = 0; row < numRows; row++) {
    for (const end = rowStart(entries, row + 1); at < end; at++) rows.add(indices[at], values[at]);
    rows.endRow();
  }
  return [rows.finish(numCols)];
};

/** Sorting an entry into its row, in multiply-adds. */
const ENTRY_WORK = 40;

export interface HashedEntries {
  readonly numFeatures: number;
  /** The most entries of some rows. */
  readonly count: Measure;
  /** Adds a row's entries, in any order. It reads text, and so runs on the calling thread. */
  addRow(row: number, entries: SparseRowsBuilder): void;
}

/** Sorts each row's entries, and adds up those that collide. The stage's task must be `sumDuplicates`. */
export function* hashRows(block: Block, { numFeatures, count, addRow }: HashedEntries): Steps<Rows> {
  const input = (start: number, end: number): Rows[] => {
    const entries = new SparseRowsBuilder(end - start, count(start, end));
    for (let row = start; row < end; row++) {
      addRow(row, entries);
      entries.endRow();
    }
    return [entries.finish(numFeatures)];
  };
  const [rows] = yield* block.mapRows(0, input, () => ({
    work: (start, end) => ENTRY_WORK * (end - start + count(start, end)),
    bytes: (start, end) => 2 * sparseBytes(end - start, count(start, end)),
    entries: count(0, block.count()),
  }));
  return rows;
}
