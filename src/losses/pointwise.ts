import type { PointwiseLossName } from './formulas.js';
import { pointwiseLosses } from './javascript.generated.js';

export { type PointwiseLossName, pointwiseLosses };

export interface PointwiseLoss {
  readonly name: PointwiseLossName;
  /** At most two fixed numbers: Huber's ε, or Tweedie's variance power and link power. */
  readonly settings?: readonly number[];
}

export interface LossPoint {
  readonly margin: number;
  readonly label: number;
  /** The row's third number: an offset or a censor flag. */
  readonly extra?: number;
  /** The scalar that is fitted beside the coefficients: Huber's σ, or Weibull's log σ. */
  readonly scalar?: number;
  readonly settings?: readonly number[];
}

/** The parts of a `Formula`, as numbers. */
export interface LossValue {
  readonly value: number;
  readonly slope: number;
  readonly scalarSlope?: number;
  readonly curvature?: number;
}

const NAMES = Object.keys(pointwiseLosses);

/** The number by which the kernels know a loss. */
export function lossNumber(name: PointwiseLossName): number {
  if (!NAMES.includes(name)) throw new Error(`there is no loss ${name}`);
  return NAMES.indexOf(name);
}
