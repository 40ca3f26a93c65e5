// The derivatives of each row's loss, from which the covariance of the coefficients is summed.
import type { LossValue } from '../../losses/formulas.js';
import { type PointwiseLoss, pointwiseLosses } from '../../losses/pointwise.js';
import { softmax } from '../../losses/softmax.js';
import type { Distribution } from '../../predictors/glm.js';
import { lossOf } from '../../summary/families.js';

/** Its square and the rounding over it are both near 1e-11. */
const STEP = 1e-5;

/** `k` and `l` count the model's linear predictors, and then its scalar if it has one. */
export interface Derivatives {
  slope(row: number, k: number): number;
  curvature(row: number, k: number, l: number): number;
}

export interface Likelihood {
  /** Whether a number that is no coefficient was fitted too, as Weibull's log σ is. */
  readonly hasScalar?: boolean;
  /** `margins` is rows × predictors, and is taken over. The curvature is the expected one unless `isObserved`. */
  at(margins: Float64Array, isObserved: boolean): Derivatives;
}

/** For a loss whose curvature does not depend on the label, unless a `stepAt` says how to find the observed one. */
export function pointwiseLikelihood(
  { name, settings }: PointwiseLoss,
  labels: Float64Array,
  offsets?: Float64Array,
  stepAt?: (margin: number) => number,
): Likelihood {
  return {
    at(margins, isObserved) {
      const etaOf = (row: number): number => margins[row] + (offsets?.[row] ?? 0);
      const lossAt = (row: number, shift = 0): LossValue =>
        pointwiseLosses[name]({ margin: etaOf(row) + shift, label: labels[row], settings });
      return {
        slope: (row) => lossAt(row).slope,
        curvature(row) {
          if (!isObserved || !stepAt) return lossAt(row).curvature!;
          const step = stepAt(etaOf(row));
          return (lossAt(row, step).slope - lossAt(row, -step).slope) / (2 * step);
        },
      };
    },
  };
}

/** Under the canonical link the two curvatures are equal. For the others, a central difference serves every family. */
export function glmLikelihood(family: Distribution, labels: Float64Array, offsets?: Float64Array): Likelihood {
  const { link, variancePower, alpha } = family;
  const isCanonical = link === 'logit' || (!alpha && link === 1 - variancePower);
  const isPower = typeof link === 'number' && link !== 0;
  const stepAt = (eta: number): number => STEP * ((isPower && Math.abs(eta)) || 1);
  return pointwiseLikelihood(lossOf(family), labels, offsets, isCanonical ? undefined : stepAt);
}

/** The predictors are the scores of the classes from 1 on, less that of class 0. */
export function softmaxLikelihood(labels: Float64Array, numClasses: number): Likelihood {
  const width = numClasses - 1;
  return {
    at(probabilities) {
      const scores = new Float64Array(numClasses);
      for (let at = 0; at < probabilities.length; at += width) {
        scores[0] = 0;
        for (let k = 0; k < width; k++) scores[k + 1] = probabilities[at + k];
        softmax(scores, 0, numClasses, scores, 0);
        for (let k = 0; k < width; k++) probabilities[at + k] = scores[k + 1];
      }
      return {
        slope: (row, k) => probabilities[row * width + k] - Number(labels[row] === k + 1),
        curvature: (row, k, l) => probabilities[row * width + k] * (Number(k === l) - probabilities[row * width + l]),
      };
    },
  };
}

/** Censoring leaves no expected curvature, so this is always the observed one. The scalar is log σ. */
export function weibullLikelihood(times: Float64Array, events: Float64Array, scale: number): Likelihood {
  return {
    hasScalar: true,
    at(margins) {
      const z = margins.map((margin, row) => (Math.log(times[row]) - margin) / scale);
      const surprise = (row: number): number => events[row] - Math.exp(z[row]);
      return {
        slope: (row, k) => (k === 0 ? surprise(row) / scale : events[row] + surprise(row) * z[row]),
        curvature(row, k, l) {
          if (k + l === 0) return Math.exp(z[row]) / scale ** 2;
          const mixed = Math.exp(z[row]) * z[row] - surprise(row);
          return k === l ? mixed * z[row] : mixed / scale;
        },
      };
    },
  };
}
