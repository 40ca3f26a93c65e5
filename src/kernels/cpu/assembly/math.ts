import { mulAdd, splatAt } from './memory';

// Constants are loaded from memory: V8 spends four instructions on each vector literal.
// prettier-ignore
const CONSTANTS = memory.data<f64>([
  1, -708, 709, Math.LOG2E, 6.93147180369123816490e-1, 1.90821492927058770002e-10,
  6755399441056767, 4503599627370496, 4503599627371519, Math.SQRT2, Infinity,
]);
const ONE = 0;
const EXP_MIN = 1;
const EXP_MAX = 2;
const LOG2_E = 3;
/** ln 2 in two parts; the first has so few bits that its multiples are exact. */
const LN2_HIGH = 4;
const LN2_LOW = 5;
/** 1.5·2⁵² + 1023: adding it rounds to a whole number, and leaves that as a biased exponent in the low bits. */
const ROUNDER = 6;
const TWO_52 = 7;
const TWO_52_AND_BIAS = 8;
const SQRT_2 = 9;
const INFINITY = 10;

/** 1/2!, 1/3!, … 1/13! */
// prettier-ignore
const EXP_SERIES = memory.data<f64>([
  1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040, 1.0 / 40320, 1.0 / 362880, 1.0 / 3628800,
  1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800.0,
]);
/** 2/3, 2/5, … 2/25 */
// prettier-ignore
const LOG_SERIES = memory.data<f64>([
  2.0 / 3, 2.0 / 5, 2.0 / 7, 2.0 / 9, 2.0 / 11, 2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19, 2.0 / 21, 2.0 / 23, 2.0 / 25,
]);

function constant(index: usize): v128 {
  return splatAt(CONSTANTS + (index << 3));
}

export function one(): v128 {
  return constant(ONE);
}

export function zero(): v128 {
  return f64x2.splat(0);
}

function cubic(terms: usize, x: v128, x2: v128): v128 {
  const low = mulAdd(splatAt(terms), splatAt(terms + 8), x);
  return mulAdd(low, mulAdd(splatAt(terms + 16), splatAt(terms + 24), x), x2);
}

/** Twelve terms by Estrin's scheme, whose products do not wait for each other. */
function polynomial(terms: usize, x: v128): v128 {
  const x2 = f64x2.mul(x, x);
  const x4 = f64x2.mul(x2, x2);
  return mulAdd(cubic(terms, x, x2), mulAdd(cubic(terms + 32, x, x2), cubic(terms + 64, x, x2), x4), x4);
}

/** e^x = 2ⁿ·e^r with |r| ≤ ln 2 / 2. It is 0 below −708 and infinite above 709. */
export function exp(x: v128): v128 {
  const rounded = mulAdd(constant(ROUNDER), x, constant(LOG2_E));
  const n = f64x2.sub(rounded, constant(ROUNDER));
  const r = f64x2.sub(f64x2.sub(x, f64x2.mul(n, constant(LN2_HIGH))), f64x2.mul(n, constant(LN2_LOW)));
  const series = f64x2.add(one(), mulAdd(r, f64x2.mul(r, r), polynomial(EXP_SERIES, r)));
  const result = v128.andnot(f64x2.mul(series, i64x2.shl(rounded, 52)), f64x2.lt(x, constant(EXP_MIN)));
  return v128.bitselect(constant(INFINITY), result, f64x2.gt(x, constant(EXP_MAX)));
}

/** ln x for a positive, normal x = 2ⁿ·m with m near 1: ln m = 2·atanh((m − 1) / (m + 1)). NaN stays NaN. */
export function log(x: v128): v128 {
  const biased = i64x2.shr_u(f64x2.mul(x, constant(SQRT_2)), 52);
  const n = f64x2.sub(v128.or(biased, constant(TWO_52)), constant(TWO_52_AND_BIAS));
  const m = i64x2.add(i64x2.sub(x, i64x2.shl(biased, 52)), one());
  const s = f64x2.div(f64x2.sub(m, one()), f64x2.add(m, one()));
  const s2 = f64x2.mul(s, s);
  const logM = mulAdd(f64x2.add(s, s), f64x2.mul(s, s2), polynomial(LOG_SERIES, s2));
  const result = mulAdd(mulAdd(logM, n, constant(LN2_LOW)), n, constant(LN2_HIGH));
  return f64x2.add(result, f64x2.sub(x, x));
}

/** ln(1 + x), with the digits that the sum rounds away put back. */
export function log1p(x: v128): v128 {
  const sum = f64x2.add(one(), x);
  return f64x2.add(log(sum), f64x2.div(f64x2.sub(x, f64x2.sub(sum, one())), sum));
}
