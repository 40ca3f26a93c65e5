// One thread grows all that is under a node.
import { subtractCells } from './cells';
import { largerChild, scratchOf, smallerChild } from './common';
import { addToHistogram, clearHistogram, fillHistogram, returnHistogram } from './histogram';
import { splitNode } from './nodes';
import { Learner, Node } from './records.generated';
import { findSplit } from './search';

/** The histogram ends as zeros. Only a smaller child takes another, so few are in use at once. */
function growFrom(learner: Learner, node: Node, histogram: usize): void {
  if (!node.isOpen || !findSplit(learner, node, histogram)) return clearHistogram(learner, node, histogram);
  splitNode(learner, node);
  const own = scratchOf(learner);
  const smaller = smallerChild(node);
  if (node.subtracts && own.numFree > 0) {
    const part = fillHistogram(learner, smaller);
    subtractCells(histogram, histogram, part, learner.histogramBytes);
    growFrom(learner, smaller, part);
    returnHistogram(learner, part);
    growFrom(learner, largerChild(node), histogram);
    return;
  }
  clearHistogram(learner, node, histogram);
  growAfresh(learner, smaller, histogram);
  growAfresh(learner, largerChild(node), histogram);
}

function growAfresh(learner: Learner, node: Node, histogram: usize): void {
  if (!node.isOpen) return;
  addToHistogram(learner, node, node.start, node.end, histogram);
  growFrom(learner, node, histogram);
}

/** `filled` is the node's histogram, which ends as zeros, or 0. */
export function growSubtree(learner: Learner, node: Node, filled: usize): void {
  const histogram = filled ? filled : fillHistogram(learner, node);
  growFrom(learner, node, histogram);
  if (!filled) returnHistogram(learner, histogram);
}
