// One thread grows a whole tree, always at the leaf whose split gains most.
import { subtractCells } from './cells';
import { isLeaf, largerChild, newton, nodeAfter, scratchOf, smallerChild } from './common';
import { clearHistogram, fillHistogram, returnHistogram } from './histogram';
import { isWorthKeeping, splitNode } from './nodes';
import { Learner, Node, Tree } from './records.generated';
import { findSplit } from './search';

/** The address of the leaf to split next, or 0 when the tree is done. */
export function bestLeaf(learner: Learner, tree: Tree): usize {
  if (tree.numNodes >= learner.maxLeaves * 2 - 1) return 0;
  let best: usize = 0;
  let mostGain: f64 = -Infinity;
  for (let i: u32 = 0; i < tree.numNodes; i++) {
    const node = nodeAfter(learner, tree.root, i);
    if (!isLeaf(node) || node.column < 0 || newton(node).gain <= mostGain) continue;
    mostGain = newton(node).gain;
    best = changetype<usize>(node);
  }
  return best;
}

function release(learner: Learner, node: Node): void {
  const histogram = newton(node).histogram;
  if (!histogram) return;
  clearHistogram(learner, node, histogram);
  returnHistogram(learner, histogram);
  newton(node).histogram = 0;
}

/** Finds the node's split. One histogram always stays free, for the next node. */
function evaluate(learner: Learner, node: Node, histogram: usize): void {
  newton(node).histogram = histogram;
  const willSplit = node.isOpen != 0 && findSplit(learner, node, histogram);
  if (!willSplit || !isWorthKeeping(learner, node) || scratchOf(learner).numFree == 0) release(learner, node);
}

function evaluateAfresh(learner: Learner, node: Node): void {
  if (node.isOpen) evaluate(learner, node, fillHistogram(learner, node));
}

export function growBestFirst(learner: Learner, tree: Tree): void {
  evaluateAfresh(learner, tree.root);
  for (let address: usize; (address = bestLeaf(learner, tree));) {
    const node = changetype<Node>(address);
    splitNode(learner, node);
    const whole = newton(node).histogram;
    if (whole && node.subtracts) {
      newton(node).histogram = 0;
      const part = fillHistogram(learner, smallerChild(node));
      subtractCells(whole, whole, part, learner.histogramBytes);
      evaluate(learner, smallerChild(node), part);
      evaluate(learner, largerChild(node), whole);
    } else {
      release(learner, node);
      evaluateAfresh(learner, node.left);
      evaluateAfresh(learner, node.right);
    }
  }
  for (let i: u32 = 0; i < tree.numNodes; i++) release(learner, nodeAfter(learner, tree.root, i));
}
