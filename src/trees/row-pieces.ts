// Passes over all rows, in pieces for the threads.
import type { Call } from '../kernels/cpu/worker.js';
import type { TreeLearner, TreeView } from './learner.js';

/** Sums in floating point are taken over pieces of this many rows, whatever the number of threads. */
export const PIECE_ROWS: number = 1 << 14;

/** For each piece of `count` rows, what `call` makes of it. */
export function byPiece<T>(
  count: number,
  call: (start: number, end: number, index: number) => T,
  size = PIECE_ROWS,
): T[] {
  return Array.from({ length: Math.ceil(count / size) }, (_, i) => call(i * size, Math.min(count, (i + 1) * size), i));
}

/** Adds `rate` times its leaf's value to each row's number at `margins`. */
export function addLeafValues(
  learner: TreeLearner,
  trees: readonly { readonly tree: TreeView; readonly margins: number }[],
  rate: number,
): Promise<void> {
  const { numRows, threads, criterion } = learner;
  // Each piece visits every leaf.
  const size = Math.max(PIECE_ROWS, Math.ceil(Math.min(16 * criterion.maxLeaves, numRows / threads)));
  return learner.runAll(
    trees.flatMap(({ tree, margins }) =>
      byPiece(numRows, (start, end): Call[] => [['addLeafValues', tree.root, start, end, rate, margins]], size),
    ),
  );
}
