// The three ways to fit a standardised label, (y − centre) / unit.
import type { Run } from '../../core/run.js';
import { linearObjective } from '../../solvers/data-objectives.js';
import {
  leastSquaresObjective,
  type LeastSquaresProblem,
  type LeastSquaresSolution,
  solveLeastSquares,
  suitsFloat32,
} from '../../solvers/least-squares.js';
import { inverseDeviations, type WeightTotals } from '../../solvers/moments.js';
import { PrecisionLimit, type StopReason } from '../../solvers/objective.js';
import { listStrengths, type PathPoint, solvePath, type Strengths } from '../../solvers/path.js';
import { elasticNet, type Penalty } from '../../solvers/penalty.js';
import type { Affine, Scaling } from '../../solvers/scaling.js';
import type { InverseDiagonal } from '../../summary/coefficient-tests.js';
import { descentOf } from '../descent-params.js';
import type { HeldInstances } from '../on-backend.js';
import type { LinearParams } from './linear-params.js';

/** Huber's σ, as a share of the label's deviation, falls to this when most rows are fitted exactly. */
const LEAST_SCALE = 1e-12;

export const SINGULAR =
  'the Gram matrix is singular or nearly so: a feature is constant or a combination of others, or there are too few rows';
const NEEDS_CHOLESKY = "they need the 'normal' solver and no L1 penalty";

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

export async function solveOnHost(
  held: HeldInstances,
  problem: LeastSquaresProblem,
  limits: { maxIter: number; tol: number },
): Promise<LeastSquaresSolution | PrecisionLimit> {
  const settings = { ...held.settings(limits), noise: 0 };
  if (held.precision === 'float32' && !(await settings.run.finish(suitsFloat32(problem)))) {
    return new PrecisionLimit('the features are too nearly dependent for normal equations in float32');
  }
  return solveLeastSquares(problem, settings);
}

export function warnOfSingular(run: Run): void {
  run.warn(`The fit leaves out what the data cannot determine, because ${SINGULAR}.`);
}

export const solveNormal: LinearSolver = async ({ held, totals, params, strengths, unit, initial, run }) => {
  const gram = await held.data.gram();
  const moments = await held.moments();
  const inverseStd = inverseDeviations(moments.scatters, totals.total);
  const penaltyAt = (regParam: number): Penalty =>
    elasticNet({ ...params, regParam: regParam / unit }, inverseStd, inverseStd.length);
  const plain = {
    gram,
    shift: held.shift,
    moments,
    inverseStd,
    fitIntercept: params.fitIntercept,
    penalty: {},
    numRows: totals.count,
  };
  const origin = new Float64Array(inverseStd.length);

  const fits: LinearFit[] = [];
  for (const regParam of await listStrengths(strengths, {
    objective: leastSquaresObjective(plain),
    origin,
    penaltyAt,
  })) {
    const start = (fits.at(-1) ?? initial)?.coefficients.map((value, j) => inverseStd[j] && value / inverseStd[j]);
    const problem = { ...plain, penalty: penaltyAt(regParam), start };
    const solution = await solveOnHost(held, problem, params);
    if (solution instanceof PrecisionLimit) return solution;
    if (solution.stopReason === 'exact') run.report(1, 1, solution.loss);
    if (solution.singular) warnOfSingular(run);
    const inverseDiagonal = solution.inverseDiagonal ?? (problem.penalty.l1 ? NEEDS_CHOLESKY : SINGULAR);
    fits.push({ ...solution, regParam, scale: 1, inverseDiagonal });
  }
  return fits;
};

function toFit(point: PathPoint, scaling: Scaling, scale: number): LinearFit {
  const { coefficients, intercepts } = scaling.restore(point.weights);
  return { ...point, coefficients, intercept: intercepts[0], scale, inverseDiagonal: NEEDS_CHOLESKY };
}

/** Centring both sides takes the place of an intercept. */
export const solveIteratively: LinearSolver = async ({ held, totals, params, strengths, unit, initial }) => {
  const scaling = await held.scaling({ centred: params.fitIntercept, hasIntercept: false });
  const problem = {
    objective: linearObjective(held.data, { name: 'squared' }, scaling, totals.total),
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
    objective: linearObjective(held.data, { name: 'huber', settings: [params.epsilon] }, scaling, totals.total),
    origin: filled(0, 1),
    start,
    bounds: { lower: filled(-Infinity, LEAST_SCALE), upper: filled(Infinity, Infinity) },
    penaltyAt: (regParam: number) => elasticNet({ ...params, regParam: regParam * unit }, scaling.inverseStd, size),
  };
  const points = await solvePath(problem, strengths, { ...held.settings(params), typicalValue: 1, lossUnit: unit });
  return points.map((point) => toFit(point, scaling, point.weights[scaling.size] * unit));
};
