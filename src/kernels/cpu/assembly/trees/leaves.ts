// The leaves of a grown tree: their figures, from the rows as they are, and their values on the rows.
import { addTo, at, wordAt } from '../memory';
import { isLeaf, lowerBound, scratchOf } from './common';
import { weightOf } from './label-statistics';
import { ClassLeaf, Leaf, Learner, Node, Tally } from './records.generated';

function tallyAt(node: Node, index: usize): Tally {
  return changetype<Tally>(node.tree.pairs + (node.start + index) * Tally.BYTES);
}

/** They are measured about one of the labels, to keep digits. */
function measureMean(learner: Learner, node: Node): void {
  const order = node.tree.order;
  const copies = node.tree.copies;
  const labels = learner.labels;
  const weights = learner.weights;
  const anchor = load<f64>(at(labels, wordAt(order, node.start)));
  let count: u32 = 0;
  let weight: f64 = 0;
  let total: f64 = 0;
  let squares: f64 = 0;
  for (let i = node.start, end = node.end; i < end; i++) {
    const row = wordAt(order, i);
    const own = weightOf(weights, copies, row);
    const distance = load<f64>(at(labels, row)) - anchor;
    count += load<u8>(copies + row);
    weight += own;
    total += own * distance;
    squares += own * distance * distance;
  }
  const offset = total / weight;
  changetype<Leaf>(node).value = anchor + offset;
  changetype<Leaf>(node).variance = max(0, squares / weight - offset * offset);
  tallyAt(node, 0).weight = weight;
  tallyAt(node, 0).count = count;
}

function countClasses(learner: Learner, node: Node): void {
  const order = node.tree.order;
  const copies = node.tree.copies;
  const labels = learner.labels;
  const weights = learner.weights;
  // For each class, the address of its tally or 0. A cell has room for that.
  const tallies = scratchOf(learner).left;
  memory.fill(tallies, 0, learner.numClasses << 2);
  let numTallies: u32 = 0;
  for (let i = node.start, end = node.end; i < end; i++) {
    const row = wordAt(order, i);
    const label = u32(i32(load<f64>(at(labels, row))));
    let tally = changetype<Tally>(wordAt(tallies, label));
    if (changetype<usize>(tally) == 0) {
      tally = tallyAt(node, numTallies++);
      store<u32>(tallies + (label << 2), changetype<usize>(tally));
      tally.weight = 0;
      tally.count = 0;
      tally.label = label;
    }
    tally.weight += weightOf(weights, copies, row);
    tally.count += load<u8>(copies + row);
  }
  changetype<ClassLeaf>(node).numTallies = numTallies;
}

/** Measures the leaves whose `start` is in `from … to`. */
export function measureLeaves(learner: Learner, node: Node, from: usize, to: usize): void {
  if (node.end <= from || node.start >= to) return;
  if (!isLeaf(node)) {
    measureLeaves(learner, node.left, from, to);
    measureLeaves(learner, node.right, from, to);
  } else if (node.start >= from) {
    if (learner.numClasses) countClasses(learner, node);
    else measureMean(learner, node);
  }
}

function addToRows(order: usize, start: usize, end: usize, from: u32, to: u32, value: f64, margins: usize): void {
  for (let i = lowerBound(order, start, end, from); i < end && wordAt(order, i) < to; i++)
    addTo(at(margins, wordAt(order, i)), value);
}

/** Adds `rate` times its leaf's value to the margin of each of the rows `from … to`. */
export function addLeafValues(node: Node, from: u32, to: u32, rate: f64, margins: usize): void {
  if (isLeaf(node)) {
    const value = rate * changetype<Leaf>(node).value;
    addToRows(node.tree.order, node.start, node.end, from, to, value, margins);
    addToRows(node.tree.order, node.otherStart, node.otherEnd, from, to, value, margins);
  } else {
    addLeafValues(node.left, from, to, rate, margins);
    addLeafValues(node.right, from, to, rate, margins);
  }
}
