// A step of boosting.
import { evaluateLoss, prepareLoss } from '../losses.generated';
import { log1p, one, zero } from '../math';
import { at, mulAdd, sumOf } from '../memory';
import { outcome } from '../outcome';

/**
 * Adds `rate` × `fitted` to the margins of the rows `start … end`, and writes their negative gradients and the sum of
 * their losses. `start` is even.
 */
export function boostRows(
  loss: i32,
  rate: f64,
  start: usize,
  end: usize,
  targets: usize,
  weights: usize,
  fitted: usize,
  margins: usize,
  residuals: usize,
  output: usize,
): void {
  prepareLoss(loss, zero(), zero(), zero());
  outcome.logTerm = zero();
  let total = zero();
  for (let row = start; row < end; row += 2) {
    const margin = mulAdd(v128.load(at(margins, row)), f64x2.splat(rate), v128.load(at(fitted, row)));
    evaluateLoss(loss, margin, v128.load(at(targets, row)), zero(), zero(), zero(), zero());
    let value = v128.any_true(outcome.logTerm) ? f64x2.add(outcome.value, log1p(outcome.logTerm)) : outcome.value;
    if (row + 1 == end) value = f64x2.replace_lane(value, 1, 0);
    total = mulAdd(total, value, weights ? v128.load(at(weights, row)) : one());
    v128.store(at(margins, row), margin);
    v128.store(at(residuals, row), f64x2.sub(zero(), outcome.slope));
  }
  store<f64>(output, sumOf(total));
}
