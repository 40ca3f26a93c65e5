import studentCdf from '@stdlib/stats-base-dists-t-cdf';

/** The chance of a t statistic at least this far from 0. */
export function twoSidedT(t: number, degreesOfFreedom: number): number {
  return Math.abs(t) === Infinity ? 0 : 2 * studentCdf(-Math.abs(t), degreesOfFreedom);
}
