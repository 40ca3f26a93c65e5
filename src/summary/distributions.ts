import betainc from '@stdlib/math-base-special-betainc';
import gammainc from '@stdlib/math-base-special-gammainc';
import studentCdf from '@stdlib/stats-base-dists-t-cdf';
import { normalCdf } from '../losses/normal.js';

/** The chance of a t statistic at least this far from 0. With infinite degrees of freedom it is normal. */
export function twoSidedP(t: number, degreesOfFreedom: number): number {
  if (degreesOfFreedom === Infinity) return 2 * normalCdf(-Math.abs(t));
  return Math.abs(t) === Infinity ? 0 : 2 * studentCdf(-Math.abs(t), degreesOfFreedom);
}

/** The statistic whose `twoSidedP` is `p`. By bisection, an interval and its test can never disagree. */
export function criticalValue(p: number, degreesOfFreedom: number): number {
  let [low, high] = [0, 1];
  while (twoSidedP(high, degreesOfFreedom) > p) high *= 2;
  for (let middle = high / 2; middle > low && middle < high; middle = (low + high) / 2) {
    if (twoSidedP(middle, degreesOfFreedom) > p) low = middle;
    else high = middle;
  }
  return high;
}

/** The chance of a chi-square statistic at least this large. It is not 1 − cdf, which is 0 from 1e-16 on. */
export function chiSquareTail(statistic: number, degreesOfFreedom: number): number {
  return degreesOfFreedom > 0 && statistic > 0 ? gammainc(statistic / 2, degreesOfFreedom / 2, true, true) : 1;
}

/** Likewise for an F statistic. */
export function fTail(statistic: number, numerator: number, denominator: number): number {
  return betainc(denominator / (denominator + numerator * statistic), denominator / 2, numerator / 2, true, false);
}
