import type { Run } from '../core/run.js';
import type { RowRange } from '../kernels/backend.js';
import { HostStore } from '../kernels/vectors/host-store.js';
import { VectorSpace } from '../kernels/vectors/space.js';
import { type DeviceVector, type Later, ready } from '../kernels/vectors/store.js';

export interface Evaluation<Vector = DeviceVector> {
  readonly loss: number;
  /** Belongs to the caller. */
  readonly gradient: Vector;
}

/** Weights with their smooth loss and gradient. */
export interface Point extends Evaluation {
  readonly weights: DeviceVector;
  /** The whole objective, an L1 term included. */
  readonly value: number;
}

/** A solver queues what else it needs of the gradient before it waits for the loss, and so waits for a GPU once. */
export interface QueuedEvaluation {
  readonly loss: Later<number>;
  readonly gradient: DeviceVector;
}

/** All that a solver knows of a model. */
export interface Objective {
  readonly space: VectorSpace;
  /** A `batch` gives its rows' share of the whole. */
  at(weights: DeviceVector, batch?: RowRange): Promise<QueuedEvaluation>;
}

/** It must leave `weights` unchanged, and keep no hold of them. */
export type HostObjective = (weights: Float64Array) => Promise<Evaluation<Float64Array>>;

export function hostObjective(evaluate: HostObjective, size: number, run: Run): Objective {
  const space = new VectorSpace(new HostStore(run), size);
  return {
    space,
    async at(weights) {
      const { loss, gradient } = await evaluate(weights.place as Float64Array);
      return { loss: ready(loss), gradient: await space.from(gradient) };
    },
  };
}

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

export interface Bounds<Vector = Float64Array> {
  readonly lower: Vector;
  readonly upper: Vector;
}

/** The strengths for each weight of Σ l1ⱼ·|wⱼ| + ½ Σ l2ⱼ·wⱼ². */
export interface Penalty<Vector = Float64Array> {
  readonly l1?: Vector;
  readonly l2?: Vector;
}

export interface Restraint<Vector = Float64Array> extends Penalty<Vector> {
  readonly bounds?: Bounds<Vector>;
}

/** Adds ½ Σ l2ⱼ·wⱼ². */
export function withRidge(objective: Objective, l2: DeviceVector | undefined): Objective {
  if (!l2) return objective;
  const { space } = objective;
  return {
    space,
    async at(weights) {
      const { loss, gradient: slopes } = await objective.at(weights);
      const { gradient, sums } = await space.queue('addRidge', { weights, slopes, l2 });
      space.release(slopes);
      return { loss: async () => (await loss()) + (await sums()).squares / 2, gradient };
    },
  };
}

/** The result of a fit that turned out to need float64, from a backend that has only float32. */
export class PrecisionLimit {
  constructor(readonly reason: string) {}
}
