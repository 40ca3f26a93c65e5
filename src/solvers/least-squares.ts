// Weighted least squares by the normal equations: a factorisation, or OWL-QN when there is an L1 term.
import { finishNow, type Run, type Steps } from '../core/run.js';
import { addScaled, dot, norm, plusScaled } from '../linalg/arrays.js';
import type { Moments } from './moments.js';
import { type Factor, type NormalMatrix, type NormalSums, pick, positionsWhere, spread } from './normal-matrix.js';
import { type Evaluation, hostObjective, type Penalty, type StopReason } from './objective.js';
import { minimize } from './penalty.js';
import type { SolverSettings } from './settings.js';

/** The Gram matrix of more features than this is too large to be worth it. Spark has the same limit. */
export const MAX_GRAM_FEATURES = 4096;

/** A pivot this small beside its diagonal entry is rounding noise: the column depends on earlier ones. */
export const SINGULAR_PIVOT = 1e-12;
/** Below this least eigenvalue, in units of the diagonal, sums in float32 leave a solution too few digits. */
export const FLOAT32_MARGIN = 1e-3;
const FLOAT64_MARGIN = 1e-7;
const NUDGE = 1e-8;
const MAX_REFINEMENTS = 50;

export interface LeastSquaresProblem {
  /** Of the shifted features, and of a label that is centred if there is an intercept. */
  readonly gram: NormalSums;
  readonly shift: Float64Array;
  readonly moments: Moments;
  /** The solver sees each feature times this. With 0 the feature is left out. */
  readonly inverseStd: Float64Array;
  readonly fitIntercept: boolean;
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
  /** The diagonal of (XᵀWX + ridge)⁻¹, the intercept last. Only a solution by a factorisation has it. */
  readonly inverseDiagonal?: () => number[];
}

/** Minimise ½·wᵀ(A + diag(l2))w − bᵀw + c. */
interface Quadratic {
  readonly a: NormalMatrix;
  readonly l2: Float64Array;
  readonly b: Float64Array;
  readonly c: number;
}

/** The features that are not left out, and the scale and the mean of each. */
interface UsedFeatures {
  readonly columns: Int32Array;
  readonly scales: Float64Array;
  readonly means: Float64Array;
}

/** Centring eliminates the intercept. */
function* scaledQuadratic(problem: LeastSquaresProblem, used: UsedFeatures, isCentred: boolean): Steps<Quadratic> {
  const { gram } = problem;
  const { columns, scales } = used;
  const meanZ = gram.z / gram.weight;
  const means = isCentred ? new Float64Array(columns.length) : used.means;
  const diagonal = pick(problem.moments.scatters, columns).map(
    (scatter, k) => (scatter / gram.weight + means[k] * means[k]) * scales[k] * scales[k],
  );
  const [x, xz] = [pick(gram.x, columns), pick(gram.xz, columns)];
  return {
    a: yield* gram.xx.scaled({ columns, means, scales, diagonal }),
    l2: new Float64Array(columns.length),
    b: scales.map((scale, k) => ((xz[k] - x[k] * meanZ) / gram.weight + means[k] * meanZ) * scale),
    c: (gram.zz / gram.weight - (isCentred ? meanZ * meanZ : 0)) / 2,
  };
}

function evaluate({ a, l2, b, c }: Quadratic, weights: Float64Array): Evaluation<Float64Array> {
  const gradient = a.times(weights);
  for (let k = 0; k < weights.length; k++) gradient[k] += l2[k] * weights[k];
  const loss = dot(weights, gradient) / 2 - dot(b, weights) + c;
  addScaled(gradient, -1, b);
  return { loss, gradient };
}

/** Factors the quadratic's matrix plus `ridge` times its diagonal; `undefined` when that is singular. */
function factorOf({ a, l2 }: Quadratic, run: Run, ridge = 0): Promise<Factor | undefined> {
  const diagonal = plusScaled(a.diagonal, 1, l2);
  const leastPivots = diagonal.map((value) => SINGULAR_PIVOT * value);
  return a.factor(plusScaled(l2, ridge, diagonal), leastPivots, run);
}

/**
 * For a singular matrix: solves with a slightly heavier diagonal, and refines until the residual stops falling.
 * That converges to the shortest solution, so that equal columns share their weight.
 */
async function shortestSolution(quadratic: Quadratic, run: Run): Promise<Float64Array> {
  let factor: Factor | undefined;
  // Rounding can leave the matrix a little indefinite.
  for (let nudge = NUDGE; !factor; nudge *= 10) factor = await factorOf(quadratic, run, nudge);
  const weights = new Float64Array(quadratic.b.length);
  let gradient: Float64Array = quadratic.b.map((value) => -value);
  for (let round = 0; round < MAX_REFINEMENTS; round++) {
    addScaled(weights, -1, await run.finish(factor.solve(gradient)));
    const previous = norm(gradient);
    await run.pause();
    ({ gradient } = evaluate(quadratic, weights));
    if (norm(gradient) >= 0.9 * previous) break;
  }
  // In the null space, rounding has been divided by the nudge.
  const isUnpenalised = quadratic.l2.every((strength) => strength === 0);
  return isUnpenalised && factor.withoutNullPart ? run.finish(factor.withoutNullPart(weights)) : weights;
}

/** Whether the least eigenvalue, in units of the diagonal, is above the margin: then the matrix less that has a factor. */
async function hasMargin(quadratic: Quadratic, margin: number, run: Run): Promise<boolean> {
  const { a, l2 } = quadratic;
  const ridgeSuffices = l2.every((strength, k) => strength > 2 * margin * (a.diagonal[k] + strength));
  return ridgeSuffices || (await factorOf(quadratic, run, -margin)) !== undefined;
}

/** A function of its own, so that the result keeps only the factor alive. */
function diagonalOfInverse(
  factor: Factor,
  { columns, scales, means }: UsedFeatures,
  { size, weight, fitIntercept }: { size: number; weight: number; fitIntercept: boolean },
): () => number[] {
  return () => {
    const diagonal: number[] = new Array(size).fill(Infinity);
    factor.inverseDiagonal().forEach((value, k) => (diagonal[columns[k]] = (value * scales[k] * scales[k]) / weight));
    const scaledMeans = means.map((mean, k) => mean * scales[k]);
    if (fitIntercept) diagonal.push((1 + dot(scaledMeans, finishNow(factor.solve(scaledMeans)))) / weight);
    return diagonal;
  };
}

/** One problem, to be solved under any number of penalties. Those, and all weights, are on the scaled coefficients. */
export class NormalEquations {
  private centred?: Quadratic;

  private constructor(
    private readonly problem: LeastSquaresProblem,
    private readonly used: UsedFeatures,
    private readonly quadratic: Quadratic,
  ) {}

  static *from(problem: LeastSquaresProblem): Steps<NormalEquations> {
    const { shift, moments, inverseStd, fitIntercept } = problem;
    const columns = positionsWhere(inverseStd, (inverse) => inverse !== 0);
    const means = pick(plusScaled(shift, 1, moments.offsets), columns);
    const used = { columns, scales: pick(inverseStd, columns), means };
    return new NormalEquations(problem, used, yield* scaledQuadratic(problem, used, fitIntercept));
  }

  /** Half the mean squared error. */
  evaluate(weights: Float64Array): Evaluation<Float64Array> {
    const { columns } = this.used;
    const { loss, gradient } = evaluate(this.quadratic, pick(weights, columns));
    return { loss, gradient: spread(gradient, columns, weights.length) };
  }

  /** Normal equations lose twice the digits that the data's condition does, and float32 has only seven. */
  suitsFloat32(penalty: Penalty, run: Run): Promise<boolean> {
    return hasMargin(this.withRidge(penalty), FLOAT32_MARGIN, run);
  }

  /** OWL-QN begins from `start`. */
  solve(penalty: Penalty, settings: SolverSettings, start?: Float64Array): Promise<LeastSquaresSolution> {
    return penalty.l1 ? this.byOwlqn(penalty, settings, start) : this.byFactor(penalty, settings.run);
  }

  private async byOwlqn(
    penalty: Penalty,
    settings: SolverSettings,
    start?: Float64Array,
  ): Promise<LeastSquaresSolution> {
    const { columns } = this.used;
    const [l1, l2, from] = [penalty.l1, penalty.l2, start].map((values) => values && pick(values, columns));
    const objective = hostObjective(
      async (weights) => {
        await settings.run.pause();
        return evaluate(this.quadratic, weights);
      },
      columns.length,
      settings.run,
    );
    const origin = new Float64Array(columns.length);
    const { weights, history, stopReason } = await minimize(objective, { l1, l2 }, from ?? origin, settings);
    return { ...this.unscale(weights), history, loss: history.at(-1)!, stopReason, singular: false };
  }

  private async byFactor(penalty: Penalty, run: Run): Promise<LeastSquaresSolution> {
    const { gram, inverseStd, fitIntercept, numRows } = this.problem;
    const size = inverseStd.length;
    const quadratic = this.withRidge(penalty);
    const tooFewRows = !penalty.l2 && numRows < size + Number(fitIntercept);
    const factor = tooFewRows ? undefined : await factorOf(quadratic, run);
    const rescued = fitIntercept ? undefined : await this.solveAroundMeans(quadratic, run);
    const weights =
      rescued ?? (await (factor ? run.finish(factor.solve(quadratic.b)) : shortestSolution(quadratic, run)));
    const singular = !(factor ?? rescued) || inverseStd.some((inverse, j) => inverse === 0 && !penalty.l2?.[j]);
    await run.pause();
    const shape = { size, weight: gram.weight, fitIntercept };
    return {
      ...this.unscale(weights),
      history: [0],
      loss: evaluate(quadratic, weights).loss,
      stopReason: 'exact',
      singular,
      inverseDiagonal: singular || !factor ? undefined : diagonalOfInverse(factor, this.used, shape),
    };
  }

  /**
   * Without an intercept A = C + m·mᵀ, for the centred C and the scaled means m, and large means drown C in rounding.
   * Sherman and Morrison's formula solves with C alone. It is used only where it does better.
   */
  private async solveAroundMeans(uncentred: Quadratic, run: Run): Promise<Float64Array | undefined> {
    if (await hasMargin(uncentred, FLOAT64_MARGIN, run)) return undefined;
    const { problem, used } = this;
    this.centred ??= await run.finish(scaledQuadratic(problem, used, true));
    const centred = { ...this.centred, l2: uncentred.l2 };
    const factor = (await hasMargin(centred, FLOAT64_MARGIN, run)) && (await factorOf(centred, run));
    if (!factor) return undefined;
    const m = used.means.map((mean, k) => mean * used.scales[k]);
    const [weights, pull] = [await run.finish(factor.solve(centred.b)), await run.finish(factor.solve(m))];
    addScaled(weights, (problem.gram.z / problem.gram.weight - dot(m, weights)) / (1 + dot(m, pull)), pull);
    return weights;
  }

  private withRidge({ l2 }: Penalty): Quadratic {
    return l2 ? { ...this.quadratic, l2: pick(l2, this.used.columns) } : this.quadratic;
  }

  private unscale(weights: Float64Array): { coefficients: Float64Array; intercept: number } {
    const { gram, shift, fitIntercept } = this.problem;
    const { columns, scales, means } = this.used;
    const own = weights.map((weight, k) => weight * scales[k] + 0); // −0 + 0 is 0
    const intercept = fitIntercept ? gram.z / gram.weight - dot(own, means) : 0;
    return { coefficients: spread(own, columns, shift.length), intercept };
  }
}
