// One problem at one penalty strength or at many, from the strongest down, as glmnet does it.
import { Curvature } from './curvature.js';
import type { Bounds, Objective, Penalty, Solution } from './objective.js';
import { minimize } from './penalty.js';
import type { SolverSettings } from './settings.js';

/** A ridge penalty zeroes nothing, so its path starts where an L1 share of this size would. */
const LEAST_L1_SHARE = 1e-3;
/** A warm start is dropped if its objective is over this many times the origin's. */
const WORST_START = 10;

/**
 * Falling values of `regParam`; or how many to take, evenly in the logarithm, from the least that zeroes every
 * coefficient.
 */
export type Strengths = readonly number[] | { readonly count: number; readonly minRatio: number };

export interface PenalisedProblem {
  readonly objective: Objective;
  /** With every coefficient 0. */
  readonly origin: Float64Array;
  /** Where to begin in place of the origin. */
  readonly start?: Float64Array;
  readonly bounds?: Bounds;
  penaltyAt(regParam: number): Penalty;
}

export async function listStrengths(
  strengths: Strengths,
  { objective, origin, penaltyAt }: PenalisedProblem,
): Promise<readonly number[]> {
  if (!('count' in strengths)) return strengths;
  const [{ space }, { l1, l2 }] = [objective, penaltyAt(1)];
  const { gradient } = await space.scoped(async () => ({
    gradient: await space.read((await objective.at(await space.from(origin))).gradient),
  }));
  const needed = gradient.map((slope, j) => {
    const pull = Math.max(l1?.[j] ?? 0, LEAST_L1_SHARE * (l2?.[j] ?? 0));
    return pull > 0 ? Math.abs(slope) / pull : 0;
  });
  // A hair more, so that rounding lets no coefficient in.
  const largest = needed.reduce((most, value) => Math.max(most, value), 0) * (1 + 1e-9);
  return Array.from(
    { length: strengths.count },
    (_, i) => largest * strengths.minRatio ** (i / Math.max(1, strengths.count - 1)),
  );
}

/** For a constant label, where no penalty is needed to zero the coefficients. */
export function trivialStrengths(strengths: Strengths): readonly number[] {
  return 'count' in strengths ? new Array(strengths.count).fill(0) : strengths;
}

async function valueAt(objective: Objective, weights: Float64Array, { l1, l2 }: Penalty): Promise<number> {
  const { space } = objective;
  const loss = await space.scoped(async () => (await objective.at(await space.from(weights))).loss());
  return weights.reduce((sum, w, j) => sum + (l1?.[j] ?? 0) * Math.abs(w) + ((l2?.[j] ?? 0) * w * w) / 2, loss);
}

/**
 * The problem's `start`, unless the origin is far better. From far away the solvers would stop short of the optimum:
 * a first step can grow only so much, and `tol` is relative to the first objective.
 */
export async function chooseStart(
  { objective, origin, start }: Pick<PenalisedProblem, 'objective' | 'origin' | 'start'>,
  penalty: Penalty,
  { maxIter }: Pick<SolverSettings, 'maxIter'>,
): Promise<Float64Array> {
  if (!start || maxIter === 0 || start.every((weight, j) => weight === origin[j])) return start ?? origin;
  const limit = WORST_START * (await valueAt(objective, origin, penalty));
  return (await valueAt(objective, start, penalty)) <= limit ? start : origin;
}

export interface PathPoint extends Solution {
  readonly regParam: number;
}

/** The line through the last two solutions: against `regParam` for the lasso, whose path is nearly straight in it. */
function extrapolate(older: PathPoint, newer: PathPoint, regParam: number, { l1 }: Penalty): Float64Array {
  const reach = Math.min(1, (regParam - newer.regParam) / (newer.regParam - older.regParam)) || 0;
  return newer.weights.map((weight, j) => {
    const guess = weight + reach * (weight - older.weights[j]);
    return l1?.[j] && guess * weight <= 0 ? 0 : guess;
  });
}

/** Each fit begins from those before it, and with what they learnt of the curvature. */
export async function solvePath(
  problem: PenalisedProblem,
  strengths: Strengths,
  settings: SolverSettings,
): Promise<PathPoint[]> {
  const points: PathPoint[] = [];
  const curvature = new Curvature(problem.objective.space);
  let ridge: Float64Array | undefined;
  for (const regParam of await listStrengths(strengths, problem)) {
    const penalty = problem.penaltyAt(regParam);
    await curvature.replaceRidge(ridge, penalty.l2);
    ridge = penalty.l2;
    const [older, newer] = [points.at(-2), points.at(-1)];
    const start = older
      ? extrapolate(older, newer!, regParam, penalty)
      : (newer?.weights ?? (await chooseStart(problem, penalty, settings)));
    points.push({
      regParam,
      ...(await minimize(problem.objective, { ...penalty, bounds: problem.bounds }, start, { ...settings, curvature })),
    });
  }
  return points;
}
