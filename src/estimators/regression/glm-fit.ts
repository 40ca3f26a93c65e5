import { DataError } from '../../core/errors.js';
import { formatCount } from '../../core/text.js';
import type { LinearWeights } from '../../kernels/backend.js';
import { dot, scale } from '../../linalg/arrays.js';
import { pointwiseLosses } from '../../losses/pointwise.js';
import { type Distribution, meanRange } from '../../predictors/glm.js';
import { linearObjective } from '../../solvers/data-objectives.js';
import { irls, noValidMeans } from '../../solvers/irls.js';
import { lbfgs } from '../../solvers/lbfgs.js';
import { MAX_GRAM_FEATURES } from '../../solvers/least-squares.js';
import { inverseDeviations, measureValues } from '../../solvers/moments.js';
import { type Objective, PrecisionLimit, withRidge } from '../../solvers/objective.js';
import { elasticNet } from '../../solvers/penalty.js';
import { applyLink, lossOf } from '../../summary/families.js';
import type { FitRun } from '../fit-info.js';
import type { Instances } from '../instances.js';
import { type HeldInstances, onBackend } from '../on-backend.js';
import type { GlmParams } from './glm-params.js';
import { fitLinear } from './linear-fit.js';
import type { LinearParams } from './linear-params.js';
import { type LinearFit, SINGULAR, solveOnHost, warnOfSingular } from './linear-solvers.js';

/** Spark's starting mean for a count of 0. */
const LEAST_COUNT = 0.1;

export type GlmFit = Omit<LinearFit, 'regParam' | 'scale'>;

export interface GlmTask {
  readonly instances: Instances;
  readonly offsets: Float64Array | undefined;
  readonly distribution: Distribution;
  readonly params: GlmParams;
  readonly run: FitRun;
}

/** The linear predictor at which each row would be fitted exactly, or nearly. */
function startingTargets({ instances: { labels, weights }, offsets, distribution }: GlmTask): Float64Array {
  const { link, variancePower } = distribution;
  const targets = new Float64Array(labels.length);
  for (let row = 0; row < labels.length; row++) {
    const weight = weights ? weights[row] : 1;
    let mean = labels[row];
    if (typeof link === 'string') mean = (weight * mean + 0.5) / (weight + 1);
    else if (variancePower === 1 || (variancePower > 0 && mean === 0)) mean = Math.max(mean, LEAST_COUNT);
    if (weight > 0) targets[row] = applyLink(link, mean) - (offsets ? offsets[row] : 0);
  }
  return targets;
}

/** Intercepts that alone may give every row an allowed mean. */
function plainIntercepts({ instances: { labels, weights }, offsets, distribution, params }: GlmTask): number[] {
  if (!params.fitIntercept) return [0];
  const [least, most] = meanRange(distribution);
  const level = applyLink(distribution.link, Math.min(Math.max(measureValues(labels, weights).mean, least), most));
  const shifts = offsets ? [measureValues(offsets, weights).mean, offsets.reduce((a, b) => Math.min(a, b))] : [0];
  return shifts.map((offset) => level - offset).filter(Number.isFinite);
}

/** Spark's start: a standardised ridge regression on the starting targets. */
async function regressionStart(
  task: GlmTask,
  held: HeldInstances,
  inverseStd: Float64Array,
): Promise<LinearWeights[] | PrecisionLimit> {
  const { weights, totals } = task.instances;
  const { fitIntercept, regParam } = task.params;
  const labels = startingTargets(task);
  const { mean, scatter } = measureValues(labels, weights);
  if (!Number.isFinite(mean + scatter)) return [];
  const centre = fitIntercept ? mean : 0;
  for (let row = 0; row < labels.length; row++) labels[row] -= centre;
  const gram = await held.withTargets({ labels, weights }, (data) => data.gram());
  const moments = await held.moments();
  const ridge = {
    regParam: regParam / (Math.sqrt(scatter / totals.total) || 1),
    elasticNetParam: 0,
    standardization: true,
  };
  const penalty = elasticNet(ridge, inverseStd, inverseStd.length);
  const { shift } = held;
  const solution = await solveOnHost(
    held,
    { gram, shift, moments, inverseStd, fitIntercept, penalty, numRows: totals.count },
    task.params,
  );
  if (solution instanceof PrecisionLimit) return solution;
  const { coefficients } = solution;
  const intercept = fitIntercept ? centre - dot(coefficients, moments.offsets) : dot(coefficients, shift);
  return [{ coefficients, intercept, scalar: 0 }];
}

async function byIrls(task: GlmTask, held: HeldInstances): Promise<GlmFit | PrecisionLimit> {
  const {
    instances: { totals },
    params,
    run,
  } = task;
  const { shift } = held;
  const inverseStd = inverseDeviations((await held.moments()).scatters, totals.total);
  const fitted = await regressionStart(task, held, inverseStd);
  if (fitted instanceof PrecisionLimit) return fitted;
  const starts = {
    fitted,
    plain: plainIntercepts(task).map((intercept) => ({
      coefficients: new Float64Array(shift.length),
      intercept,
      scalar: 0,
    })),
  };
  const solution = await irls(
    {
      ...params,
      shift,
      inverseStd,
      numRows: totals.count,
      totalWeight: totals.total,
      async workingGram(at) {
        const gram = await held.data.workingGram(lossOf(task.distribution), at);
        if (held.precision === 'float64' || (Number.isFinite(gram.loss + gram.weight) && gram.weight > 0)) return gram;
        return new PrecisionLimit('a mean left the range of its family, or of float32');
      },
      solve: (problem) => solveOnHost(held, problem, params),
    },
    starts,
    held.settings(params),
  );
  if (solution instanceof PrecisionLimit) return solution;
  const { weights, singular, inverseDiagonal, history, stopReason } = solution;
  if (singular) warnOfSingular(run);
  return {
    history,
    stopReason,
    coefficients: weights.coefficients,
    intercept: params.fitIntercept ? weights.intercept - dot(weights.coefficients, shift) : 0,
    inverseDiagonal: inverseDiagonal ?? (singular ? SINGULAR : 'the fit took no step'),
  };
}

/** Half the mean deviance plus λ/2·‖β‖². The solver sees it in units in which its value and curvature are near 1. */
async function byLbfgs(task: GlmTask, held: HeldInstances): Promise<GlmFit> {
  const { instances, params } = task;
  const scaling = await held.scaling({ centred: params.fitIntercept, hasIntercept: params.fitIntercept });
  const loss = lossOf(task.distribution);
  const { l2 } = elasticNet(
    { ...params, elasticNetParam: 0, standardization: false },
    scaling.inverseStd,
    scaling.size,
  );
  const objective = withRidge(linearObjective(held.data, loss, scaling, instances.totals.total), l2);
  for (const intercept of plainIntercepts(task)) {
    const start = new Float64Array(scaling.size).fill(intercept, scaling.numCoefficients);
    const lossUnit = (await objective(start)).loss;
    if (!Number.isFinite(lossUnit)) continue;
    const point = {
      margin: intercept,
      label: 1,
      extra: task.offsets ? measureValues(task.offsets).mean : 0,
      settings: loss.settings,
    };
    const unit = Math.sqrt(lossUnit / pointwiseLosses[loss.name](point).curvature!) || 1;
    const rescaled: Objective = async (weights) => {
      const sum = await objective(weights.map((weight) => weight * unit));
      scale(sum.gradient, unit / (lossUnit || 1));
      return { loss: sum.loss / (lossUnit || 1), gradient: sum.gradient };
    };
    scale(start, 1 / unit);
    const { weights, history, stopReason } = await lbfgs(rescaled, start, { ...held.settings(params), lossUnit });
    const { coefficients, intercepts } = scaling.restore(weights.map((weight) => weight * unit));
    const inverseDiagonal = `above ${formatCount(MAX_GRAM_FEATURES)} features the model is fitted by L-BFGS, which gives none`;
    return { coefficients, intercept: intercepts[0], history, stopReason, inverseDiagonal };
  }
  throw noValidMeans();
}

/** The gaussian family with the identity link takes one solve, which Spark counts as an iteration. */
async function byLeastSquares({ instances, offsets, params, run }: GlmTask): Promise<GlmFit> {
  const labels = offsets ? instances.labels.map((label, row) => label - offsets[row]) : instances.labels;
  const ridge = { ...params, solver: 'normal', loss: 'squaredError', elasticNetParam: 0, standardization: true };
  const [fit] = await fitLinear({ ...instances, labels }, ridge as unknown as LinearParams, [params.regParam], run);
  return { ...fit, history: [0, 0] };
}

export function isWide(numFeatures: number): boolean {
  return numFeatures > MAX_GRAM_FEATURES;
}

export async function fitGlm(task: GlmTask): Promise<GlmFit> {
  const { instances, offsets, distribution, params, run } = task;
  const { numCols } = instances.features.rows;
  if (!isWide(numCols) && distribution.link === 1 && distribution.variancePower === 0) return byLeastSquares(task);
  if (!Number.isFinite(measureValues(instances.labels, instances.weights).scatter))
    throw new DataError('the labels are so large that their squares overflow. Scale them down.');
  const job = { width: 1, passes: params.maxIter, formsGram: !isWide(numCols), targets: { extra: offsets } };
  const fit = await onBackend<GlmFit>(instances, job, run, async (held) => {
    if (!params.fitIntercept) await held.warnOfBiasColumn();
    return (isWide(numCols) ? byLbfgs : byIrls)(task, held);
  });
  if (isWide(numCols)) run.warn(`There are no standard errors: ${fit.inverseDiagonal as string}.`);
  if (fit.stopReason === 'maxIter' || (fit.stopReason === 'noProgress' && !isWide(numCols))) {
    run.warn(
      `The fit did not converge in ${fit.history.length - 1} iterations. Raise maxIter; or set regParam, since coefficients grow without limit when features separate the labels.`,
    );
  }
  return fit;
}
