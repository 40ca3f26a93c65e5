import { addCells, addToHistogram, clearHistogram, subtractCells } from './histogram';
import { measureLeaf } from './leaves';
import { partition } from './partition';
import { wordAt } from '../memory';
import { deskOf, Grower, Node, scramble, thread } from './records';
import { examine, roundRows } from './rounding';
import { search } from './search';

function rowsIn(node: Node): usize {
  return node.end - node.start;
}

function leftOf(grower: Grower, node: Node): Node {
  return changetype<Node>(changetype<usize>(node) + grower.nodeBytes);
}

function addChild(grower: Grower, parent: Node, child: Node, start: usize, end: usize, side: u32): bool {
  child.weightUnit = parent.weightUnit;
  child.labelUnit = parent.labelUnit;
  child.bag = parent.bag;
  child.start = start;
  child.end = end;
  child.depth = parent.depth + 1;
  child.seed = scramble(parent.seed + side * 0x9e3779b9);
  const keepsUnits = examine(grower, child);
  if (!child.isOpen) measureLeaf(grower, child);
  return keepsUnits;
}

export function plant(grower: Grower, root: Node): void {
  roundRows(grower, root);
  examine(grower, root);
  if (!root.isOpen) measureLeaf(grower, root);
}

/** Splits an open node, if it can. Its histogram is cleared unless the node `subtracts`. */
export function splitNode(grower: Grower, node: Node, histogram: usize): void {
  node.subtracts = 0;
  if (search(grower, node, histogram)) {
    const middle = partition(grower, node);
    const left = leftOf(grower, node);
    // The left subtree gets room for all the nodes that it could have, so no thread needs an allocator.
    const mostLeaves = min<usize>(middle - node.start, 1 << (grower.maxDepth - node.depth - 1));
    node.right = changetype<usize>(node) + 2 * mostLeaves * grower.nodeBytes;
    const right = changetype<Node>(node.right);
    const leftKeepsUnits = addChild(grower, node, left, node.start, middle, 1);
    const rightKeepsUnits = addChild(grower, node, right, middle, node.end, 2);
    const larger = rowsIn(left) > rowsIn(right) ? left : right;
    const hasAllColumns = grower.starts != 0 || grower.featuresPerNode == grower.numFeatures;
    const pays = u64(rowsIn(larger)) * grower.entriesPerRow > u64(grower.histogramBytes >> 4);
    node.subtracts = u32(leftKeepsUnits && rightKeepsUnits && larger.isOpen != 0 && hasAllColumns && pays);
  } else {
    measureLeaf(grower, node);
  }
  if (!node.subtracts) clearHistogram(grower, node, histogram);
}

/** Depth first. Only the smaller child takes another histogram, from `spare`, so few are in use at once. */
function growFrom(grower: Grower, node: Node, histogram: usize, spare: usize): void {
  splitNode(grower, node, histogram);
  if (node.column < 0) return;
  const left = leftOf(grower, node);
  const right = changetype<Node>(node.right);
  const larger = rowsIn(left) > rowsIn(right) ? left : right;
  const smaller = larger == left ? right : left;
  if (node.subtracts && spare < deskOf(grower).histogramsEnd) {
    addToHistogram(grower, smaller, smaller.start, smaller.end, spare);
    subtractCells(histogram, histogram, spare, grower.histogramBytes);
    if (smaller.isOpen) growFrom(grower, smaller, spare, spare + grower.histogramBytes);
    else clearHistogram(grower, smaller, spare);
    growFrom(grower, larger, histogram, spare);
    return;
  }
  if (node.subtracts) clearHistogram(grower, node, histogram);
  growAfresh(grower, smaller, histogram, spare);
  growAfresh(grower, larger, histogram, spare);
}

function growAfresh(grower: Grower, node: Node, histogram: usize, spare: usize): void {
  if (!node.isOpen) return;
  addToHistogram(grower, node, node.start, node.end, histogram);
  growFrom(grower, node, histogram, spare);
}

/** Grows all that is under a node. `filled` is its histogram, or 0; it ends as zeros. */
export function growSubtree(grower: Grower, node: Node, filled: usize): void {
  const first = deskOf(grower).histograms;
  if (filled) growFrom(grower, node, filled, first);
  else growAfresh(grower, node, first, first + grower.histogramBytes);
}

/** Adds a piece of a node's rows to this thread's histogram, of those that are listed at `histograms`. */
export function addPiece(grower: Grower, node: Node, start: usize, end: usize, histograms: usize): void {
  addToHistogram(grower, node, start, end, wordAt(histograms, thread));
}

/** Adds `source` to `target`, and clears it. */
export function mergeHistograms(grower: Grower, target: usize, source: usize): void {
  addCells(target, target, source, grower.histogramBytes);
  memory.fill(source, 0, grower.histogramBytes);
}
