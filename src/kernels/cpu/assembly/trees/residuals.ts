// The labels of Spark's next boosted tree.
import { evaluateLoss, prepareLoss } from '../losses.generated';
import { log1p, one, zero } from '../math';
import { at, mulAdd, sumOf } from '../memory';
import { outcome } from '../outcome';

/** Writes the negative gradients of the rows `start … end`, and the sum of their losses. `start` is even. */
export function writeResiduals(
  loss: i32,
  start: usize,
  end: usize,
  targets: usize,
  weights: usize,
  margins: usize,
  residuals: usize,
  output: usize,
): void {
  prepareLoss(loss, zero(), zero(), zero());
  outcome.logTerm = zero();
  let total = zero();
  for (let row = start; row < end; row += 2) {
    const margin = v128.load(at(margins, row));
    evaluateLoss(loss, margin, v128.load(at(targets, row)), zero(), zero(), zero(), zero());
    let value = v128.any_true(outcome.logTerm) ? f64x2.add(outcome.value, log1p(outcome.logTerm)) : outcome.value;
    if (row + 1 == end) value = f64x2.replace_lane(value, 1, 0);
    total = mulAdd(total, value, weights ? v128.load(at(weights, row)) : one());
    v128.store(at(residuals, row), f64x2.sub(zero(), outcome.slope));
  }
  store<f64>(output, sumOf(total));
}
