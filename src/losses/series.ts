// The special functions that losses need and that SIMD and shader languages lack, as expressions.
import { abs, add, div, less, mul, neg, type Real, select, square, sub } from './expression.js';

/** 1/2!, 1/3!, … 1/13! */
const EXP_SERIES = [2, 6, 24, 120, 720, 5040, 40320, 362880, 3628800, 39916800, 479001600, 6227020800].map(
  (factorial) => 1 / factorial,
);

/** The polynomial in t = (a − 4) / (a + 4) through the Mills ratio at 24 Chebyshev points: good to 4e-16. */
const MILLS_SERIES = [
  0.23665238291356067, -0.4271237467660585, 0.3117725582109463, -0.17974381473324635, 0.07736659066386121,
  -0.021286526646576206, 0.0012722694480575088, 0.0016012688666449289, -0.0004692013782023573, -0.00011418921720057944,
  7.181071807750732e-5, 1.1609754257719032e-5, -1.0787254072068247e-5, -2.079541679510192e-6, 1.6576923919656856e-6,
  5.176569136905664e-7, -2.353607639195757e-7, -1.3577054955120612e-7, 2.1031240352222344e-8, 3.5460002091259126e-8,
  9.49267888597029e-9, -1.1319972501644577e-9, -1.1119527189617427e-9, -1.8018736880388918e-10,
];

/** Twelve terms by Estrin's scheme, whose products do not wait for each other. */
function polynomial(terms: readonly number[], x: Real, x2: Real, x4: Real): Real {
  const line = (at: number): Real => add(terms[at], mul(terms[at + 1], x));
  const cubic = (at: number): Real => add(line(at), mul(line(at + 2), x2));
  return add(cubic(0), mul(add(cubic(4), mul(cubic(8), x4)), x4));
}

/** 1 − e^x, with all its digits near 0. `power` is e^x. */
export function oneLessExp(x: Real, power: Real): Real {
  const x2 = square(x);
  return select(less(abs(x), 0.3), neg(add(x, mul(x2, polynomial(EXP_SERIES, x, x2, square(x2))))), sub(1, power));
}

/** Φ(−a) / φ(a), for a in [0, 8.3]. */
export function millsRatio(a: Real): Real {
  const t = div(sub(a, 4), add(a, 4));
  const t2 = square(t);
  const t4 = square(t2);
  const [low, high] = [MILLS_SERIES, MILLS_SERIES.slice(12)].map((terms) => polynomial(terms, t, t2, t4));
  return add(low, mul(high, mul(t4, square(t4))));
}
