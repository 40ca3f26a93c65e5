// The iterative ways to fit a standardised label, (y − centre) / unit.
import type { Run } from '../../core/run.js';
import { linearObjective } from '../../solvers/data-objectives.js';
import type { WeightTotals } from '../../solvers/moments.js';
import type { PrecisionLimit, StopReason } from '../../solvers/objective.js';
import { type PathPoint, solvePath, type Strengths } from '../../solvers/path.js';
import { elasticNet } from '../../solvers/penalty.js';
import type { Affine, Scaling } from '../../solvers/scaling.js';
import type { InverseDiagonal } from '../../summary/coefficient-tests.js';
import { descentOf } from '../descent-params.js';
import type { HeldInstances } from '../on-backend.js';
import type { LinearParams } from './linear-params.js';

/** Huber's σ, as a share of the label's deviation, falls to this when most rows are fitted exactly. */
const LEAST_SCALE = 1e-12;

export const NEEDS_CHOLESKY = "they need the 'normal' solver and no L1 penalty";

export interface LinearFit {
  readonly regParam: number;
  readonly coefficients: Float64Array;
  readonly intercept: number;
  readonly scale: number;
  readonly history: number[];
  /** The objective of a fit in closed form, whose history is 0 as in Spark. */
  readonly loss?: number;
  readonly stopReason: StopReason;
  readonly inverseDiagonal: InverseDiagonal;
}

export interface LinearTask {
  readonly held: HeldInstances;
  readonly totals: WeightTotals;
  readonly params: LinearParams;
  readonly strengths: Strengths;
  readonly unit: number;
  /** For the standardised label. */
  readonly initial?: Affine;
  readonly run: Run;
}

export type LinearSolver = (task: LinearTask) => Promise<LinearFit[] | PrecisionLimit>;

function toFit(point: PathPoint, scaling: Scaling, scale: number): LinearFit {
  const { coefficients, intercepts } = scaling.restore(point.weights);
  return { ...point, coefficients, intercept: intercepts[0], scale, inverseDiagonal: NEEDS_CHOLESKY };
}

/** Centring both sides takes the place of an intercept. */
export const solveIteratively: LinearSolver = async ({ held, totals, params, strengths, unit, initial }) => {
  const scaling = await held.scaling({ centred: params.fitIntercept, hasIntercept: false });
  const problem = {
    objective: await linearObjective(held.data, { name: 'squared' }, scaling, totals.total),
    origin: new Float64Array(scaling.size),
    start: initial && scaling.toWeights(initial),
    penaltyAt: (regParam: number) =>
      elasticNet({ ...params, regParam: regParam / unit }, scaling.inverseStd, scaling.size),
  };
  const settings = { ...held.settings(params), descent: descentOf(params, held.numRows) };
  return (await solvePath(problem, strengths, settings)).map((point) => toFit(point, scaling, 1));
};

/**
 * σ is the last weight. The loss grows with the label's unit, and the penalty with its square. An outlier inflates
 * the loss, so `tol` is absolute.
 */
export const solveHuber: LinearSolver = async ({ held, totals, params, strengths, unit, initial }) => {
  const scaling = await held.scaling({ centred: params.fitIntercept, hasIntercept: params.fitIntercept });
  const size = scaling.size + 1;
  const filled = (value: number, sigma: number): Float64Array => new Float64Array(size).fill(value).fill(sigma, -1);
  const start = filled(0, 1);
  if (initial) start.set(scaling.toWeights(initial));
  const problem = {
    objective: await linearObjective(
      held.data,
      { name: 'huber', settings: [params.epsilon] },
      scaling,
      totals.total,
      true,
    ),
    origin: filled(0, 1),
    start,
    bounds: { lower: filled(-Infinity, LEAST_SCALE), upper: filled(Infinity, Infinity) },
    penaltyAt: (regParam: number) => elasticNet({ ...params, regParam: regParam * unit }, scaling.inverseStd, size),
  };
  const points = await solvePath(problem, strengths, { ...held.settings(params), typicalValue: 1, lossUnit: unit });
  return points.map((point) => toFit(point, scaling, point.weights[scaling.size] * unit));
};
