// What a row adds to a cell under Spark's criteria: its weight and label, as whole numbers whose sum stays under 2⁵³.
import { at, wordAt } from '../memory';
import { numberIn } from './cells';
import { scratchOf } from './common';
import { LabelRange, Learner, Node, SIGNS } from './records.generated';

/** A node whose differences all round to fewer units than this is rounded again, on its own scale. */
const FINE: f64 = 0x100000;

function powerOfTwoAbove(value: f64): f64 {
  return reinterpret<f64>((reinterpret<u64>(value) & 0x7ff0000000000000) + 0x10000000000000);
}

export function weightOf(weights: usize, copies: usize, row: usize): f64 {
  return (weights ? load<f64>(at(weights, row)) : 1) * f64(load<u8>(copies + row));
}

export function measureLabels(learner: Learner, node: Node, start: usize, end: usize, range: LabelRange): void {
  const order = node.tree.order;
  const copies = node.tree.copies;
  const labels = learner.labels;
  const weights = learner.weights;
  let total: f64 = 0;
  // About the heaviest row's label, a row of next to no weight adds next to nothing.
  let heaviest: f64 = 0;
  let centre: f64 = 0;
  let least = Infinity;
  let most = -Infinity;
  for (let i = start; i < end; i++) {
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
  range.weight = total;
  range.heaviest = heaviest;
  range.centre = centre;
  range.least = least;
  range.most = most;
}

/** Merges the `count` ranges of a node's pieces into the first, and sets the node's units. */
export function chooseUnits(learner: Learner, node: Node, range: LabelRange, count: usize): void {
  for (let i: usize = 1; i < count; i++) {
    const next = changetype<LabelRange>(changetype<usize>(range) + i * LabelRange.BYTES);
    range.weight += next.weight;
    range.least = min(range.least, next.least);
    range.most = max(range.most, next.most);
    if (next.heaviest > range.heaviest) range.centre = next.centre;
    range.heaviest = max(range.heaviest, next.heaviest);
  }
  if (learner.criterion == SIGNS) range.centre = 0;
  node.weightUnit = powerOfTwoAbove(range.weight) * f64.EPSILON;
  node.valueUnit = powerOfTwoAbove(max(range.most - range.centre, range.centre - range.least));
}

/** For a number under 2⁵³. */
function toInteger(value: f64): i64 {
  return i64(nearest(value));
}

export function roundLabels(learner: Learner, node: Node, start: usize, end: usize, range: LabelRange): void {
  const order = node.tree.order;
  const copies = node.tree.copies;
  const pairs = node.tree.pairs;
  const labels = learner.labels;
  const weights = learner.weights;
  const centre = range.centre;
  const weightUnit = node.weightUnit;
  const perValueUnit = 1 / node.valueUnit;
  const hasClasses = learner.numClasses > 0;
  for (let i = start; i < end; i++) {
    const row = wordAt(order, i);
    const label = load<f64>(at(labels, row));
    const units = weightOf(weights, copies, row) / weightUnit;
    const weight = units < 1 ? 1 : nearest(units);
    const whole = i64(weight);
    const second = hasClasses
      ? whole * i64(i32(label) & 1)
      : toInteger((label - centre) * perValueUnit * (units < 1 ? units : weight));
    store<i64>(pairs + (row << 4), hasClasses ? whole - second : whole);
    store<i64>(pairs + (row << 4), second, 8);
  }
}

/** Decides whether a new node is open. It returns false if the node's rows had to be rounded again. */
export function examine(learner: Learner, node: Node): bool {
  node.isOpen = 0;
  if (u32(node.depth) >= learner.maxDepth) return true;
  const first = load<f64>(at(learner.labels, wordAt(node.tree.order, node.start)));
  for (let i = node.start + 1; i < node.end; i++) {
    const row = wordAt(node.tree.order, i);
    const difference = abs(load<f64>(at(learner.labels, row)) - first);
    if (difference == 0) continue;
    node.isOpen = 1;
    const pair = node.tree.pairs + (row << 4);
    const weight = numberIn(pair, 0);
    if ((learner.numClasses ? weight + numberIn(pair, 1) : weight * (difference / node.valueUnit)) >= FINE) return true;
  }
  if (!node.isOpen) return true;
  // No batch is under way, so its memory is free.
  const range = changetype<LabelRange>(scratchOf(learner).pairs);
  measureLabels(learner, node, node.start, node.end, range);
  chooseUnits(learner, node, range, 1);
  roundLabels(learner, node, node.start, node.end, range);
  return false;
}
