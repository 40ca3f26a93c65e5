// Iteratively reweighted least squares. It solves for the step, not for the next point: that needs no division by a
// working weight, and rounding in the solve cannot move the fixed point.
import { DataError } from '../core/errors.js';
import type { LinearWeights } from '../kernels/backend.js';
import { dot, findNonFinite, plusScaled } from '../linalg/arrays.js';
import { type LeastSquaresProblem, type LeastSquaresSolution, NormalEquations } from './least-squares.js';
import type { NormalSums, WorkingSums } from './normal-matrix.js';
import { type Penalty, PrecisionLimit, type StopReason } from './objective.js';
import type { SolverSettings } from './settings.js';

const LEAST_SHARE = 1e-15;
/** What a step gains, as a share of the loss. */
const NO_GAIN = 1e-9;
/** Standard errors come from before the last step, which must therefore be small however fast the steps shrink. */
const LEAST_LEFT = 1 / 30;
/** A step that moves the linear predictors by less than this share is rounding. */
const ROUNDING = 1e-14;
/** A loss that moves by less than this many times its noise is flat. */
const FLAT = 100;
const OVERSHOOT = 2;
/** Losses that differ by less than this share belong to one optimum. */
const SAME_LOSS = 1e-6;

/** Weights are on the shifted features. */
export interface IrlsProblem extends Pick<LeastSquaresProblem, 'shift' | 'inverseStd' | 'fitIntercept' | 'numRows'> {
  readonly regParam: number;
  readonly totalWeight: number;
  /** Whether the linear predictor has no unit, as under a logarithmic link. */
  readonly isUnitless: boolean;
  /** What a coefficient of 1 is in the user's units, in which Spark applies `tol`. */
  readonly coefficientUnit: number;
  workingGram(weights: LinearWeights): Promise<WorkingSums | PrecisionLimit>;
  solve(equations: NormalEquations, penalty: Penalty): Promise<LeastSquaresSolution | PrecisionLimit>;
}

export interface IrlsSolution extends Pick<LeastSquaresSolution, 'singular' | 'inverseDiagonal'> {
  readonly weights: LinearWeights;
  /** The mean loss before each step, and at the end. */
  readonly history: number[];
  readonly stopReason: StopReason;
}

function isUsable(gram: WorkingSums): boolean {
  return gram.weight > 0 && Number.isFinite(gram.loss + gram.z + gram.weight) && findNonFinite(gram.xx.diagonal) < 0;
}

interface Step extends LeastSquaresProblem {
  readonly penalty: Penalty;
}

/** Spark's penalty is λ·ΣW·β, in the working weights W. */
function stepProblem(problem: IrlsProblem, gram: NormalSums, coefficients: Float64Array): Step {
  const { regParam } = problem;
  const offsets = gram.x.map((sum) => sum / gram.weight);
  const scatters = offsets.map((offset, j) => gram.xx.diagonal[j] - gram.x[j] * offset);
  const inverseStd = problem.inverseStd.map((inverse, j) => (scatters[j] > 0 ? inverse : 0));
  return {
    ...problem,
    inverseStd,
    gram: { ...gram, xz: plusScaled(gram.xz, -regParam * gram.weight, coefficients) },
    moments: { offsets, scatters },
    penalty: { l2: regParam > 0 ? inverseStd.map((inverse) => regParam * (inverse * inverse || 1)) : undefined },
  };
}

/** The size against which a step is measured: the root mean square of the working response, or 1 if that has no unit. */
function responseSize({ isUnitless }: IrlsProblem, { gram, weights: { coefficients, intercept } }: Iterate): number {
  if (isUnitless) return 1;
  const squares = gram.zz + gram.xx.quadraticForm(coefficients) + intercept * 2 * dot(coefficients, gram.x);
  return Math.sqrt(squares / gram.weight + intercept * intercept);
}

interface Iterate {
  readonly weights: LinearWeights;
  readonly gram: WorkingSums;
}

/** The first of the candidates that `passes`, and at which every row has a mean that its family allows. */
async function firstUsable(
  problem: IrlsProblem,
  candidates: Iterable<LinearWeights>,
  passes: (trial: Iterate) => boolean = () => true,
): Promise<Iterate | PrecisionLimit | undefined> {
  for (const weights of candidates) {
    const gram = await problem.workingGram(weights);
    if (gram instanceof PrecisionLimit) return gram;
    if (isUsable(gram) && passes({ weights, gram })) return { weights, gram };
  }
  return undefined;
}

/** The whole step, half of it, a quarter, and so on. */
function* along(from: LinearWeights, coefficients: Float64Array, intercept: number): Generator<LinearWeights> {
  for (let share = 1; share > LEAST_SHARE; share /= 2) {
    yield {
      coefficients: plusScaled(from.coefficients, share, coefficients),
      intercept: from.intercept + share * intercept,
      scalar: 0,
    };
  }
}

async function iterate(
  problem: IrlsProblem,
  start: Iterate,
  { maxIter, tol, run, noise = 0, lossUnit = 1 }: SolverSettings,
  mustFall: boolean,
): Promise<IrlsSolution | PrecisionLimit> {
  let point = start;
  const history = [lossUnit * (point.gram.loss / problem.totalWeight)];
  let solution: LeastSquaresSolution | undefined;
  const finish = (stopReason: StopReason): IrlsSolution => ({
    singular: false,
    ...solution,
    weights: point.weights,
    history,
    stopReason,
  });

  for (let lastMove = Infinity; history.length <= maxIter;) {
    const { weights, gram } = point;
    const step = stepProblem(problem, gram, weights.coefficients);
    const solved = await problem.solve(await run.finish(NormalEquations.from(step)), step.penalty);
    if (solved instanceof PrecisionLimit) return solved;
    const { coefficients, intercept } = (solution = solved);
    const lift = problem.fitIntercept
      ? gram.z / gram.weight - dot(coefficients, step.moments.offsets)
      : dot(coefficients, problem.shift);
    const change = coefficients.reduce((most, value) => Math.max(most, Math.abs(value)), Math.abs(intercept));
    const gain = Math.abs(lift * gram.z + dot(coefficients, step.gram.xz)) / 2;
    // Spark stops when no coefficient changes by tol, which is too soon or never in other units. The share by which
    // the linear predictors move has no unit, and its fall from step to step tells how much of the way is left.
    const size = responseSize(problem, point);
    const move = Math.sqrt((2 * gain) / gram.weight) / size || 0;
    const left = move * Math.min(1, Math.max(LEAST_LEFT, move / Math.max(0, lastMove - move) || 1));
    // Rows that a feature separates lose their weight, and so their share in the move.
    const isRunningAway = coefficients.some((own, j) => Math.abs(own) > Math.sqrt(tol) * size * problem.inverseStd[j]);
    const cannotImprove = move < ROUNDING || move >= lastMove || history.length === maxIter;
    const hasConverged = left < tol && !isRunningAway && (change * problem.coefficientUnit < tol || cannotImprove);
    const candidates = along(weights, coefficients, lift);
    const valueOf = ({ weights: { coefficients: beta }, gram: { loss } }: Iterate): number =>
      loss + (problem.regParam * gram.weight * dot(beta, beta)) / 2;
    const ceiling = mustFall ? valueOf(point) * (1 + NO_GAIN + FLAT * noise) : Infinity;
    // A last step that leaves the loss as it is needs no pass.
    const next =
      hasConverged && gain <= NO_GAIN * gram.loss
        ? { weights: candidates.next().value, gram }
        : await firstUsable(problem, candidates, (trial) => valueOf(trial) <= ceiling);
    if (!next) return finish('noProgress');
    if (next instanceof PrecisionLimit) return next;
    point = next;
    history.push(lossUnit * (next.gram.loss / problem.totalWeight));
    run.report(history.length - 1, maxIter, history.at(-1)!);
    if (hasConverged) return finish('converged');
    const isFlat = Math.abs(next.gram.loss - gram.loss) <= FLAT * noise * gram.loss;
    if (noise > 0 && isFlat && move >= lastMove) return finish('noiseFloor');
    lastMove = move;
  }
  return finish('maxIter');
}

/**
 * Takes Spark's whole steps from the first usable start. If those overshoot and do not recover, as they do on insurance
 * claims, it begins again from a plain start with steps that must lower the loss.
 */
export async function irls(
  problem: IrlsProblem,
  starts: Record<'fitted' | 'plain', readonly LinearWeights[]>,
  settings: SolverSettings,
): Promise<IrlsSolution | PrecisionLimit> {
  const start = await firstUsable(problem, [...starts.fitted, ...starts.plain]);
  if (!start) throw noValidMeans();
  if (start instanceof PrecisionLimit) return start;
  const bold = await iterate(problem, start, settings, false);
  if (bold instanceof PrecisionLimit) return bold;
  const { history, stopReason } = bold;
  const overshot = history.some((loss, i) => loss > OVERSHOOT * history[i - 1]);
  // Under a power link a step can jump over a pole, and converge on its wrong side.
  const strayed =
    !problem.isUnitless && problem.regParam === 0 && history.some((loss, i) => loss > (1 + SAME_LOSS) * history[i - 1]);
  if (!strayed && (stopReason === 'converged' || !(overshot || stopReason === 'noProgress'))) return bold;
  const plain = (await firstUsable(problem, starts.plain)) ?? start;
  const careful = plain instanceof PrecisionLimit ? plain : await iterate(problem, plain, settings, true);
  if (careful instanceof PrecisionLimit) return careful;
  // With few rows both can fit every one, and then their losses are rounding.
  const lead = stopReason === 'converged' ? SAME_LOSS * history.at(-1)! + FLAT * ROUNDING * careful.history[0] : 0;
  return careful.history.at(-1)! < history.at(-1)! - lead ? careful : bold;
}

export function noValidMeans(): DataError {
  return new DataError(
    'no starting point gives every row a mean that the family allows. Check that the link can reach the labels: a log link needs some above 0, and other links may need an intercept.',
  );
}
