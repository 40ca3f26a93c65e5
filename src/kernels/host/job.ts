// Work on rows in JavaScript, cut into blocks that any thread can take.
import type { Steps } from '../../core/run.js';
import { type Rows, UnusableFeature } from '../../linalg/rows.js';
import type { Job, Task } from '../../linalg/row-jobs.js';
import type { Recipe } from './tasks.js';

export interface RowJob extends Job {
  readonly task: Task;
  /** How a worker makes the same task. Without it the job stays on the calling thread. */
  recipe?(): Recipe;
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
export function* runJob(job: RowJob): Steps<void> {
  const blocks = new Blocks(job);
  if (blocks.count > 1) yield blocks as unknown as void;
  while (blocks.next < blocks.count) {
    blocks.advance();
    yield;
  }
}
