import { evaluateLoss, prepareLoss } from './losses.generated';
import { log1p, one, zero } from './math';
import { addTo, at, mulAdd, Shard, sumOf } from './memory';
import { outcome } from './outcome';

/** A row without weight counts for nothing, even where its loss overflowed. */
function weigh(pair: v128, weight: v128): v128 {
  return v128.and(f64x2.mul(weight, pair), f64x2.ne(weight, zero()));
}

/** The numbers of one evaluation that are not coefficients. The host writes them in this order. */
@unmanaged
export class LossSettings {
  kind: f64;
  first: f64;
  second: f64;
  scalar: f64;
  intercept: f64;
}

export const SETTINGS_BYTES: usize = 48;

function extraOf(shard: Shard, row: usize): v128 {
  return shard.extra ? v128.load(at(shard.extra, row)) : zero();
}

/**
 * Turns the products x · coefficients of `count` rows into weighted slopes, in place.
 * Adds the weighted loss, slope and scalar slope to the three `totals`, and writes any weighted `curvatures`.
 */
export function applyLoss(
  shard: Shard,
  row: usize,
  count: usize,
  loss: LossSettings,
  tile: usize,
  totals: usize,
  curvatures: usize = 0,
): void {
  const kind = <i32>loss.kind;
  const intercept = f64x2.splat(loss.intercept);
  const scalar = f64x2.splat(loss.scalar);
  const first = f64x2.splat(loss.first);
  const second = f64x2.splat(loss.second);
  prepareLoss(kind, scalar, first, second);
  let values = zero();
  let slopes = zero();
  let scalarSlopes = zero();
  let logProduct = zero();
  outcome.scalarSlope = outcome.logTerm = zero();
  for (let i: usize = 0; i < count; i += 2) {
    const margin = f64x2.add(v128.load(at(tile, i)), intercept);
    const label = v128.load(at(shard.labels, row + i));
    evaluateLoss(kind, margin, label, extraOf(shard, row + i), scalar, first, second);

    if (shard.weights == 0 && i + 1 < count) {
      // Without weights, the logarithm of a product replaces a sum of logarithms: (1 + a)(1 + b) − 1.
      logProduct = mulAdd(f64x2.add(logProduct, outcome.logTerm), logProduct, outcome.logTerm);
    } else {
      let weight = shard.weights ? v128.load(at(shard.weights, row + i)) : one();
      if (i + 1 == count) weight = f64x2.replace_lane(weight, 1, 0);
      if (v128.any_true(outcome.logTerm)) outcome.value = f64x2.add(outcome.value, log1p(outcome.logTerm));
      outcome.value = weigh(outcome.value, weight);
      outcome.slope = weigh(outcome.slope, weight);
      outcome.scalarSlope = weigh(outcome.scalarSlope, weight);
      outcome.curvature = weigh(outcome.curvature, weight);
    }
    if (curvatures) v128.store(at(curvatures, i), outcome.curvature);
    v128.store(at(tile, i), outcome.slope);
    slopes = f64x2.add(slopes, outcome.slope);
    values = f64x2.add(values, outcome.value);
    scalarSlopes = f64x2.add(scalarSlopes, outcome.scalarSlope);
  }
  addTo(totals, sumOf(f64x2.add(values, log1p(logProduct))));
  addTo(totals + 8, sumOf(slopes));
  addTo(totals + 16, sumOf(scalarSlopes));
}
