// Grows trees at the leaf that gains most. A small tree is one task; a large one's nodes are split by all threads.
import type { TreeLearner, TreeView } from './learner.js';
import { type PendingNode, ROW_WORK, type Splitter, TASK_WORK, withSiblings } from './splitter.js';

/** The most that the leaves' histograms take. A leaf without one costs its children a pass over all their rows. */
const KEPT_BYTES = 2 ** 26;
/** A tree of less work than this is grown by one thread, even if the others then have nothing to do. */
const SHARED_WORK = 6e6;

/** It errs high. */
function treeWork({ numRows, cellsPerRow, criterion, record }: TreeLearner): number {
  const leaves = Math.min(criterion.maxLeaves, Math.ceil(numRows / record.minCount));
  return (numRows * (cellsPerRow + 2 * ROW_WORK) * (1 + Math.log2(leaves))) / 2 + (leaves * record.histogramBytes) / 4;
}

async function growTogether(learner: TreeLearner, splitter: Splitter, trees: readonly TreeView[]): Promise<void> {
  const { kernels } = learner.arena;
  const { address, histogramBytes } = learner.record;
  const kept = new Map<number, PendingNode>();
  let pending: PendingNode[] = trees.map(({ root }) => ({ node: learner.nodeAt(root), histogram: 0 }));
  for (;;) {
    await splitter.findSplits(pending, () => true);
    const done: PendingNode[] = [];
    for (const own of withSiblings(pending)) {
      const hasRoom = kept.size * histogramBytes < KEPT_BYTES;
      if (own.node.column >= 0 && hasRoom && kernels.isWorthKeeping(address, own.node.address))
        kept.set(own.node.address, own);
      else done.push(own);
    }
    const best = trees.map((tree) => kernels.bestLeaf(address, tree.address) >>> 0).filter(Boolean);
    if (best.length === 0) return splitter.release([...done, ...kept.values()]);
    const nodes = best.map((leaf) => learner.nodeAt(leaf));
    await splitter.split(nodes);
    pending = nodes.flatMap((node) => {
      const own = kept.get(node.address);
      kept.delete(node.address);
      if (own && !node.subtracts) done.push(own);
      return splitter.childrenOf(node, own?.histogram ?? 0);
    });
    await splitter.release(done);
  }
}

/** The trees' roots have their rows. */
export function growBestFirst(learner: TreeLearner, splitter: Splitter, trees: readonly TreeView[]): Promise<void> {
  const { threads, store, record } = learner;
  const work = treeWork(learner);
  const fillsThreads = 3 * trees.length > 2 * threads || work < SHARED_WORK;
  if (!store.isLocal || work > 2 * TASK_WORK || !fillsThreads) return growTogether(learner, splitter, trees);
  return learner.runAll(trees.map((tree) => [['growBestFirst', record.address, tree.address]]));
}
