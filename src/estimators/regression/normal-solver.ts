// The normal equations, for linear regression and for each step of IRLS.
import type { Run } from '../../core/run.js';
import {
  leastSquaresObjective,
  type LeastSquaresProblem,
  type LeastSquaresSolution,
  solveLeastSquares,
  suitsFloat32,
} from '../../solvers/least-squares.js';
import { inverseDeviations } from '../../solvers/moments.js';
import { hostObjective, PrecisionLimit } from '../../solvers/objective.js';
import { listStrengths } from '../../solvers/path.js';
import { elasticNet, type Penalty } from '../../solvers/penalty.js';
import type { HeldInstances } from '../on-backend.js';
import { type LinearFit, type LinearSolver, NEEDS_CHOLESKY } from './linear-solvers.js';

export const SINGULAR =
  'the Gram matrix is singular or nearly so: a feature is constant or a combination of others, or there are too few rows';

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
    objective: hostObjective(leastSquaresObjective(plain), origin.length, run),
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
