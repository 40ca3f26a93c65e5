// Spark's criteria.
import { numberIn } from './cells';
import { ENTROPY, Learner, Node, SIGNS, VARIANCE } from './records.generated';

export function weightIn(learner: Learner, cell: usize): f64 {
  let weight = numberIn(cell, 0);
  for (let k: usize = 1; k < learner.numClasses; k++) weight += numberIn(cell, k);
  return weight;
}

/** In Spark's order of operations, whose rounding decides between splits that are equally good. */
export function impurityOf(learner: Learner, node: Node, cell: usize, weight: f64): f64 {
  if (learner.criterion == SIGNS) {
    const sum = numberIn(cell, 1) * node.valueUnit;
    return (weight - (sum * sum) / weight) / weight;
  }
  const isEntropy = learner.criterion == ENTROPY;
  let impurity: f64 = isEntropy ? 0 : 1;
  for (let k: usize = 0; k < learner.numClasses; k++) {
    const share = numberIn(cell, k) / weight;
    if (share > 0) impurity -= share * (isEntropy ? Math.log(share) / Math.LN2 : share);
  }
  return impurity;
}

/** A variance's gain is in the square of the node's value unit. */
export function gainOf(
  learner: Learner,
  node: Node,
  impurity: f64,
  left: usize,
  leftWeight: f64,
  right: usize,
  rightWeight: f64,
): f64 {
  const total = leftWeight + rightWeight;
  if (learner.criterion == VARIANCE) {
    const difference = numberIn(left, 1) / leftWeight - numberIn(right, 1) / rightWeight;
    return ((leftWeight * rightWeight) / (total * total)) * (difference * difference);
  }
  return (
    impurity -
    (leftWeight / total) * impurityOf(learner, node, left, leftWeight) -
    (rightWeight / total) * impurityOf(learner, node, right, rightWeight)
  );
}
