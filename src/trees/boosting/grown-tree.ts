// A grown tree's steps, as they go into the margins and the model.
import { Leaf, NewtonNode } from '../../kernels/cpu/tree-records.js';
import type { Split, TreesBuilder } from '../../predictors/trees-builder.js';
import type { NodeView, TreeLearner } from '../learner.js';
import { splitOf } from '../splits.js';
import type { BoostingTask } from './task.js';

export interface GrownNode {
  readonly node: NodeView;
  readonly children?: readonly [GrownNode, GrownNode];
  readonly gain: number;
  readonly weight: number;
  /** In a split, the mean of its leaves'. */
  step: number;
}

export function leavesUnder(learner: TreeLearner, address: number): number[] {
  const { left, right } = learner.nodeAt(address);
  return left ? [...leavesUnder(learner, left), ...leavesUnder(learner, right)] : [address];
}

/** Whether the kernels must visit each leaf's rows before `settleTree`. */
export const needsRefit = ({ rows, objective }: BoostingTask): boolean =>
  rows.weights !== undefined || objective.refit === 'quantile' || objective.refit === 'huber';

function meanOf([left, right]: readonly GrownNode[]): number {
  return left.step + ((right.step - left.step) * right.weight) / (left.weight + right.weight);
}

function read(learner: TreeLearner, task: BoostingTask, address: number): GrownNode {
  const node = NewtonNode.at(learner.arena, address);
  const { refit } = task.objective;
  if (node.left) {
    const children = [read(learner, task, node.left), read(learner, task, node.right)] as const;
    return { node, children, gain: node.gain, weight: children[0].weight + children[1].weight, step: meanOf(children) };
  }
  let { step } = node;
  // The exact step is log(1 + Newton's), which is taken where it is the shorter one.
  if (refit === 'log') step = step > 0 ? Math.log1p(step) : step;
  else if (refit) step *= node.weight / (node.weight + task.regParam) || 0;
  return { node, gain: 0, weight: needsRefit(task) ? node.weight : node.end - node.start, step };
}

/** The least step under a node, or with `Math.max` the greatest. */
function extreme(own: GrownNode, pick: typeof Math.min): number {
  return own.children ? pick(extreme(own.children[0], pick), extreme(own.children[1], pick)) : own.step;
}

/** The search keeps the constraints, but a step that was fitted again may break them. */
function constrain(own: GrownNode, directionOf: (node: NodeView) => number, lower: number, upper: number): void {
  const clamp = (step: number): number => Math.max(lower, Math.min(upper, step));
  if (!own.children) return void (own.step = clamp(own.step));
  const direction = directionOf(own.node);
  const [low, high] = direction < 0 ? own.children.toReversed() : own.children;
  if (direction === 0) {
    for (const child of own.children) constrain(child, directionOf, lower, upper);
  } else {
    // The border lies in the gap between the two sides, or in their overlap.
    const ends = [extreme(low, Math.max), extreme(high, Math.min)];
    const border = clamp(Math.max(Math.min(...ends), Math.min(Math.max(...ends), own.step)));
    constrain(low, directionOf, lower, border);
    constrain(high, directionOf, border, upper);
  }
  own.step = meanOf(own.children);
}

function writeLeaves(learner: TreeLearner, own: GrownNode, shift: number): void {
  own.step += shift;
  if (own.children) for (const child of own.children) writeLeaves(learner, child, shift);
  else Leaf.at(learner.arena, own.node.address).value = own.step;
}

/** Gives each leaf its final step, to which `shift` is added. */
export function settleTree(learner: TreeLearner, task: BoostingTask, root: number, shift: number): GrownNode {
  const { monotone } = task;
  const grown = read(learner, task, root);
  if (monotone) constrain(grown, ({ column }) => monotone[learner.bins.features[column]], -Infinity, Infinity);
  writeLeaves(learner, grown, shift);
  return grown;
}

function boostedSplit(learner: TreeLearner, node: NodeView): Split {
  const split = { ...splitOf(learner, node), missingLeft: node.missingLeft === 1 };
  if ('threshold' in split) return split;
  // All other categories go right, so the set can end early. It stays long enough for Spark's rule to say the same.
  const { leftCategories, numCategories } = split;
  const needed = Math.max((leftCategories.at(-1) ?? 0) + 1, 2 * leftCategories.length);
  return { ...split, numCategories: Math.min(numCategories, needed), unseenLeft: false };
}

export function addToModel(learner: TreeLearner, own: GrownNode, unit: number, builder: TreesBuilder): void {
  const { node, children, weight } = own;
  const index = builder.open();
  if (children) {
    addToModel(learner, children[0], unit, builder);
    builder.split(index, boostedSplit(learner, node), builder.size, own.gain / 2 / weight);
    addToModel(learner, children[1], unit, builder);
  }
  builder.close(index, { values: [own.step * unit], weight, count: node.end - node.start, impurity: 0 });
}
