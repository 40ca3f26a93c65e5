import { Run } from '../core/run.js';
import type { StopReason } from '../solvers/objective.js';

export interface FitInfo {
  /** The backend that ran; `none` for a model that was loaded. */
  readonly backend: string;
  readonly device: string;
  /** Why that backend ran. */
  readonly reason: string;
  readonly precision: 'float64' | 'float32';
  /** The CPU threads that were used. A small job uses one. */
  readonly threads: number;
  readonly seconds: number;
  readonly stopReason: StopReason | 'loaded';
  readonly warnings: readonly string[];
}

const PLAIN_DEVICE = 'JavaScript';

export function notFittedHere(): FitInfo {
  return {
    backend: 'none',
    device: 'none',
    reason: 'the model was not fitted in this process',
    precision: 'float64',
    threads: 0,
    seconds: 0,
    stopReason: 'loaded',
    warnings: [],
  };
}

/** A run that collects the `FitInfo` of its model. */
export class FitRun extends Run {
  /** The weighted mean of each feature, once a backend has measured it. */
  featureMeans?: Float64Array;
  private sharedWarnings?: number;
  private readonly started = performance.now();
  private info: FitInfo = {
    ...notFittedHere(),
    backend: 'cpu',
    device: PLAIN_DEVICE,
    reason: 'this stage always runs on the CPU',
    threads: 1,
    stopReason: 'exact',
  };

  record(facts: Partial<FitInfo>): void {
    this.info = { ...this.info, ...facts };
  }

  /** Takes over the facts of a fit within this one. One that used a backend says more than one that only counted. */
  absorb(info: FitInfo): void {
    if (info.stopReason !== 'loaded' && info.device !== PLAIN_DEVICE) this.record(info);
    // A stage of the user's own may not have passed onWarning on.
    for (const warning of info.warnings) this.warn(warning);
  }

  /** The warnings from here on are about the last model of a path alone. */
  beginLastFit(): void {
    this.sharedWarnings = this.warnings.length;
  }

  toFitInfo(isLastFit = true): FitInfo {
    const warnings = this.warnings.slice(0, isLastFit ? undefined : this.sharedWarnings);
    return { ...this.info, seconds: (performance.now() - this.started) / 1000, warnings };
  }
}
