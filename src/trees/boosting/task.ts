// What second-order boosting is given. Labels and margins are on a scale near 1, and the mean weight is 1.
import type { PointwiseLoss } from '../../losses/pointwise.js';
import type { TreeTask } from '../learner.js';

export interface Objective {
  /** Without it, the loss is the softmax's. */
  readonly loss?: PointwiseLoss & { readonly scalar?: number };
  /** How a leaf's step is found again: from its rows, or for a logarithmic link from the Newton step. */
  readonly refit?: 'quantile' | 'huber' | 'log';
  /** From its mean to the usual form of that loss, which `lossUnit` then brings to the label's own units. */
  describe(loss: number): number;
  readonly lossUnit: number;
  /** The most by which one tree moves a margin. */
  readonly maxStep: number;
  readonly labels: Float64Array;
  /** For each score, the margin of every row before the first round, or that of each row. */
  readonly start: readonly (number | Float64Array)[];
  /** What a leaf's value is multiplied by, to be in the label's own units. */
  readonly unit: number;
}

export interface BoostingTask extends TreeTask {
  readonly objective: Objective;
  readonly stepSize: number;
  readonly numLeaves: number;
  readonly regParam: number;
  readonly minWeightFractionPerNode: number;
  readonly subsamplingRate: number;
  readonly categorySmoothing: number;
  readonly splitNoise: number;
  /** For each feature 1, −1 or 0. */
  readonly monotone?: Int8Array;
  /** The rounds of the model that is continued. */
  readonly firstRound: number;
}
