import type { Steps } from '../../core/run.js';
import { type Measure, sparseBytes } from '../../kernels/host/job.js';
import { mapBlocks } from '../../kernels/host/map-blocks.js';
import { following } from '../../kernels/host/tasks.js';
import { type Rows, SparseRowsBuilder } from '../../linalg/rows.js';

/** Sorting an entry into its row, in multiply-adds. */
const ENTRY_WORK = 40;

export interface HashedEntries {
  readonly numRows: number;
  readonly numFeatures: number;
  readonly binary: boolean;
  /** The most entries of some rows. */
  readonly count: Measure;
  /** Adds a row's entries, in any order. It reads text, and so runs on the calling thread. */
  addRow(row: number, entries: SparseRowsBuilder): void;
}

/** Sorts each row's entries, and adds up those that collide. */
export function* hashRows({ numRows, numFeatures, binary, count, addRow }: HashedEntries): Steps<Rows> {
  const input = (start: number, end: number): Rows[] => {
    const entries = new SparseRowsBuilder(end - start, count(start, end));
    for (let row = start; row < end; row++) {
      addRow(row, entries);
      entries.endRow();
    }
    return [entries.finish(numFeatures)];
  };
  const [rows] = yield* mapBlocks(
    {
      ...following(['sumDuplicates', binary]),
      numRows,
      input,
      work: (start, end) => ENTRY_WORK * (end - start + count(start, end)),
      bytes: (start, end) => 2 * sparseBytes(end - start, count(start, end)),
    },
    count(0, numRows),
  );
  return rows;
}
