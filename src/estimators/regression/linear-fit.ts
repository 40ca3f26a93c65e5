import { DataError, ParameterError } from '../../core/errors.js';
import { formatCount } from '../../core/text.js';
import { linearObjective } from '../../solvers/data-objectives.js';
import { MAX_GRAM_FEATURES, solveLeastSquares, suitsFloat32 } from '../../solvers/least-squares.js';
import { inverseDeviations, measureValues, robustSpread } from '../../solvers/moments.js';
import type { StopReason } from '../../solvers/objective.js';
import { elasticNet, minimize } from '../../solvers/penalty.js';
import type { FitRun } from '../fit-info.js';
import { type Instances, requireWeightCount } from '../instances.js';
import { type HeldInstances, NeedsCpu, onBackend } from '../on-backend.js';
import type { LinearParams } from './linear-params.js';

/** Huber's σ, as a share of the label's deviation, falls to this when most rows are fitted exactly. */
const LEAST_SCALE = 1e-12;

export const SINGULAR =
  'the Gram matrix is singular or nearly so: a feature is constant or a combination of others, or there are too few rows';
const NEEDS_CHOLESKY = "they need the 'normal' solver and no L1 penalty";

export interface LinearFit {
  readonly coefficients: Float64Array;
  readonly intercept: number;
  readonly scale: number;
  readonly history: number[];
  readonly stopReason: StopReason;
  /** For standard errors; or the reason why there are none. */
  readonly inverseDiagonal: (() => number[]) | string;
}

/** A fit to the standardised label, (y − centre) / unit. */
type Solver = (
  held: HeldInstances,
  instances: Instances,
  params: LinearParams,
  unit: number,
  run: FitRun,
) => Promise<LinearFit>;

export const solveNormal: Solver = async (held, { totals }, params, unit, run) => {
  const gram = await held.data.gram();
  if (!gram)
    throw new NeedsCpu(
      "the features are too wide or too sparse for a Gram matrix on this device (solver 'l-bfgs' needs none)",
    );
  const size = gram.x.length;
  const moments = await held.moments();
  const inverseStd = inverseDeviations(moments.scatters, totals.total);
  const penalty = elasticNet({ ...params, regParam: params.regParam / unit }, inverseStd, size);
  const problem = {
    gram,
    shift: held.shift,
    moments,
    inverseStd,
    fitIntercept: params.fitIntercept,
    penalty,
    numRows: totals.count,
  };
  if (held.precision === 'float32' && !(await run.finish(suitsFloat32(problem)))) {
    throw new NeedsCpu('the features are too nearly dependent for normal equations in float32');
  }
  const solution = await solveLeastSquares(problem, { ...params, run });
  if (solution.singular) run.warn(`The fit leaves out what the data cannot determine, because ${SINGULAR}.`);
  return {
    ...solution,
    scale: 1,
    inverseDiagonal: solution.inverseDiagonal ?? (penalty.l1 ? NEEDS_CHOLESKY : SINGULAR),
  };
};

/** Centring both sides takes the place of an intercept. */
const solveIteratively: Solver = async (held, { totals }, params, unit) => {
  const scaling = await held.scaling({ centred: params.fitIntercept, hasIntercept: false });
  const penalty = elasticNet({ ...params, regParam: params.regParam / unit }, scaling.inverseStd, scaling.size);
  const objective = linearObjective(held.data, { name: 'squared' }, scaling, totals.total);
  const solution = await minimize(objective, penalty, new Float64Array(scaling.size), held.settings(params));
  const { coefficients, intercepts } = scaling.restore(solution.weights);
  return { ...solution, coefficients, intercept: intercepts[0], scale: 1, inverseDiagonal: NEEDS_CHOLESKY };
};

/** Huber's loss grows with the label's unit, and the penalty with its square. An outlier inflates it, so `tol` is absolute. */
const solveHuber: Solver = async (held, { totals }, params, unit) => {
  const scaling = await held.scaling({ centred: params.fitIntercept, hasIntercept: params.fitIntercept });
  const size = scaling.size + 1;
  const { l2 } = elasticNet({ ...params, regParam: params.regParam * unit }, scaling.inverseStd, size);
  const bounds = { lower: new Float64Array(size).fill(-Infinity), upper: new Float64Array(size).fill(Infinity) };
  const start = new Float64Array(size);
  bounds.lower[scaling.size] = LEAST_SCALE;
  start[scaling.size] = 1;
  const objective = linearObjective(held.data, { name: 'huber', setting: params.epsilon }, scaling, totals.total);
  const { weights, history, stopReason } = await minimize(objective, { l2, bounds }, start, {
    ...held.settings(params),
    typicalValue: 1,
    lossUnit: unit,
  });
  const { coefficients, intercepts } = scaling.restore(weights);
  const scale = weights[scaling.size] * unit;
  return { coefficients, intercept: intercepts[0], scale, history, stopReason, inverseDiagonal: NEEDS_CHOLESKY };
};

function chooseSolver({ loss, solver, elasticNetParam }: LinearParams, numFeatures: number): Solver {
  if (loss === 'huber') {
    if (solver === 'normal')
      throw new ParameterError("the huber loss has no normal equations. Use solver 'auto' or 'l-bfgs'.");
    if (elasticNetParam !== 0) {
      throw new ParameterError(
        `the huber loss takes an L2 penalty only, so elasticNetParam must be 0, got ${elasticNetParam}`,
      );
    }
    return solveHuber;
  }
  if (solver === 'normal' && numFeatures > MAX_GRAM_FEATURES) {
    throw new ParameterError(
      `solver 'normal' takes at most ${formatCount(MAX_GRAM_FEATURES)} features, got ${formatCount(numFeatures)}. Use 'auto' or 'l-bfgs'.`,
    );
  }
  return solver === 'l-bfgs' || numFeatures > MAX_GRAM_FEATURES ? solveIteratively : solveNormal;
}

export function fitLinear(instances: Instances, params: LinearParams, run: FitRun): Promise<LinearFit> {
  const { labels, weights, totals } = instances;
  const numFeatures = instances.features.rows.numCols;
  requireWeightCount(numFeatures);
  const solve = chooseSolver(params, numFeatures);
  const { mean, scatter } = measureValues(labels, weights);
  if (!Number.isFinite(scatter))
    throw new DataError('the labels are so large that their squares overflow. Scale them down.');
  const robust = solve === solveHuber ? robustSpread(labels, weights) : undefined;
  const centre = params.fitIntercept ? (robust?.median ?? mean) : 0;
  // Spark's normal solver divides by W, and its others by W − Σw²/W.
  const deviation = robust?.deviation || Math.sqrt(scatter / (solve === solveNormal ? totals.total : totals.freedom));
  const unit = scatter > 0 ? deviation : Math.abs(mean - centre);
  if (scatter === 0) {
    if (unit > 0 && params.regParam > 0) {
      throw new DataError(
        `every label is ${mean}, which leaves the penalty no scale. Fit an intercept, or set regParam to 0.`,
      );
    }
    run.warn(`Every row has the label ${mean}, so there is nothing to explain.`);
  }

  const standardised = new Float64Array(labels.length);
  if (unit > 0) for (let row = 0; row < labels.length; row++) standardised[row] = (labels[row] - centre) / unit;
  const job = { width: 1, passes: solve === solveNormal ? 1 : params.maxIter, targets: { labels: standardised } };
  return onBackend(instances, job, run, async (held) => {
    if (unit === 0) {
      const coefficients = new Float64Array(numFeatures);
      return {
        coefficients,
        intercept: centre,
        scale: 1,
        history: [0],
        stopReason: 'exact',
        inverseDiagonal: 'the label is constant',
      };
    }
    if (!params.fitIntercept) await held.warnOfBiasColumn();
    const fit = await solve(held, instances, params, unit, run);
    run.record({ stopReason: fit.stopReason });
    return {
      ...fit,
      coefficients: fit.coefficients.map((value) => value * unit),
      intercept: centre + fit.intercept * unit,
    };
  });
}
