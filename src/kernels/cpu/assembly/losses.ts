import { exp, half, log, one, zero } from './math';
import { addTo, at, mulAdd, Shard, sumOf } from './memory';

// In the order of POINTWISE_LOSSES.
const SQUARED = 0;
const LOGISTIC = 1;
const HUBER = 2;

// A loss takes two rows at a time and leaves its results here, since a function returns only one vector.
let value = f64x2(0, 0);
let slope = f64x2(0, 0);
let scalarSlope = f64x2(0, 0);

function squared(margin: v128, label: v128): void {
  slope = f64x2.sub(margin, label);
  value = f64x2.mul(half(), f64x2.mul(slope, slope));
}

function logistic(margin: v128, label: v128): void {
  const small = exp(f64x2.neg(f64x2.abs(margin)));
  const sum = f64x2.add(one(), small);
  const inverse = f64x2.div(one(), sum);
  // log(1 + small), with the digits that the sum rounded away put back.
  const log1p = mulAdd(log(sum), f64x2.sub(small, f64x2.sub(sum, one())), inverse);
  value = f64x2.add(f64x2.sub(f64x2.pmax(margin, zero()), f64x2.mul(label, margin)), log1p);
  slope = f64x2.sub(f64x2.mul(v128.bitselect(small, one(), f64x2.lt(margin, zero())), inverse), label);
}

function huber(margin: v128, label: v128, sigma: v128, epsilon: v128): void {
  const residual = f64x2.sub(margin, label);
  slope = f64x2.pmin(f64x2.pmax(f64x2.div(residual, sigma), f64x2.neg(epsilon)), epsilon);
  scalarSlope = f64x2.mul(half(), f64x2.sub(one(), f64x2.mul(slope, slope)));
  value = mulAdd(f64x2.mul(sigma, scalarSlope), slope, residual);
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
  scalarSlope = zero();
  for (let i: usize = 0; i < count; i += 2) {
    const margin = f64x2.add(v128.load(at(tile, i)), intercept);
    const label = v128.load(at(shard.labels, row + i));
    if (kind == LOGISTIC) logistic(margin, label);
    else if (kind == SQUARED) squared(margin, label);
    else if (kind == HUBER) huber(margin, label, f64x2.splat(loss.scalar), f64x2.splat(loss.setting));
    else unreachable();

    const weight =
      i + 1 < count ? v128.load(at(shard.weights, row + i)) : v128.load_zero<f64>(at(shard.weights, row + i));
    // A row without weight counts for nothing, even where its loss overflowed.
    const counted = f64x2.ne(weight, zero());
    const weighted = v128.and(f64x2.mul(weight, slope), counted);
    v128.store(at(tile, i), weighted);
    slopes = f64x2.add(slopes, weighted);
    values = mulAdd(values, weight, v128.and(value, counted));
    scalarSlopes = mulAdd(scalarSlopes, weight, v128.and(scalarSlope, counted));
  }
  addTo(totals, sumOf(values));
  addTo(totals + 8, sumOf(slopes));
  addTo(totals + 16, sumOf(scalarSlopes));
}
