// The normal equations, for linear regression and for each step of IRLS.
import type { Run } from '../../core/run.js';
import { type LeastSquaresSolution, NormalEquations } from '../../solvers/least-squares.js';
import { inverseDeviations } from '../../solvers/moments.js';
import { hostObjective, type Penalty, PrecisionLimit } from '../../solvers/objective.js';
import { chooseStart, listStrengths } from '../../solvers/path.js';
import { elasticNet } from '../../solvers/penalty.js';
import type { Instances } from '../instances.js';
import type { HeldInstances } from '../on-backend.js';
import { gramSource } from './gram-source.js';
import { type LinearFit, type LinearTask, NEEDS_CHOLESKY } from './linear-solvers.js';

export const SINGULAR =
  'the Gram matrix is singular or nearly so: a feature is constant or a combination of others, or there are too few rows';

export interface NormalTask extends LinearTask {
  /** With the standardised labels. */
  readonly instances: Instances;
}

export async function solveOnHost(
  held: HeldInstances,
  equations: NormalEquations,
  penalty: Penalty,
  limits: { maxIter: number; tol: number },
  start?: Float64Array,
): Promise<LeastSquaresSolution | PrecisionLimit> {
  const settings = { ...held.settings(limits), noise: 0 };
  if (held.precision === 'float32' && !(await equations.suitsFloat32(penalty, settings.run))) {
    return new PrecisionLimit('the features are too nearly dependent for normal equations in float32');
  }
  return equations.solve(penalty, settings, start);
}

export function warnOfSingular(run: Run): void {
  run.warn(`The fit leaves out what the data cannot determine, because ${SINGULAR}.`);
}

export async function solveNormal(task: NormalTask): Promise<LinearFit[] | PrecisionLimit> {
  const { held, instances, totals, params, strengths, unit, initial, run } = task;
  const gram = await (await gramSource(held, instances)).gram();
  const moments = await held.moments();
  const inverseStd = inverseDeviations(moments.scatters, totals.total);
  const penaltyAt = (regParam: number): Penalty =>
    elasticNet({ ...params, regParam: regParam / unit }, inverseStd, inverseStd.length);
  const problem = {
    gram,
    shift: held.shift,
    moments,
    inverseStd,
    fitIntercept: params.fitIntercept,
    numRows: totals.count,
  };
  const equations = await run.finish(NormalEquations.from(problem));
  const origin = new Float64Array(inverseStd.length);

  const fits: LinearFit[] = [];
  const objective = hostObjective(async (weights) => equations.evaluate(weights), origin.length, run);
  for (const regParam of await listStrengths(strengths, { objective, origin, penaltyAt })) {
    const warm = (fits.at(-1) ?? initial)?.coefficients.map((value, j) => inverseStd[j] && value / inverseStd[j]);
    const penalty = penaltyAt(regParam);
    const start =
      fits.length === 0 && penalty.l1 ? await chooseStart({ objective, origin, start: warm }, penalty, params) : warm;
    const solution = await solveOnHost(held, equations, penalty, params, start);
    if (solution instanceof PrecisionLimit) return solution;
    if (solution.stopReason === 'exact') run.report(1, 1, solution.loss);
    if (solution.singular) warnOfSingular(run);
    const inverseDiagonal = solution.inverseDiagonal ?? (penalty.l1 ? NEEDS_CHOLESKY : SINGULAR);
    fits.push({ ...solution, regParam, scale: 1, inverseDiagonal });
  }
  return fits;
}
