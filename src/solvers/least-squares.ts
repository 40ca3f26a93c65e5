// Weighted least squares from a Gram matrix: Cholesky, or OWL-QN when there is an L1 term.
import type { Steps } from '../core/run.js';
import type { Gram } from '../kernels/backend.js';
import { addScaled, dot, norm } from '../linalg/arrays.js';
import { Cholesky } from '../linalg/cholesky.js';
import type { Moments } from './moments.js';
import { type HostObjective, hostObjective, type SolverSettings, type StopReason } from './objective.js';
import { minimize, type Penalty } from './penalty.js';

/** The Gram matrix of more features than this is too large to be worth it. Spark has the same limit. */
export const MAX_GRAM_FEATURES = 4096;

const FLOAT32_MARGIN = 1e-3;
const FLOAT64_MARGIN = 1e-7;
const NUDGE = 1e-8;
const MAX_REFINEMENTS = 50;

export interface LeastSquaresProblem {
  /** Of the shifted features, and of a label that is centred if there is an intercept. */
  readonly gram: Gram;
  readonly shift: Float64Array;
  readonly moments: Moments;
  /** The solver sees each feature times this. With 0 the feature is left out. */
  readonly inverseStd: Float64Array;
  readonly fitIntercept: boolean;
  /** On the scaled coefficients. */
  readonly penalty: Penalty;
  /** Scaled coefficients for OWL-QN to begin from. */
  readonly start?: Float64Array;
  /** The number of rows that have weight. */
  readonly numRows: number;
}

export interface LeastSquaresSolution {
  readonly coefficients: Float64Array;
  readonly intercept: number;
  readonly history: number[];
  readonly loss: number;
  readonly stopReason: StopReason;
  readonly singular: boolean;
  /** The diagonal of (XᵀWX + ridge)⁻¹, the intercept last. Only a Cholesky solution has it. */
  readonly inverseDiagonal?: () => number[];
}

/** Minimise ½·wᵀAw − bᵀw + c. */
interface Quadratic {
  readonly a: Float64Array;
  readonly b: Float64Array;
  readonly c: number;
}

/** Centring eliminates the intercept. A feature that is left out gets a row of the identity, and so the weight 0. */
function scaledQuadratic({ gram, shift, moments, inverseStd, fitIntercept }: LeastSquaresProblem): Quadratic {
  const size = shift.length;
  const meanZ = gram.z / gram.weight;
  const means = shift.map((value, j) => (fitIntercept ? 0 : value + moments.offsets[j]));
  const a = new Float64Array(size * size);
  const b = new Float64Array(size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const scatter = i === j ? moments.scatters[i] : gram.xx[i * size + j] - gram.x[i] * (gram.x[j] / gram.weight);
      a[i * size + j] = a[j * size + i] = (scatter / gram.weight + means[i] * means[j]) * inverseStd[i] * inverseStd[j];
    }
    if (inverseStd[i] === 0) a[i * size + i] = 1;
    b[i] = ((gram.xz[i] - gram.x[i] * meanZ) / gram.weight + means[i] * meanZ) * inverseStd[i];
  }
  return { a, b, c: (gram.zz / gram.weight - (fitIntercept ? meanZ * meanZ : 0)) / 2 };
}

function times(matrix: Float64Array, vector: Float64Array): Float64Array {
  return vector.map((_, i) => dot(matrix.subarray(i * vector.length, (i + 1) * vector.length), vector));
}

function objectiveOf({ a, b, c }: Quadratic): HostObjective {
  return async (weights) => {
    const gradient = times(a, weights);
    const loss = dot(weights, gradient) / 2 - dot(b, weights) + c;
    addScaled(gradient, -1, b);
    return { loss, gradient };
  };
}

/**
 * For a singular A: solves with a slightly heavier diagonal, and refines until the residual stops falling.
 * That converges to the shortest solution, so that equal columns share their weight.
 */
function* shortestSolution({ a, b }: Quadratic): Steps<Float64Array> {
  let factor: Cholesky | undefined;
  // Rounding can leave A a little indefinite.
  for (let nudge = NUDGE; !factor; nudge *= 10) factor = yield* Cholesky.factor(a, b.length, nudge);
  const weights = new Float64Array(b.length);
  let residual = b;
  for (let round = 0; round < MAX_REFINEMENTS; round++) {
    addScaled(weights, 1, factor.solve(residual));
    const previous = norm(residual);
    residual = times(a, weights).map((value, i) => b[i] - value);
    if (norm(residual) >= 0.9 * previous) break;
    yield;
  }
  return weights;
}

/** Whether A's least eigenvalue, in units of its diagonal, is above the margin: then A less that has a factor. */
function* hasMargin({ a, b }: Quadratic, margin: number): Steps<boolean> {
  return (yield* Cholesky.factor(a, b.length, -margin)) !== undefined;
}

function withRidgeAdded(quadratic: Quadratic, { l2 }: Penalty): Quadratic {
  l2?.forEach((strength, j) => (quadratic.a[j * l2.length + j] += strength));
  return quadratic;
}

/**
 * Without an intercept A = C + m·mᵀ, for the centred C and the scaled means m, and large means drown C in rounding.
 * Sherman and Morrison's formula solves with C alone. It is used only where it does better.
 */
function* solveAroundMeans(
  problem: LeastSquaresProblem,
  uncentred: Quadratic,
  means: Float64Array,
): Steps<Float64Array | undefined> {
  if (problem.fitIntercept || (yield* hasMargin(uncentred, FLOAT64_MARGIN))) return undefined;
  const centred = withRidgeAdded(scaledQuadratic({ ...problem, fitIntercept: true }), problem.penalty);
  if (!(yield* hasMargin(centred, FLOAT64_MARGIN))) return undefined;
  const factor = (yield* Cholesky.factor(centred.a, means.length))!;
  const m = means.map((mean, j) => mean * problem.inverseStd[j]);
  const [weights, pull] = [factor.solve(centred.b), factor.solve(m)];
  addScaled(weights, (problem.gram.z / problem.gram.weight - dot(m, weights)) / (1 + dot(m, pull)), pull);
  return weights;
}

/** Normal equations lose twice the digits that the data's condition does, and float32 has only seven. */
export function suitsFloat32(problem: LeastSquaresProblem): Steps<boolean> {
  return hasMargin(withRidgeAdded(scaledQuadratic(problem), problem.penalty), FLOAT32_MARGIN);
}

/** Half the mean squared error of scaled coefficients. */
export function leastSquaresObjective(problem: LeastSquaresProblem): HostObjective {
  return async (weights) => objectiveOf(scaledQuadratic(problem))(weights);
}

export async function solveLeastSquares(
  problem: LeastSquaresProblem,
  settings: SolverSettings,
): Promise<LeastSquaresSolution> {
  const { gram, shift, moments, inverseStd, fitIntercept, penalty } = problem;
  const size = shift.length;
  const quadratic = scaledQuadratic(problem);
  const means = shift.map((value, j) => value + moments.offsets[j]);
  const unscale = (weights: Float64Array): { coefficients: Float64Array; intercept: number } => {
    const coefficients = weights.map((weight, j) => weight * inverseStd[j] + 0); // −0 + 0 is 0
    return { coefficients, intercept: fitIntercept ? gram.z / gram.weight - dot(coefficients, means) : 0 };
  };
  if (penalty.l1) {
    const { weights, history, stopReason } = await minimize(
      hostObjective(objectiveOf(quadratic), size, settings.run),
      penalty,
      problem.start ?? new Float64Array(size),
      settings,
    );
    return { ...unscale(weights), history, loss: history.at(-1)!, stopReason, singular: false };
  }

  withRidgeAdded(quadratic, penalty);
  const tooFewRows = !penalty.l2 && problem.numRows < size + Number(fitIntercept);
  const factor = tooFewRows ? undefined : await settings.run.finish(Cholesky.factor(quadratic.a, size));
  const rescued = await settings.run.finish(solveAroundMeans(problem, quadratic, means));
  const weights = rescued ?? factor?.solve(quadratic.b) ?? (await settings.run.finish(shortestSolution(quadratic)));

  const singular = !(factor ?? rescued) || inverseStd.some((inverse, j) => inverse === 0 && !penalty.l2?.[j]);
  const inverseDiagonal =
    singular || !factor
      ? undefined
      : diagonalOfInverse(factor, inverseStd, fitIntercept ? means : undefined, gram.weight);
  return {
    ...unscale(weights),
    history: [0],
    loss: (await objectiveOf(quadratic)(weights)).loss,
    stopReason: 'exact',
    singular,
    inverseDiagonal,
  };
}

/** A function of its own, so that the result keeps only the factor alive. */
function diagonalOfInverse(
  factor: Cholesky,
  inverseStd: Float64Array,
  means: Float64Array | undefined,
  weight: number,
): () => number[] {
  return () => {
    const diagonal = Array.from(inverseStd, (inverse, j) =>
      inverse === 0 ? Infinity : factor.inverseForm(inverseStd.map((_, i) => (i === j ? inverse : 0))) / weight,
    );
    if (means) diagonal.push((1 + factor.inverseForm(means.map((mean, j) => mean * inverseStd[j]))) / weight);
    return diagonal;
  };
}
