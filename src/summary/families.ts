// What a GLM's family and link say about one row, beyond its loss.
import erfcinv from '@stdlib/math-base-special-erfcinv';
import gammaln from '@stdlib/math-base-special-gammaln';
import { normalDensity } from '../losses/normal.js';
import { type PointwiseLoss, pointwiseLosses } from '../losses/pointwise.js';
import type { Distribution } from '../predictors/glm.js';

export function lossOf({ link, variancePower, alpha }: Distribution): PointwiseLoss {
  if (typeof link === 'string') return { name: link };
  return alpha
    ? { name: 'negativeBinomial', settings: [alpha, link] }
    : { name: 'tweedie', settings: [variancePower, link] };
}

export function applyLink(link: Distribution['link'], mean: number): number {
  if (typeof link === 'number') return link === 0 ? Math.log(mean) : mean ** link;
  if (link === 'probit') return -Math.SQRT2 * erfcinv(2 * mean);
  return link === 'logit' ? Math.log(mean / (1 - mean)) : Math.log(-Math.log1p(-mean));
}

/** dη/dμ */
export function linkSlope(link: Distribution['link'], mean: number): number {
  if (typeof link === 'number') return link === 0 ? 1 / mean : link * mean ** (link - 1);
  if (link === 'probit') return 1 / normalDensity(applyLink(link, mean));
  return 1 / ((1 - mean) * (link === 'logit' ? mean : -Math.log1p(-mean)));
}

export function variance({ link, variancePower, alpha }: Distribution, mean: number): number {
  if (alpha) return mean * (1 + alpha * mean);
  return typeof link === 'string' ? mean * (1 - mean) : mean ** variancePower;
}

const timesLog = (factor: number, x: number): number => factor && factor * Math.log(x);

export function unitDeviance({ link, variancePower, alpha }: Distribution, label: number, mean: number): number {
  // A null model's mean can lie on the edge of the range, where only the limits exist.
  if (typeof link === 'number' && variancePower > 0 && mean === 0) return label === 0 ? 0 : Infinity;
  if (typeof link === 'number' && mean === Infinity)
    return variancePower > 2
      ? (2 * label ** (2 - variancePower)) / ((1 - variancePower) * (2 - variancePower))
      : Infinity;
  // Under the identity link, the margin is the mean.
  if (typeof link === 'number') {
    const loss = alpha ? pointwiseLosses.negativeBinomial : pointwiseLosses.tweedie;
    return 2 * loss({ margin: mean, label, settings: [alpha || variancePower, 1] }).value;
  }
  return 2 * (timesLog(label, label / mean) + timesLog(1 - label, (1 - label) / (1 - mean)));
}

/** What log Γ(x) has beyond (x − ½)·log x − x + ½·log 2π. */
function stirlingError(x: number): number {
  if (x < 100) return gammaln(x) - (x - 0.5) * Math.log(x) + x - Math.log(2 * Math.PI) / 2;
  return (1 / 12 - (1 / 360 - 1 / (1260 * x * x)) / (x * x)) / x;
}

/** The log-likelihood where the mean equals the label. Its own gamma functions would cancel for a small α. */
function negativeBinomialPeak(alpha: number, label: number): number {
  if (label === 0) return 0;
  const errors = stirlingError(label + 1 / alpha) - stirlingError(1 / alpha) - stirlingError(label);
  return errors - (Math.log(2 * Math.PI * label) + Math.log1p(alpha * label)) / 2;
}

/** A row's log-likelihood. A binomial row is `weight` trials. `spread` is the deviance per row, or for gamma per weight. */
export function logLikelihood(
  family: Distribution,
  { label, mean, weight }: Record<'label' | 'mean' | 'weight', number>,
  spread: number,
): number {
  const { link, variancePower, alpha } = family;
  if (typeof link === 'string') {
    const [trials, hits] = [Math.round(weight), Math.round(label * weight)];
    const ways = gammaln(trials + 1) - gammaln(hits + 1) - gammaln(trials - hits + 1);
    return ways + timesLog(hits, mean) + timesLog(trials - hits, 1 - mean);
  }
  if (alpha !== undefined) return weight * (negativeBinomialPeak(alpha, label) - unitDeviance(family, label, mean) / 2);
  if (variancePower === 0) return (Math.log(weight) - Math.log(2 * Math.PI * spread) - 1) / 2;
  if (variancePower === 1) return weight * (timesLog(Math.trunc(label), mean) - mean - gammaln(Math.trunc(label) + 1));
  const scaled = label / (mean * spread);
  return weight * (Math.log(scaled) / spread - scaled - Math.log(label) - gammaln(1 / spread));
}
