import type { BackendName, Run } from '../core/run.js';
import type { Rows } from '../linalg/rows.js';
import type { TrainingData } from './training-data.js';

export type { RowRange } from './blocks.js';
export type { TrainingData };

/** A place to do the work that grows with the rows. */
export interface Backend {
  readonly name: Exclude<BackendName, 'auto'>;
  readonly device: string;
  readonly precision: 'float64' | 'float32';
  /** Real graphics hardware, as opposed to a CPU or a software renderer. */
  readonly isGpu: boolean;
  /** Why the backend cannot do this job well, if that is known before it starts. */
  obstacle?(rows: Rows, job: Job): string | undefined;
  /** Rejects features that are not finite. */
  hold(features: Rows, run: Run, job?: Job): Promise<HeldFeatures>;
}

/** How much work some features will get. */
export interface Job {
  /** The numbers that a pass will compute for each row: 1, or the classes. */
  readonly width: number;
  /** The most passes over the rows. */
  readonly passes: number;
  /** Whether each pass forms a Gram matrix. */
  readonly formsGram?: boolean;
  /** Whether `auto` must keep to the float64 backends. */
  readonly needsFloat64?: boolean;
  /** The shift to use, for the columns that can have one. */
  readonly centres?: Float64Array;
}

/**
 * Features on a backend. It holds x − `shift`, a value near each column's middle, so that a large mean costs no
 * digits. Every x in this file means those shifted values.
 */
export interface HeldFeatures {
  readonly shift: Float64Array;
  /** Whether they are still there, and laid out to suit this job. */
  serves(job: Job): boolean;
  /** Rows × outputs. The cpu backend leaves this to the predictors, whose bits do not depend on the batch. */
  margins?(weights: AffineWeights, run: Run): Promise<Float64Array>;
  /** Several sets of targets may be attached at once. */
  attach(targets: Targets, run: Run): Promise<TrainingData>;
  dispose(): void;
}

export interface Targets {
  readonly labels: Float64Array;
  /** All 1 when absent. */
  readonly weights?: Float64Array;
  /** An offset or a censor flag; all 0 when absent. */
  readonly extra?: Float64Array;
}

/** margin = x · coefficients + intercept. The gradient has the same parts. */
export interface LinearWeights {
  readonly coefficients: Float64Array;
  readonly intercept: number;
  readonly scalar: number;
}

/** `coefficients` is features × outputs, row-major. The gradient has the same parts. */
export interface AffineWeights {
  readonly coefficients: Float64Array;
  readonly intercepts: Float64Array;
}

/** Σ weight · loss over the rows, and its gradient. The caller owns the arrays. */
export interface LossSum<Weights> {
  readonly loss: number;
  readonly gradient: Weights;
}

/** Σ weight · x and Σ weight · x², by column. */
export interface ColumnSums {
  readonly sums: Float64Array;
  readonly squares: Float64Array;
}

/** The sums of a weighted least-squares problem in the label z. */
export interface Gram {
  /** XᵀWX, full and row-major. */
  readonly xx: Float64Array;
  /** XᵀWz */
  readonly xz: Float64Array;
  /** XᵀW1 */
  readonly x: Float64Array;
  readonly z: number;
  readonly zz: number;
  readonly weight: number;
}

/** A row's weight is its own times the loss's curvature, and z is −slope / curvature. */
export interface WorkingGram extends Gram {
  readonly loss: number;
}
