// The negative binomial's α, by maximum likelihood. As in R's glm.nb, it takes turns with the coefficients. The two are
// orthogonal, so a few turns are enough.
import digamma from '@stdlib/math-base-special-digamma';
import trigamma from '@stdlib/math-base-special-trigamma';
import { inBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { PrecisionLimit } from '../../solvers/objective.js';
import { fittedMeans } from './glm-means.js';
import type { GlmParams } from './glm-params.js';
import type { GlmFit, GlmTask } from './glm-task.js';

const [MAX_TURNS, MAX_STEPS] = [25, 100];
/** Below this share of extra variance in the largest mean, the likelihood's slope in α is rounding. */
const LEAST_EXCESS = 1e-6;
const MOST_ALPHA = 1e12;
const ROWS_IN_STEP = 2 ** 14;

export type GlmSolver = (task: GlmTask, earlier?: GlmFit) => Promise<GlmFit | PrecisionLimit>;

export const fitsAlpha = ({ family, alpha }: GlmParams): boolean =>
  family === 'negativebinomial' && alpha === undefined;

export function withAlpha(task: GlmTask, alpha = task.distribution.alpha): GlmTask {
  return { ...task, distribution: { ...task.distribution, alpha } };
}

interface Counts {
  readonly labels: Float64Array;
  readonly weights: Float64Array | undefined;
  readonly means: Float64Array;
  /** The weight of each different label, so that the gamma functions are taken once for each. */
  readonly histogram: ReadonlyMap<number, number>;
}

function* histogramOf({ labels, weights }: GlmTask['instances']): Steps<Map<number, number>> {
  const histogram = new Map<number, number>();
  const count = (start: number, end: number): void => {
    for (let row = start; row < end; row++) {
      const weight = weights?.[row] ?? 1;
      if (weight > 0 && labels[row] > 0) histogram.set(labels[row], (histogram.get(labels[row]) ?? 0) + weight);
    }
  };
  yield* inBlocks(labels.length, count, ROWS_IN_STEP);
  return histogram;
}

/** The first two derivatives of the log-likelihood in log α. They are written in θ = 1/α. */
function* derivatives({ labels, weights, means, histogram }: Counts, alpha: number): Steps<[number, number]> {
  const theta = 1 / alpha;
  const [firstAtZero, secondAtZero] = [digamma(theta), trigamma(theta)];
  let [first, second, done] = [0, 0, 0];
  for (const [label, weight] of histogram) {
    first += weight * (digamma(label + theta) - firstAtZero);
    second += weight * (trigamma(label + theta) - secondAtZero);
    if (++done % ROWS_IN_STEP === 0) yield;
  }
  const add = (start: number, end: number): void => {
    for (let row = start; row < end; row++) {
      if (weights?.[row] === 0) continue;
      const [weight, mean] = [weights?.[row] ?? 1, means[row]];
      const gap = (mean - labels[row]) / (mean + theta);
      first += weight * (gap - Math.log1p(alpha * mean));
      second += (weight * (alpha * mean - gap)) / (mean + theta);
    }
  };
  yield* inBlocks(labels.length, add, ROWS_IN_STEP);
  return [-theta * first, theta * (first + theta * second)];
}

/** Newton's method on log α, within a bracket. Counts that vary no more than Poisson's have the α 0. */
function* bestAlpha(counts: Counts, start: number): Steps<number> {
  const { labels, weights, means, histogram } = counts;
  let [excess, squares, largest] = [0, 0, 0];
  yield* inBlocks(labels.length, (from, to) => {
    for (let row = from; row < to; row++) {
      if (weights?.[row] === 0) continue;
      excess += (weights?.[row] ?? 1) * ((labels[row] - means[row]) ** 2 - labels[row]);
      squares += (weights?.[row] ?? 1) * means[row] ** 2;
      largest = Math.max(largest, means[row]);
    }
  });
  if (histogram.size === 0) return 0;
  const least = Math.log(LEAST_EXCESS / largest);
  let [low, high] = [least, Math.log(MOST_ALPHA)];
  // The moments can be misled by a few large means, so even without an excess there is a search.
  let point = Math.min(Math.max(Math.log(start || (excess > 0 ? excess / squares : 1)), low), high);
  for (let step = 0; step < MAX_STEPS; step++) {
    const [slope, curvature] = yield* derivatives(counts, Math.exp(point));
    if (slope > 0) low = point;
    else high = point;
    if (high < least + 1) return 0;
    const newton = point - slope / curvature;
    if (curvature < 0 && Math.abs(newton - point) < 1e-7) return Math.exp(newton);
    point = curvature < 0 && newton > low && newton < high ? newton : Math.max((low + high) / 2, point - 2);
    if (high - low < 1e-12) break;
  }
  return Math.exp(point);
}

/** The first fit is Poisson's. The history has each turn's iterations. */
export async function withFittedAlpha(task: GlmTask, solve: GlmSolver): Promise<GlmFit | PrecisionLimit> {
  const { instances, params, run } = task;
  const histogram = await run.finish(histogramOf(instances));
  let [fit, alpha] = [await solve(task), 0];
  for (let turn = 0; !(fit instanceof PrecisionLimit); turn++) {
    const means = await run.finish(fittedMeans(task, fit));
    const next = await run.finish(bestAlpha({ ...instances, means, histogram }, alpha));
    if (next === 0 && alpha === 0)
      run.warn("The counts vary no more than Poisson's do, so alpha is 0, and the model is that of family 'poisson'.");
    if (Math.abs(next - alpha) <= params.tol * next || params.maxIter === 0) return { ...fit, alpha };
    if (turn === MAX_TURNS)
      return { ...fit, alpha, stopReason: fit.stopReason === 'converged' ? 'noProgress' : fit.stopReason };
    const { history } = fit;
    fit = await solve(withAlpha(task, (alpha = next)), fit);
    if (!(fit instanceof PrecisionLimit)) fit = { ...fit, history: [...history, ...fit.history.slice(1)] };
  }
  return fit;
}
