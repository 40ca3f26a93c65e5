// Grows every node that can be split. A small node's whole subtree is one task; a large node is split by all threads.
import { ENTROPY } from '../kernels/cpu/tree-records.js';
import type { NodeView, TreeLearner } from './learner.js';
import { LEAST_WORK, type PendingNode, ROW_WORK, rowsIn, type Splitter, TASK_WORK, withSiblings } from './splitter.js';

/** Weighing up a split, for each pair of numbers in a cell. */
const GAIN_WORK = 12;
/** The most that a round's histograms take, unless one node's take more. */
const ROUND_BYTES = 2 ** 26;

/** It errs high: a tree may be a chain, in which every level has nearly all the rows, or as bushy as can be. */
function subtreeWork(learner: TreeLearner, node: NodeView): number {
  const { maxDepth, histogramBytes, cellBytes, featuresPerNode, numFeatures, criterion } = learner.record;
  const [rows, levels, { cellsPerRow }] = [rowsIn(node), maxDepth - node.depth, learner];
  const scanned = (Math.min(rows, 2 ** levels) * (histogramBytes / 16) * featuresPerNode) / numFeatures;
  const filled = Math.min(scanned, (rows * levels * cellsPerRow * cellBytes) / 16);
  const routed = (node.otherEnd - node.otherStart) * levels * ROW_WORK;
  return (
    rows * levels * (cellsPerRow + ROW_WORK) + routed + scanned + filled * GAIN_WORK * (criterion === ENTROPY ? 4 : 1)
  );
}

async function growSubtrees(learner: TreeLearner, subtrees: readonly PendingNode[]): Promise<void> {
  const largestFirst = subtrees
    .map((own) => ({ ...own, work: subtreeWork(learner, own.node) }))
    .sort((a, b) => b.work - a.work);
  await learner.runAll(
    largestFirst.map(({ node, histogram }) => [['growSubtree', learner.record.address, node.address, histogram]]),
  );
  for (const { histogram } of subtrees) if (histogram) learner.returnHistogram(histogram);
}

export async function growDepthWise(
  learner: TreeLearner,
  splitter: Splitter,
  roots: readonly NodeView[],
): Promise<void> {
  const { threads, record, store } = learner;
  const pending: PendingNode[] = roots.flatMap((node) => (node.isOpen ? [{ node, histogram: 0 }] : []));
  const share = roots.reduce((total, root) => total + subtreeWork(learner, root), 0) / (4 * threads);
  const limit = threads === 1 ? TASK_WORK : Math.min(TASK_WORK, Math.max(5 * LEAST_WORK, share));
  const isLarge = (node: NodeView): boolean => !store.isLocal || subtreeWork(learner, node) > limit;
  const perRound = Math.ceil(ROUND_BYTES / (record.histogramBytes * threads));
  const subtrees: PendingNode[] = [];
  while (pending.length > 0) {
    const round = pending.splice(-perRound);
    await splitter.findSplits(
      round.filter(({ node, sibling }) => sibling ?? isLarge(node)),
      isLarge,
    );
    const [splitting, done]: PendingNode[][] = [[], []];
    for (const own of withSiblings(round))
      (own.node.column >= 0 ? splitting : own.node.isOpen && !isLarge(own.node) ? subtrees : done).push(own);
    await splitter.split(splitting.map(({ node }) => node));
    for (const own of splitting) {
      pending.push(...splitter.childrenOf(own.node, own.histogram));
      if (!own.node.subtracts) done.push(own);
    }
    await splitter.release(done);
    // The more subtrees there are in one job, the more evenly they share out.
    if (pending.length === 0 || subtrees.length >= perRound) await growSubtrees(learner, subtrees.splice(0));
  }
}
