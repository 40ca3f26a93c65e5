// Solves (ZᵀZ + D)·x = b through an n × n system, for n rows and a diagonal D. With C = D⁻¹ and M = I + Z·C·Zᵀ,
// Woodbury's identity gives x = C·(b − Zᵀt), where M·t = Z·C·b.
// A column that D barely touches, such as one in large units, would drown the others in M. Such columns F are left out
// of C, and are solved from their Schur complement, Z_Fᵀ·M⁻¹·Z_F + D_F.
import type { Run, Steps } from '../core/run.js';
import { allDotProducts, factorSystem } from '../kernels/cpu/cholesky.js';
import { addScaled, dot, norm, plusScaled, sum } from '../linalg/arrays.js';
import type { Cholesky, SymmetricSystem } from '../linalg/cholesky.js';
import { type Factor, type NormalMatrix, pick, positionsWhere, SINGULAR_PIVOT } from './normal-matrix.js';
import type { ScaledRows } from './scaled-rows.js';

/** A column is in F if its square is this many times its entry of D, and stands out from all but n of the others. */
const [FREE_RATIO, STANDS_OUT] = [1e5, 16];
/** Refinement is sure to converge while M's trace is below this. */
const SAFE_TRACE = 1e12;
const MAX_REFINEMENTS = 40;
/** A residual that needs no refinement, as a share of b; and the largest backward error that a refined one may have. */
const [ROUNDING, CONVERGED] = [1e-15, 1e-11];

/** The most that Z·x may move, as a share, when x loses its part in Z's null space. */
const REFITTED = 1e-14;
/** In the columns' own order, which is not followed here, a pivot may be about this many times larger. */
const ORDER_GAIN = 30;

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
    return (yield* this.refine(b)).x;
  }

  /** Whether a trial solve reaches rounding. */
  *converges(): Steps<boolean> {
    const { rows } = this;
    const b = rows.transposeTimes(new Float64Array(rows.numRows).map((_, row) => Math.sin(row * row + 1)));
    const { x, residual } = yield* this.refine(b);
    const size = norm(times(b, this.units));
    return residual * size <= CONVERGED * (size + this.lengthOf(x));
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
  private *refine(b: Float64Array): Steps<{ x: Float64Array; residual: number }> {
    const { rows, added, units } = this;
    const size = norm(times(b, units));
    let [x, rest, residual] = [new Float64Array(b.length) as Float64Array, b, Infinity];
    for (let round = 0; round < MAX_REFINEMENTS && residual > ROUNDING; round++) {
      const next = plusScaled(x, 1, yield* this.solveOnce(rest));
      rest = rows.transposeTimes(rows.times(next)).map((value, j) => b[j] - value - added[j] * next[j]);
      const [previous, share] = [residual, size && norm(times(rest, units)) / size];
      if (round === 0 || share < previous) [x, residual] = [next, share];
      if (!(share < previous / 2)) break;
      yield;
    }
    return { x, residual };
  }
}

/** `undefined` when the columns at `positions` depend on each other, or on the rest. */
async function eliminate(
  rows: ScaledRows,
  kernel: Cholesky,
  positions: Int32Array,
  { added, leastPivots }: Omit<SymmetricSystem, 'triangle'>,
  run: Run,
): Promise<FreeColumns | undefined> {
  const columns: Float64Array[] = [];
  async function factorProducts(leeway: number): Promise<Cholesky | undefined> {
    const write = (f: number, target: Float64Array): void => target.set(columns[f]);
    const triangle = await allDotProducts({ count: columns.length, length: rows.numRows, write }, run);
    const least = pick(leastPivots, positions).map((pivot) => pivot / leeway);
    return factorSystem({ triangle, added: pick(added, positions), leastPivots: least }, run);
  }
  for (const j of positions) {
    columns.push(rows.writeColumn(j, new Float64Array(rows.numRows)));
    await run.pause();
  }
  if (!(await factorProducts(1))) return undefined;
  for (const column of columns) {
    kernel.forward(column);
    await run.pause();
  }
  const schur = await factorProducts(ORDER_GAIN);
  return schur && { positions, reduced: columns, schur };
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

  async function factor(added: Float64Array, leastPivots: Float64Array, run: Run): Promise<Factor | undefined> {
    const ratios = diagonal.map((square, j) => (added[j] > 0 ? square / added[j] : Infinity));
    // Any n + 1 columns are dependent, and of 2n, one has little more than its entry of D for a pivot.
    const falling = ratios.slice().sort().reverse();
    const [typical = 0, low = 0] = [falling[numRows], falling[2 * numRows]];
    if (!(typical * SINGULAR_PIVOT < ORDER_GAIN && low * SINGULAR_PIVOT < 1)) return undefined;
    const limit = Math.max(FREE_RATIO, STANDS_OUT * typical);
    const inverses = added.map((own, j) => (ratios[j] > limit ? 0 : 1 / own));
    const ones = new Float64Array(numRows).fill(1);
    // M's pivots are at least 1, but for rounding.
    const system = { triangle: await rowProducts(inverses, run), added: ones, leastPivots: ones.map(() => 0.5) };
    const kernel = await factorSystem(system, run);
    if (!kernel) return undefined;

    const positions = positionsWhere(ratios, (ratio) => ratio > limit);
    const free = await eliminate(rows, kernel, positions, { added, leastPivots }, run);
    if (!free) return undefined;
    const result = new WoodburyFactor(rows, added, inverses, kernel, free);
    return dot(diagonal, inverses) < SAFE_TRACE || (await run.finish(result.converges())) ? result : undefined;
  }

  return { diagonal, times: (vector) => rows.transposeTimes(rows.times(vector)), factor };
}
