// Making nodes. What a criterion adds to that is in label-statistics.ts and newton.ts.
import { largerChild, nodeAfter, randomWord, rowsIn } from './common';
import { examine } from './label-statistics';
import { openNewtonChildren } from './newton';
import { partition } from './partition';
import { Learner, NEWTON, Node, Tree } from './records.generated';

/** Whether taking one histogram from another costs less than adding this many rows. */
function subtractionPays(learner: Learner, rows: usize): bool {
  return u64(rows) * learner.entriesPerRow > u64(learner.histogramBytes >> 4);
}

/** Whether a child is likely to want the node's histogram. */
export function isWorthKeeping(learner: Learner, node: Node): bool {
  return node.hasAllColumns != 0 && subtractionPays(learner, rowsIn(node));
}

function reset(learner: Learner, node: Node, tree: Tree, depth: u8, seed: u32): void {
  node.tree = tree;
  node.depth = depth;
  node.seed = seed;
  node.column = -1;
  node.left = changetype<Node>(0);
  node.subtracts = 0;
  const drawn = learner.featuresPerNode;
  // Beyond a third of the columns, a smaller child with all of them costs less than two children with their own.
  const fillsAll = drawn * 3 > learner.numFeatures && subtractionPays(learner, rowsIn(node) >> 1);
  node.hasAllColumns = u8(learner.isSparse != 0 || drawn == learner.numFeatures || fillsAll);
}

/** The tree's `order` has the drawn rows, and then the others up to `otherEnd`. */
export function addRoot(learner: Learner, tree: Tree, numDrawn: usize, otherEnd: usize, seed: u32): void {
  const root = tree.root;
  root.start = 0;
  root.end = root.otherStart = numDrawn;
  root.otherEnd = otherEnd;
  reset(learner, root, tree, 0, seed);
  root.isOpen = 1;
  tree.numNodes = 1;
}

/** For a node whose rows are partitioned: those that go right begin at `middle` and `otherMiddle`. */
export function addChildren(learner: Learner, node: Node, middle: usize, otherMiddle: usize): void {
  const tree = node.tree;
  const isNewton = learner.criterion == NEWTON;
  // Depth first, the left subtree gets room for all the nodes that it could have, so no thread needs an allocator.
  const mostLeaves = min<usize>(middle - node.start, 1 << (learner.maxDepth - node.depth - 1));
  const left = (node.left = isNewton ? nodeAfter(learner, tree.root, tree.numNodes) : nodeAfter(learner, node, 1));
  const right = (node.right = isNewton ? nodeAfter(learner, left, 1) : nodeAfter(learner, node, 2 * mostLeaves));
  left.start = node.start;
  left.end = right.start = middle;
  right.end = node.end;
  left.otherStart = node.otherStart;
  left.otherEnd = right.otherStart = otherMiddle;
  right.otherEnd = node.otherEnd;
  left.weightUnit = right.weightUnit = node.weightUnit;
  left.valueUnit = right.valueUnit = node.valueUnit;
  reset(learner, left, tree, node.depth + 1, randomWord(node.seed, 1));
  reset(learner, right, tree, node.depth + 1, randomWord(node.seed, 2));
  let keepsUnits = true;
  if (isNewton) openNewtonChildren(learner, node);
  else keepsUnits = u32(examine(learner, left)) + u32(examine(learner, right)) == 2;
  const larger = largerChild(node);
  node.subtracts = u8(
    keepsUnits && node.hasAllColumns != 0 && larger.isOpen != 0 && subtractionPays(learner, rowsIn(larger)),
  );
  if (node.subtracts) left.hasAllColumns = right.hasAllColumns = 1;
}

/** For a node that has found its split. */
export function splitNode(learner: Learner, node: Node): void {
  const middle = partition(learner, node, node.start, node.end);
  addChildren(learner, node, middle, partition(learner, node, node.otherStart, node.otherEnd));
}
