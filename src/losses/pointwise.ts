import type { PointwiseLossName } from './formulas.js';
import { pointwiseLosses } from './javascript.generated.js';

export { type PointwiseLossName, pointwiseLosses };

export interface PointwiseLoss {
  readonly name: PointwiseLossName;
  /** At most two fixed numbers: Huber's ε, or a GLM's variance power or α, and its link power. */
  readonly settings?: readonly number[];
}

const NAMES = Object.keys(pointwiseLosses);

/** The number by which the kernels know a loss. */
export function lossNumber(name: PointwiseLossName): number {
  if (!NAMES.includes(name)) throw new Error(`there is no loss ${name}`);
  return NAMES.indexOf(name);
}
