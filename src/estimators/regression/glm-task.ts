import type { Distribution } from '../../predictors/glm.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { Instances } from '../instances.js';
import type { GlmParams } from './glm-params.js';
import type { LinearFit } from './linear-solvers.js';

export interface GlmFit extends Omit<LinearFit, 'regParam' | 'scale'> {
  /** The negative binomial's, if it was fitted. */
  readonly alpha?: number;
  readonly isSeparated?: boolean;
}

export interface GlmTask {
  readonly instances: Instances;
  readonly offsets: Float64Array | undefined;
  readonly distribution: Distribution;
  readonly params: GlmParams;
  readonly run: FitRun;
  /** When the labels have been scaled: what a coefficient of 1, and a loss of 1, are in the user's units. */
  readonly units?: { readonly unit: number; readonly lossUnit: number };
}
