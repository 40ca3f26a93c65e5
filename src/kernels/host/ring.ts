// The shared memory through which blocks go to other threads and back. Block i has window i modulo their number.
import { denseRows, type Rows, sparseRows } from '../../linalg/rows.js';
import type { Task } from '../../linalg/row-jobs.js';

/** The places in `counters`. After them comes each window's outcome. */
const [OFFERED, TAKEN, WAITING, OUTCOMES] = [0, 1, 2, 3];
const [PENDING, DONE, FAILED] = [0, 1, 2];
const CLOSED = 2 ** 31 - 1;
/** Room in a window for the shapes of its rows, and for padding. */
export const HEADER_BYTES = 1024;

export interface RingMemory {
  readonly counters: Int32Array;
  readonly windows: readonly Float64Array[];
}

/** Writes or reads lists of rows, one after another. Each list is its length, and each rows' shape and arrays. */
class Cursor {
  private at = 0;

  constructor(private readonly window: Float64Array) {}

  write(list: readonly Rows[]): void {
    this.floats(1)[0] = list.length;
    for (const rows of list) {
      this.floats(3).set([rows.numRows, rows.numCols, rows.layout === 'sparse' ? rows.values.length : -1]);
      this.floats(rows.values.length).set(rows.values);
      if (rows.layout === 'dense') continue;
      this.integers(Uint32Array, rows.starts.length).set(rows.starts);
      this.integers(Int32Array, rows.indices.length).set(rows.indices);
    }
  }

  /** Views of the window. */
  read(): Rows[] {
    return Array.from({ length: this.floats(1)[0] }, () => {
      // As integers, since a float in a field would make V8 compile every loop over rows anew, and slower.
      const [numRows, numCols, stored] = Int32Array.from(this.floats(3));
      if (stored < 0) return denseRows(numRows, numCols, this.floats(numRows * numCols));
      const values = this.floats(stored);
      return sparseRows(numCols, this.integers(Uint32Array, numRows + 1), this.integers(Int32Array, stored), values);
    });
  }

  private floats(count: number): Float64Array {
    if (this.at + count > this.window.length) throw new RangeError('a block is larger than its job said');
    return this.window.subarray(this.at, (this.at += count));
  }

  private integers<T>(kind: new (buffer: ArrayBufferLike, offset: number, length: number) => T, count: number): T {
    const { buffer, byteOffset } = this.floats(Math.ceil(count / 2));
    return new kind(buffer, byteOffset, count);
  }
}

export function ringMemory(windows: readonly Float64Array[]): RingMemory {
  return { counters: new Int32Array(new SharedArrayBuffer(4 * (OUTCOMES + windows.length))), windows };
}

export class Ring {
  private readonly counters: Int32Array;
  private readonly windows: readonly Float64Array[];

  constructor({ counters, windows }: RingMemory) {
    this.counters = counters;
    this.windows = windows;
  }

  /** For the blocks in order, each once the last one in its window has been collected. */
  offer(block: number, inputs: readonly Rows[]): void {
    this.cursor(block).write(inputs);
    Atomics.store(this.counters, this.outcome(block), PENDING);
    Atomics.store(this.counters, OFFERED, block + 1);
    Atomics.notify(this.counters, OFFERED, 1);
  }

  /** The first block that nobody has taken. A worker sleeps until there is one, or until the ring is closed. */
  take(sleeps: boolean): number | undefined {
    for (;;) {
      const offered = Atomics.load(this.counters, OFFERED);
      const block = Atomics.load(this.counters, TAKEN);
      if (block === CLOSED) return undefined;
      if (block >= offered && !sleeps) return undefined;
      if (block >= offered) Atomics.wait(this.counters, OFFERED, offered);
      else if (Atomics.compareExchange(this.counters, TAKEN, block, block + 1) === block) return block;
    }
  }

  /** An error is not passed on. The calling thread runs that block again in its turn, and so meets the first one. */
  runOffered(block: number, task: Task): void {
    let outcome = DONE;
    try {
      const cursor = this.cursor(block);
      cursor.write(task(cursor.read()));
    } catch {
      outcome = FAILED;
    }
    Atomics.store(this.counters, this.outcome(block), outcome);
  }

  isFinished(block: number): boolean {
    return Atomics.load(this.counters, this.outcome(block)) !== PENDING;
  }

  /** Of a finished block; nothing if its task failed. */
  outputs(block: number): Rows[] | undefined {
    if (Atomics.load(this.counters, this.outcome(block)) === FAILED) return undefined;
    const cursor = this.cursor(block);
    cursor.read();
    return cursor.read();
  }

  /** Asks the next worker that finishes a block for a message. */
  askForWake(): void {
    Atomics.store(this.counters, WAITING, 1);
  }

  mustWake(): boolean {
    return Atomics.exchange(this.counters, WAITING, 0) === 1;
  }

  /** Sends the workers away, and returns the number of blocks that were taken. */
  close(): number {
    const taken = Atomics.exchange(this.counters, TAKEN, CLOSED);
    Atomics.store(this.counters, OFFERED, CLOSED);
    Atomics.notify(this.counters, OFFERED);
    return taken;
  }

  private cursor(block: number): Cursor {
    return new Cursor(this.windows[block % this.windows.length]);
  }

  private outcome(block: number): number {
    return OUTCOMES + (block % this.windows.length);
  }
}
