import type { Run } from '../core/run.js';
import type { RowRange } from '../kernels/backend.js';
import type { Curvature } from './curvature.js';
import type { Descent } from './descent.js';

export interface Evaluation {
  readonly loss: number;
  /** Belongs to the caller. */
  readonly gradient: Float64Array;
}

/** All that a solver knows of a model. It must leave `weights` unchanged. A `batch` gives its rows' share of the whole. */
export type Objective = (weights: Float64Array, batch?: RowRange) => Promise<Evaluation>;

export type StopReason =
  /** The gradient or the change of the objective fell under `tol`. */
  | 'converged'
  | 'maxIter'
  /** No step lowered the objective any more: it is at the limit of float64, or at a kink. */
  | 'noProgress'
  /** What is left to gain is less than the rounding error of a float32 backend. */
  | 'noiseFloor'
  /** Solved in closed form. */
  | 'exact';

export interface Solution {
  readonly weights: Float64Array;
  /** The objective at the start and after each iteration. */
  readonly history: number[];
  readonly stopReason: StopReason;
}

export interface SolverSettings {
  readonly maxIter: number;
  readonly tol: number;
  readonly run: Run;
  /** The relative error of the objective's values, where that is more than float64's. */
  readonly noise?: number;
  /** What `tol` is relative to, when the objective's own size says nothing of the precision that is needed. */
  readonly typicalValue?: number;
  /** The most that `tol` is relative to, when the objective at the start grows with the data's units. */
  readonly largestValue?: number;
  /** What earlier fits of the same data have learnt. The fit adds to it. */
  readonly curvature?: Curvature;
  /** The history and the progress give the objective times this, for a problem that was scaled down. */
  readonly lossUnit?: number;
  /** Asks for gradient descent in place of a quasi-Newton method. */
  readonly descent?: Descent;
}

export interface Bounds {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** Adds ½ Σ strengthⱼ·wⱼ². */
export function withRidge(objective: Objective, strengths: Float64Array | undefined): Objective {
  if (!strengths) return objective;
  return async (weights) => {
    const { loss, gradient } = await objective(weights);
    return { loss: loss + addRidge(strengths, weights, gradient), gradient };
  };
}

function addRidge(strengths: Float64Array, weights: Float64Array, gradient: Float64Array): number {
  let penalty = 0;
  for (let j = 0; j < weights.length; j++) {
    const pull = strengths[j] * weights[j];
    gradient[j] += pull;
    penalty += pull * weights[j];
  }
  return penalty / 2;
}

/** The result of a fit that turned out to need float64, from a backend that has only float32. */
export class PrecisionLimit {
  constructor(readonly reason: string) {}
}
