// Rows as whole numbers whose sum stays under 2⁵³.
import { at, sumOf, wordAt } from '../memory';
import { Grower, Node, SIGNS } from './records';

/** A node whose differences all round to fewer units than this is rounded again, on its own scale. */
const FINE: f64 = 0x100000;

function powerOfTwoAbove(value: f64): f64 {
  return reinterpret<f64>((reinterpret<u64>(value) & 0x7ff0000000000000) + 0x10000000000000);
}

function weightOf(weights: usize, copies: usize, row: usize): f64 {
  return (weights ? load<f64>(at(weights, row)) : 1) * f64(load<u8>(copies + row));
}

export function roundRows(grower: Grower, node: Node): void {
  const order = node.bag.order;
  const copies = node.bag.copies;
  const pairs = node.bag.pairs;
  const labels = grower.labels;
  const weights = grower.weights;
  const end = node.end;
  let total: f64 = 0;
  // About the heaviest row's label, a row of next to no weight adds next to nothing.
  let heaviest: f64 = 0;
  let centre: f64 = 0;
  let least = Infinity;
  let most = -Infinity;
  for (let i = node.start; i < end; i++) {
    const row = wordAt(order, i);
    const label = load<f64>(at(labels, row));
    const weight = weightOf(weights, copies, row);
    total += weight;
    if (weight > heaviest) {
      heaviest = weight;
      centre = label;
    }
    if (label < least) least = label;
    if (label > most) most = label;
  }
  if (grower.impurity == SIGNS) centre = 0;
  const weightUnit = (node.weightUnit = powerOfTwoAbove(total) * f64.EPSILON);
  const perLabelUnit = 1 / (node.labelUnit = powerOfTwoAbove(max(most - centre, centre - least)));
  const hasClasses = grower.numClasses > 0;
  for (let i = node.start; i < end; i++) {
    const row = wordAt(order, i);
    const label = load<f64>(at(labels, row));
    const units = weightOf(weights, copies, row) / weightUnit;
    const weight = units < 1 ? 1 : nearest(units);
    const second = hasClasses
      ? weight * f64(i32(label) & 1)
      : nearest((label - centre) * perLabelUnit * (units < 1 ? units : weight));
    store<f64>(pairs + (row << 4), hasClasses ? weight - second : weight);
    store<f64>(pairs + (row << 4), second, 8);
  }
}

/** Decides whether a new node is open. It returns false if the node's rows had to be rounded again. */
export function examine(grower: Grower, node: Node): bool {
  node.column = -1;
  node.isOpen = 0;
  if (node.depth >= grower.maxDepth) return true;
  const first = load<f64>(at(grower.labels, wordAt(node.bag.order, node.start)));
  for (let i = node.start + 1; i < node.end; i++) {
    const row = wordAt(node.bag.order, i);
    const difference = abs(load<f64>(at(grower.labels, row)) - first);
    if (difference == 0) continue;
    node.isOpen = 1;
    const pair = node.bag.pairs + (row << 4);
    const units = grower.numClasses ? sumOf(v128.load(pair)) : load<f64>(pair) * (difference / node.labelUnit);
    if (units >= FINE) return true;
  }
  if (node.isOpen) roundRows(grower, node);
  return !node.isOpen;
}
