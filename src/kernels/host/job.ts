// Work on rows in JavaScript, cut into blocks that any thread can take.
import type { Steps } from '../../core/run.js';
import { denseRows, type Rows, rowStart, sparseRows } from '../../linalg/rows.js';
import { UnusableFeature } from '../non-finite.js';
import type { Recipe } from './tasks.js';

/** The arithmetic for one block. A column of numbers is rows of one value. The next call may overwrite the result. */
export type Task = (inputs: readonly Rows[]) => readonly Rows[];

/** A figure for the rows `start … end`, which never falls as `end` rises. */
export type Measure = (start: number, end: number) => number;

export interface RowJob {
  readonly numRows: number;
  /** In multiply-adds, roughly. */
  readonly work: Measure;
  /** The most that the inputs and outputs take. */
  readonly bytes: Measure;
  readonly task: Task;
  /** How a worker makes the same task. Without it the job stays on the calling thread. */
  recipe?(): Recipe;
  input(start: number, end: number): readonly Rows[];
  /** Called for each block in order, on the calling thread. It must copy what it keeps. */
  collect(outputs: readonly Rows[], start: number): void;
}

/** A block stays in the cache, and takes about a millisecond. */
const [BLOCK_BYTES, BLOCK_WORK] = [2 ** 19, 2 ** 19];
/** What a block outputs whatever its rows, such as a table of sums, is at most this share of it. */
const FIXED_SHARE = 1 / 8;

/** Each block's first row, and then the number of rows. They follow from the data alone, never from the threads. */
function blockStarts({ numRows, work, bytes }: RowJob): number[] {
  const scale = Math.max(1, bytes(0, 0) / FIXED_SHARE / BLOCK_BYTES);
  const fits = (start: number, end: number): boolean =>
    bytes(start, end) <= scale * BLOCK_BYTES && work(start, end) <= scale * BLOCK_WORK;
  const starts = [0];
  for (let start = 0; start < numRows || starts.length === 1;) {
    let [low, high] = [fits(start, numRows) ? numRows : Math.min(start + 1, numRows), numRows];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (fits(start, middle)) low = middle;
      else high = middle - 1;
    }
    starts.push((start = low));
  }
  return starts;
}

/** A job on its way. There is always one block, so that no rows give outputs too. */
export class Blocks {
  readonly starts: readonly number[];
  readonly count: number;
  /** The blocks before this one have been collected. */
  next = 0;

  constructor(readonly job: RowJob) {
    this.starts = blockStarts(job);
    this.count = this.starts.length - 1;
  }

  input(block: number): readonly Rows[] {
    return this.job.input(this.starts[block], this.starts[block + 1]);
  }

  /** Collects the next block. Without its `outputs`, the task runs here. */
  advance(outputs?: readonly Rows[]): void {
    const start = this.starts[this.next];
    try {
      this.job.collect(outputs ?? this.job.task(this.input(this.next)), start);
    } catch (error) {
      throw error instanceof UnusableFeature
        ? new UnusableFeature({ ...error.entry, row: start + error.entry.row })
        : error;
    }
    this.next++;
  }
}

/** The first step offers the blocks to whoever runs the steps. `finishOnThreads` takes them, and others see a pause. */
export function* inBlocks(job: RowJob): Steps<void> {
  const blocks = new Blocks(job);
  if (blocks.count > 1) yield blocks as never;
  while (blocks.next < blocks.count) {
    blocks.advance();
    yield;
  }
}

export function storedIn(rows: Rows, start: number, end: number): number {
  return rowStart(rows, end) - rowStart(rows, start);
}

export function sparseBytes(numRows: number, stored: number): number {
  return 4 * numRows + 12 * stored;
}

export function bytesIn(parts: readonly Rows[], start: number, end: number): number {
  let bytes = 0;
  for (const rows of parts) {
    const stored = storedIn(rows, start, end);
    bytes += rows.layout === 'dense' ? 8 * stored : sparseBytes(end - start, stored);
  }
  return bytes;
}

/** Memory for a task's result, which it uses again for each block. */
export function scratch(): (length: number) => Float64Array {
  let room = new Float64Array(0);
  return (length) => (length > room.length ? (room = new Float64Array(length)) : room.subarray(0, length));
}

export const asColumn = (values: Float64Array): Rows => denseRows(values.length, 1, values);

/** Shares the values. */
export function blockOf(rows: Rows, start: number, end: number): Rows {
  if (end - start === rows.numRows) return rows;
  const [from, to] = [rowStart(rows, start), rowStart(rows, end)];
  if (rows.layout === 'dense') return denseRows(end - start, rows.numCols, rows.values.subarray(from, to));
  const starts = rows.starts.slice(start, end + 1);
  for (let i = 0; i < starts.length; i++) starts[i] -= from;
  return sparseRows(rows.numCols, starts, rows.indices.subarray(from, to), rows.values.subarray(from, to));
}

/** The part of a job that reads `parts` side by side, and whose outputs take at most `outputBytes`. */
export function reading(parts: readonly Rows[], outputBytes: Measure): Pick<RowJob, 'numRows' | 'input' | 'bytes'> {
  return {
    numRows: parts[0].numRows,
    input: (start, end) => parts.map((rows) => blockOf(rows, start, end)),
    bytes: (start, end) => bytesIn(parts, start, end) + outputBytes(start, end),
  };
}

/** So much for each row, and so much for each value that it stores. */
export function perRowAndValue(rows: Rows, perRow: number, perValue: number): Measure {
  return (start, end) => perRow * (end - start) + perValue * storedIn(rows, start, end);
}
