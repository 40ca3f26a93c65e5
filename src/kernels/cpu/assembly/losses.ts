import { exp, half, log1p, one, zero } from './math';
import { addTo, at, mulAdd, Shard, sumOf } from './memory';

// In the order of POINTWISE_LOSSES.
const SQUARED = 0;
const LOGISTIC = 1;
const HUBER = 2;

// A loss takes two rows at a time and leaves its results here, since a function returns only one vector.
let value = f64x2(0, 0);
let slope = f64x2(0, 0);
let scalarSlope = f64x2(0, 0);
/** In [0, 1]. The loss is `value` + log(1 + `logTerm`). */
let logTerm = f64x2(0, 0);

function squared(margin: v128, label: v128): void {
  slope = f64x2.sub(margin, label);
  value = f64x2.mul(half(), f64x2.mul(slope, slope));
}

function logistic(margin: v128, label: v128): void {
  const small = exp(f64x2.neg(f64x2.abs(margin)));
  const probability = f64x2.div(v128.bitselect(small, one(), f64x2.lt(margin, zero())), f64x2.add(one(), small));
  value = f64x2.sub(f64x2.pmax(margin, zero()), f64x2.mul(label, margin));
  logTerm = small;
  slope = f64x2.sub(probability, label);
}

function huber(margin: v128, label: v128, sigma: v128, epsilon: v128): void {
  const residual = f64x2.sub(margin, label);
  slope = f64x2.pmin(f64x2.pmax(f64x2.div(residual, sigma), f64x2.neg(epsilon)), epsilon);
  scalarSlope = f64x2.mul(half(), f64x2.sub(one(), f64x2.mul(slope, slope)));
  value = mulAdd(f64x2.mul(sigma, scalarSlope), slope, residual);
}

/** A row without weight counts for nothing, even where its loss overflowed. */
function weigh(pair: v128, weight: v128): v128 {
  return v128.and(f64x2.mul(weight, pair), f64x2.ne(weight, zero()));
}

/** The numbers of one evaluation that are not coefficients. The host writes them in this order. */
@unmanaged
export class LossSettings {
  kind: f64;
  setting: f64;
  scalar: f64;
  intercept: f64;
}

/**
 * Turns the products x · coefficients of `count` rows into weighted slopes, in place.
 * Adds the weighted loss, slope and scalar slope to the three `totals`.
 */
export function applyLoss(
  shard: Shard,
  row: usize,
  count: usize,
  loss: LossSettings,
  tile: usize,
  totals: usize,
): void {
  const kind = <i32>loss.kind;
  const intercept = f64x2.splat(loss.intercept);
  let values = zero();
  let slopes = zero();
  let scalarSlopes = zero();
  let logProduct = zero();
  scalarSlope = logTerm = zero();
  for (let i: usize = 0; i < count; i += 2) {
    const margin = f64x2.add(v128.load(at(tile, i)), intercept);
    const label = v128.load(at(shard.labels, row + i));
    if (kind == LOGISTIC) logistic(margin, label);
    else if (kind == SQUARED) squared(margin, label);
    else if (kind == HUBER) huber(margin, label, f64x2.splat(loss.scalar), f64x2.splat(loss.setting));
    else unreachable();

    if (shard.weights == 0 && i + 1 < count) {
      // Without weights, the logarithm of a product replaces a sum of logarithms: (1 + a)(1 + b) − 1.
      logProduct = mulAdd(f64x2.add(logProduct, logTerm), logProduct, logTerm);
    } else {
      let weight = shard.weights ? v128.load(at(shard.weights, row + i)) : one();
      if (i + 1 == count) weight = f64x2.replace_lane(weight, 1, 0);
      if (v128.any_true(logTerm)) value = f64x2.add(value, log1p(logTerm));
      value = weigh(value, weight);
      slope = weigh(slope, weight);
      scalarSlope = weigh(scalarSlope, weight);
    }
    v128.store(at(tile, i), slope);
    slopes = f64x2.add(slopes, slope);
    values = f64x2.add(values, value);
    scalarSlopes = f64x2.add(scalarSlopes, scalarSlope);
  }
  addTo(totals, sumOf(f64x2.add(values, log1p(logProduct))));
  addTo(totals + 8, sumOf(slopes));
  addTo(totals + 16, sumOf(scalarSlopes));
}
