// What a fit asks of a solver.
import type { Seed } from '../core/random.js';
import type { Run } from '../core/run.js';
import type { Curvature } from './curvature.js';

export interface Descent {
  readonly numRows: number;
  readonly batchRows: number;
  /** Without it, a step that gains too little is halved, and a good one grows. */
  readonly stepSize?: number;
  readonly seed: Seed;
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
