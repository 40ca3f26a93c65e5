// Solves (ZᵀZ + D)·x = b through an n × n system, for n rows and a diagonal D. With C = D⁻¹ and M = I + Z·C·Zᵀ,
// Woodbury's identity gives x = C·(b − Zᵀt), where M·t = Z·C·b.
// A column that D barely touches, such as one in large units, would drown the others in M. Such columns F are left out
// of C, and are solved from their Schur complement, Z_Fᵀ·M⁻¹·Z_F + D_F.
// Close to singular, where this could lose digits or judge otherwise than Cholesky would, the whole matrix is factored.
import type { Run, Steps } from '../core/run.js';
import { allDotProducts, factorSystem } from '../kernels/cpu/cholesky.js';
import { addScaled, dot, norm, plusScaled, sum } from '../linalg/arrays.js';
import type { Cholesky, SymmetricSystem } from '../linalg/cholesky.js';
import { type Factor, factorStored, type NormalMatrix, pick, positionsWhere } from './normal-matrix.js';
import type { ScaledRows } from './scaled-rows.js';

/** A column is in F if its square is this many times its entry of D, and stands out from all but n of the others. */
const [FREE_RATIO, STANDS_OUT] = [1e5, 16];
/** Refinement is sure to converge while M's trace is below this. */
const SAFE_TRACE = 1e12;
const MAX_REFINEMENTS = 40;
/** A residual that needs no refinement, as a share of b. */
const ROUNDING = 1e-15;
/** A trial solve must reach this residual in this many rounds. Slower refinement can stall on another b. */
const [TRIAL_RESIDUAL, TRIAL_ROUNDS] = [1e-13, 8];
/** The most that Z·x may move, as a share, when x loses its part in Z's null space. */
const REFITTED = 1e-14;

type Diagonals = Omit<SymmetricSystem, 'triangle'>;

/** The columns F. */
interface FreeColumns {
  readonly positions: Int32Array;
  /** Each times L⁻¹, for M = L·Lᵀ. */
  readonly reduced: readonly Float64Array[];
  readonly schur: Cholesky;
}

const times = (a: Float64Array, b: Float64Array): Float64Array => a.map((value, j) => value * b[j]);

class WoodburyFactor implements Factor {
  /** These give the matrix a diagonal of ones. */
  private readonly units: Float64Array;

  constructor(
    private readonly rows: ScaledRows,
    private readonly added: Float64Array,
    /** C, which is 0 in F. */
    private readonly inverses: Float64Array,
    private readonly kernel: Cholesky,
    private readonly free: FreeColumns,
  ) {
    this.units = added.map((own, j) => 1 / Math.sqrt(rows.diagonal[j] + own));
  }

  *solve(b: Float64Array): Steps<Float64Array> {
    return (yield* this.refine(b, MAX_REFINEMENTS)).x;
  }

  /** Whether a trial solve reaches rounding. */
  *converges(): Steps<boolean> {
    const { rows } = this;
    const b = rows.transposeTimes(new Float64Array(rows.numRows).map((_, row) => Math.sin(row * row + 1)));
    return (yield* this.refine(b, TRIAL_ROUNDS)).residual <= TRIAL_RESIDUAL;
  }

  /** Fits Z·x again by steps of the form C·Zᵀt, in which nothing cancels. */
  *withoutNullPart(x: Float64Array): Steps<Float64Array> {
    const { rows, inverses, kernel } = this;
    const fitted = rows.times(x);
    const allowed = REFITTED * (norm(fitted) + this.lengthOf(x));
    const shortest = new Float64Array(x.length);
    for (let round = 0, rest = fitted; round < MAX_REFINEMENTS; round++) {
      addScaled(shortest, 1, times(inverses, rows.transposeTimes(kernel.solve(rest))));
      yield;
      const previous = norm(rest);
      rest = plusScaled(fitted, -1, rows.times(shortest));
      if (norm(rest) <= allowed) return shortest;
      if (!(norm(rest) < previous / 2)) break;
    }
    return x;
  }

  inverseDiagonal(): Float64Array {
    const { rows, inverses, kernel } = this;
    const { positions, reduced, schur } = this.free;
    const count = inverses.length;
    const forms = kernel.inverseForms({ count, length: rows.numRows, write: (j, to) => rows.writeColumn(j, to) });
    const links = reduced.map((column) => rows.transposeTimes(kernel.backward(column.slice())));
    const write = (j: number, to: Float64Array): void => links.forEach((link, f) => (to[f] = link[j] * inverses[j]));
    const throughFree = schur.inverseForms({ count, length: links.length, write });
    const diagonal = inverses.map((inverse, j) => inverse * (1 - inverse * forms[j]) + throughFree[j]);
    schur.inverseDiagonal().forEach((value, f) => (diagonal[positions[f]] = value));
    return diagonal;
  }

  private lengthOf(x: Float64Array): number {
    return norm(x.map((value, j) => value / this.units[j]));
  }

  private *solveOnce(b: Float64Array): Steps<Float64Array> {
    const { rows, inverses, kernel } = this;
    const { positions, reduced, schur } = this.free;
    const half = kernel.forward(rows.times(times(inverses, b)));
    yield;
    const free = schur.solve(pick(b, positions).map((value, f) => value - dot(reduced[f], half)));
    free.forEach((value, f) => addScaled(half, value, reduced[f]));
    const x = times(inverses, plusScaled(b, -1, rows.transposeTimes(kernel.backward(half))));
    free.forEach((value, f) => (x[positions[f]] = value));
    yield;
    return x;
  }

  /** b − Zᵀt cancels as D shrinks. Iterative refinement wins those digits back. */
  private *refine(b: Float64Array, rounds: number): Steps<{ x: Float64Array; residual: number }> {
    const { rows, added, units } = this;
    const size = norm(times(b, units));
    let [x, rest, residual] = [new Float64Array(b.length) as Float64Array, b, Infinity];
    for (let round = 0; round < rounds && residual > ROUNDING; round++) {
      const next = plusScaled(x, 1, yield* this.solveOnce(rest));
      rest = rows.transposeTimes(rows.times(next)).map((value, j) => b[j] - value - added[j] * next[j]);
      const [previous, share] = [residual, size && norm(times(rest, units)) / size];
      if (round === 0 || share < previous) [x, residual] = [next, share];
      yield;
      if (!(share < previous / 2)) break;
    }
    return { x, residual };
  }
}

function systemOn(positions: Int32Array, triangle: Float64Array, { added, leastPivots }: Diagonals): SymmetricSystem {
  return { triangle, added: pick(added, positions), leastPivots: pick(leastPivots, positions) };
}

/** Of the part of ZᵀZ + D on some of the columns. */
async function factorColumns(
  rows: ScaledRows,
  positions: Int32Array,
  diagonals: Diagonals,
  run: Run,
): Promise<Factor | undefined> {
  return factorStored(systemOn(positions, await rows.columnProducts(positions, run), diagonals), run);
}

/** `undefined` when the columns at `positions` depend on each other, or on the rest. */
async function eliminate(
  rows: ScaledRows,
  kernel: Cholesky,
  positions: Int32Array,
  diagonals: Diagonals,
  run: Run,
): Promise<FreeColumns | undefined> {
  const reduced: Float64Array[] = [];
  for (const j of positions) {
    reduced.push(kernel.forward(rows.writeColumn(j, new Float64Array(rows.numRows))));
    await run.pause();
  }
  const write = (f: number, target: Float64Array): void => target.set(reduced[f]);
  const triangle = await allDotProducts({ count: reduced.length, length: rows.numRows, write }, run);
  const schur = await factorSystem(systemOn(positions, triangle, diagonals), run);
  return schur && { positions, reduced, schur };
}

/** The number by which `before` becomes `after`, if there is one. */
function commonRatio(before: Float64Array, after: Float64Array): number | undefined {
  const ratio = sum(after) / sum(before);
  return after.every((value, j) => Math.abs(value - ratio * before[j]) <= 1e-14 * value) ? ratio : undefined;
}

export function woodburyMatrix(rows: ScaledRows): NormalMatrix {
  const { diagonal, numRows } = rows;
  let last: { inverses: Float64Array; products: Float64Array } | undefined;

  /** Z·C·Zᵀ. Along a ridge path C changes only in size. */
  async function rowProducts(inverses: Float64Array, run: Run): Promise<Float64Array> {
    const ratio = last && commonRatio(last.inverses, inverses);
    if (ratio) return last!.products.map((product) => product * ratio);
    last = { inverses, products: await rows.rowProducts(inverses.map(Math.sqrt), run) };
    return last.products;
  }

  /** The factor, if it is accurate and every pivot is sure to pass. Those of F are least when F comes last, as here. */
  async function throughRows(diagonals: Diagonals, isFree: boolean[], run: Run): Promise<Factor | undefined> {
    const { added, leastPivots } = diagonals;
    if (added.some((own, j) => !isFree[j] && own <= leastPivots[j])) return undefined;
    const inverses = added.map((own, j) => (isFree[j] ? 0 : 1 / own));
    const ones = new Float64Array(numRows).fill(1);
    // M's pivots are at least 1, but for rounding.
    const system = { triangle: await rowProducts(inverses, run), added: ones, leastPivots: ones.map(() => 0.5) };
    const kernel = await factorSystem(system, run);
    const positions = positionsWhere(inverses, (inverse) => inverse === 0);
    const free = kernel && (await eliminate(rows, kernel, positions, diagonals, run));
    if (!free) return undefined;
    const result = new WoodburyFactor(rows, added, inverses, kernel, free);
    return dot(diagonal, inverses) < SAFE_TRACE || (await run.finish(result.converges())) ? result : undefined;
  }

  async function factor(added: Float64Array, leastPivots: Float64Array, run: Run): Promise<Factor | undefined> {
    const diagonals = { added, leastPivots };
    const ratios = diagonal.map((square, j) => (added[j] > 0 ? square / added[j] : Infinity));
    const falling = Int32Array.from(ratios.keys()).sort((i, j) => ratios[j] - ratios[i] || i - j);
    const typical = ratios[falling[numRows]] ?? 0;
    // Any n + 1 columns are dependent.
    if (typical === Infinity) return undefined;
    const limit = Math.max(FREE_RATIO, STANDS_OUT * typical);
    const isFree = Array.from(ratios, (ratio) => ratio > limit);
    const cheap = await throughRows(diagonals, isFree, run);
    // A negative D asks only whether the matrix is definite, which no order of the columns changes.
    if (cheap || added.some((own) => own < 0)) return cheap;
    // A pivot only falls as more columns come before it, so a few columns can show that the whole is singular.
    const suspects = falling.slice(0, 2 * numRows + 1).sort();
    return (await factorColumns(rows, suspects, diagonals, run)) && factorColumns(rows, falling.sort(), diagonals, run);
  }

  return { diagonal, times: (vector) => rows.transposeTimes(rows.times(vector)), factor };
}
