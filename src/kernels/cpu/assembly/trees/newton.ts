// Newton's criterion. With the sums G of the gradients and H of the curvatures, a node's step is −G / (H + λ).
import { columnAt, newton, rowsIn } from './common';
import { Learner, NewtonNode, Node } from './records.generated';

function setSums(learner: Learner, node: NewtonNode, countedCurvature: i64, gradient: i64): void {
  node.countedCurvature = countedCurvature;
  node.gradient = gradient;
  node.curvature = f64(countedCurvature >> i64(learner.countBits)) * node.weightUnit;
  const step = gradient ? -(f64(gradient) * node.valueUnit) / (node.curvature + learner.penalty) : 0;
  node.step = max(node.lower, min(node.upper, step));
}

export function setRootSums(learner: Learner, root: Node, histogram: usize): void {
  setSums(learner, newton(root), load<i64>(histogram), load<i64>(histogram, 8));
}

function open(learner: Learner, child: Node): void {
  const hasRoom = child.tree.numNodes < learner.maxLeaves * 2 - 1 && u32(child.depth) < learner.maxDepth;
  child.isOpen = u8(hasRoom && rowsIn(child) >> 1 >= learner.minCount);
  newton(child).histogram = 0;
}

export function openNewtonChildren(learner: Learner, node: Node): void {
  const parent = newton(node);
  const left = newton(node.left);
  const right = newton(node.right);
  left.lower = right.lower = parent.lower;
  left.upper = right.upper = parent.upper;
  setSums(learner, left, parent.leftCountedCurvature, parent.leftGradient);
  setSums(learner, right, parent.countedCurvature - parent.leftCountedCurvature, parent.gradient - parent.leftGradient);
  // No step under one side may pass a step under the other.
  const monotone = columnAt(learner.columns, node.column).monotone;
  if (monotone > 0) left.upper = right.lower = (left.step + right.step) / 2;
  if (monotone < 0) left.lower = right.upper = (left.step + right.step) / 2;
  node.tree.numNodes += 2;
  open(learner, node.left);
  open(learner, node.right);
}
