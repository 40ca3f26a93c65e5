import { DataError } from '../../core/errors.js';
import { formatCount } from '../../core/text.js';
import type { LinearWeights } from '../../kernels/backend.js';
import { dot, scale } from '../../linalg/arrays.js';
import { pointwiseLosses } from '../../losses/pointwise.js';
import { type Distribution, meanRange } from '../../predictors/glm.js';
import { linearObjective } from '../../solvers/data-objectives.js';
import { irls, noValidMeans } from '../../solvers/irls.js';
import { MAX_GRAM_FEATURES, NormalEquations } from '../../solvers/least-squares.js';
import { inverseDeviations, measureValues } from '../../solvers/moments.js';
import { type Objective, PrecisionLimit, withRidge } from '../../solvers/objective.js';
import { elasticNet, minimize } from '../../solvers/penalty.js';
import { applyLink, lossOf } from '../../summary/families.js';
import { type HeldInstances, onBackend } from '../on-backend.js';
import { checkGlmFit } from './glm-checks.js';
import type { GlmFit, GlmTask } from './glm-task.js';
import { inOwnUnits } from './glm-units.js';
import { gramPasses, type GramSource, gramSource } from './gram-source.js';
import { fitLinear } from './linear-fit.js';
import type { LinearParams } from './linear-params.js';
import { fitsAlpha, type GlmSolver, withAlpha, withFittedAlpha } from './negative-binomial.js';
import { SINGULAR, solveOnHost, warnOfSingular } from './normal-solver.js';
import { warnOfOverdispersion } from './overdispersion.js';

/** Spark's starting mean for a count of 0. */
const LEAST_COUNT = 0.1;

/** Whether the linear predictor changes in proportion when the label's unit does. */
const hasUnit = ({ link }: Distribution): boolean => typeof link === 'number' && link !== 0;

/**
 * Under a link such as the root, the start decides which of several optima a fit finds, and so must not depend on the
 * label's unit. The least label above 0 stands for a count of 1.
 */
function leastMean({ instances: { labels, weights }, distribution, params }: GlmTask): number {
  if (params.regParam > 0 || !(Number(distribution.link) > 0)) return LEAST_COUNT;
  const least = labels.reduce(
    (low, label, row) => (label > 0 && weights?.[row] !== 0 ? Math.min(low, label) : low),
    Infinity,
  );
  return LEAST_COUNT * (least < Infinity ? least : 1);
}

/** The linear predictor at which each row would be fitted exactly, or nearly. */
function startingTargets(task: GlmTask): Float64Array {
  const { instances, offsets, distribution } = task;
  const [{ labels, weights }, { link, variancePower }, least] = [instances, distribution, leastMean(task)];
  const targets = new Float64Array(labels.length);
  for (let row = 0; row < labels.length; row++) {
    const weight = weights ? weights[row] : 1;
    let mean = labels[row];
    if (typeof link === 'string') mean = (weight * mean + 0.5) / (weight + 1);
    else if (variancePower === 1 || (variancePower > 0 && mean === 0)) mean = Math.max(mean, least);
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

/** Spark's start: a standardised ridge regression on the linear predictors in `labels`, which it takes over. */
async function regressionStart(
  task: GlmTask,
  held: HeldInstances,
  source: GramSource,
  inverseStd: Float64Array,
  labels: Float64Array,
): Promise<LinearWeights[] | PrecisionLimit> {
  const { weights, totals } = task.instances;
  const { fitIntercept, regParam } = task.params;
  const { mean, scatter } = measureValues(labels, weights);
  if (!Number.isFinite(mean + scatter)) return [];
  const centre = fitIntercept ? mean : 0;
  for (let row = 0; row < labels.length; row++) labels[row] -= centre;
  const gram = await source.gram(labels);
  const moments = await held.moments();
  const ridge = {
    regParam: regParam / (Math.sqrt(scatter / totals.total) || 1),
    elasticNetParam: 0,
    standardization: true,
  };
  const penalty = elasticNet(ridge, inverseStd, inverseStd.length);
  const { shift } = held;
  const problem = { gram, shift, moments, inverseStd, fitIntercept, numRows: totals.count };
  const solution = await solveOnHost(held, await task.run.finish(NormalEquations.from(problem)), penalty, task.params);
  if (solution instanceof PrecisionLimit) return solution;
  const { coefficients } = solution;
  const intercept = fitIntercept ? centre - dot(coefficients, moments.offsets) : dot(coefficients, shift);
  return [{ coefficients, intercept, scalar: 0 }];
}

/** Starts that come near the mean label in every row. Under a power link, zero weights give no mean at all. */
async function plainStarts(
  task: GlmTask,
  held: HeldInstances,
  source: GramSource,
  inverseStd: Float64Array,
): Promise<LinearWeights[] | PrecisionLimit> {
  const { instances, offsets, distribution, params } = task;
  const coefficients = new Float64Array(inverseStd.length);
  const level = plainIntercepts(task).map((intercept) => ({ coefficients, intercept, scalar: 0 }));
  if (params.fitIntercept || !hasUnit(distribution)) return level;
  const target = applyLink(distribution.link, measureValues(instances.labels, instances.weights).mean);
  const targets = instances.labels.map((_, row) => target - (offsets?.[row] ?? 0));
  const fitted = await regressionStart(task, held, source, inverseStd, targets);
  return fitted instanceof PrecisionLimit ? fitted : [...level, ...fitted];
}

/** An `earlier` fit of nearly the same problem is a better start than Spark's. */
async function byIrls(task: GlmTask, held: HeldInstances, earlier?: GlmFit): Promise<GlmFit | PrecisionLimit> {
  const {
    instances: { totals },
    params,
    run,
  } = task;
  const { shift } = held;
  const inverseStd = inverseDeviations((await held.moments()).scatters, totals.total);
  const source = await gramSource(held, task.instances, task.offsets);
  const fitted = earlier
    ? [{ ...earlier, intercept: earlier.intercept + dot(earlier.coefficients, shift), scalar: 0 }]
    : await regressionStart(task, held, source, inverseStd, startingTargets(task));
  if (fitted instanceof PrecisionLimit) return fitted;
  const plain = await plainStarts(task, held, source, inverseStd);
  if (plain instanceof PrecisionLimit) return plain;
  const solution = await irls(
    {
      ...params,
      shift,
      inverseStd,
      numRows: totals.count,
      totalWeight: totals.total,
      isUnitless: !hasUnit(task.distribution),
      coefficientUnit: task.units?.unit ?? 1,
      async workingGram(at) {
        const gram = await source.workingGram(lossOf(task.distribution), at);
        if (held.precision === 'float64' || (Number.isFinite(gram.loss + gram.weight) && gram.weight > 0)) return gram;
        return new PrecisionLimit('a mean left the range of its family, or of float32');
      },
      solve: (equations, penalty) => solveOnHost(held, equations, penalty, params),
    },
    { fitted, plain },
    { ...held.settings(params), lossUnit: task.units?.lossUnit },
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
  const smooth = await linearObjective(held.data, loss, scaling, instances.totals.total);
  const { space } = smooth;
  const objective = withRidge(smooth, l2 && (await space.from(l2)));
  for (const intercept of plainIntercepts(task)) {
    const start = new Float64Array(scaling.size).fill(intercept, scaling.numCoefficients);
    const lossUnit = await space.scoped(async () => (await objective.at(await space.from(start))).loss());
    if (!Number.isFinite(lossUnit)) continue;
    const point = {
      margin: intercept,
      label: 1,
      extra: task.offsets ? measureValues(task.offsets).mean : 0,
      settings: loss.settings,
    };
    const unit = Math.sqrt(lossUnit / pointwiseLosses[loss.name](point).curvature!) || 1;
    const rescaled: Objective = {
      space,
      at: (weights) =>
        space.scoped(async () => {
          const sum = await objective.at(await space.combine([[unit, weights]]));
          return {
            loss: async () => (await sum.loss()) / (lossUnit || 1),
            gradient: await space.combine([[unit / (lossUnit || 1), sum.gradient]]),
          };
        }),
    };
    scale(start, 1 / unit);
    const { weights, history, stopReason } = await minimize(rescaled, {}, start, {
      ...held.settings(params),
      lossUnit: lossUnit * (task.units?.lossUnit ?? 1),
    });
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

async function fitIteratively(task: GlmTask): Promise<GlmFit> {
  const { instances, offsets, params, run } = task;
  const wide = isWide(instances.features.rows.numCols);
  const passes = wide ? params.maxIter : gramPasses(instances, params.maxIter);
  const job = { width: 1, passes, formsGram: !wide, targets: { extra: offsets } };
  return onBackend<GlmFit>(instances, job, run, async (held) => {
    if (!params.fitIntercept) await held.warnOfBiasColumn();
    const solve: GlmSolver = (own, earlier) => (wide ? byLbfgs(own, held) : byIrls(own, held, earlier));
    const fit = await (fitsAlpha(params) ? withFittedAlpha(task, solve) : solve(task));
    if (fit instanceof PrecisionLimit) return fit;
    if (wide) run.warn(`There are no standard errors: ${fit.inverseDiagonal as string}.`);
    return { ...fit, isSeparated: await checkGlmFit(withAlpha(task, fit.alpha), held, fit, wide) };
  });
}

export async function fitGlm(task: GlmTask): Promise<GlmFit> {
  const { instances, distribution, run } = task;
  const { numCols } = instances.features.rows;
  if (!isWide(numCols) && distribution.link === 1 && distribution.variancePower === 0) return byLeastSquares(task);
  if (!Number.isFinite(measureValues(instances.labels, instances.weights).scatter))
    throw new DataError('the labels are so large that their squares overflow. Scale them down.');
  const earlierWarnings = run.warnings.length;
  const fit = await inOwnUnits(task, fitIteratively);
  // A fit that has a fault leaves large residuals for that reason.
  if (run.warnings.length === earlierWarnings) await warnOfOverdispersion(task, fit);
  return fit;
}
