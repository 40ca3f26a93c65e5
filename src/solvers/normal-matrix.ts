// What the normal equations ask of XᵀWX, and the answers when it is stored. wide-rows.ts answers from the rows instead.
import type { Run, Steps } from '../core/run.js';
import type { Gram } from '../kernels/backend.js';
import { factorSystem } from '../kernels/cpu/cholesky.js';
import { dot } from '../linalg/arrays.js';
import { type Cholesky, type SymmetricSystem, symmetricTimes, triangleStart } from '../linalg/cholesky.js';

/** The columns Z that a solver sees: those of X less their weighted means, plus `means`, times `scales`. */
export interface ScaledColumns {
  /** Rising positions in X. The other arrays have an entry for each. */
  readonly columns: Int32Array;
  readonly means: Float64Array;
  readonly scales: Float64Array;
  /** The weighted mean square of each column of Z. */
  readonly diagonal: Float64Array;
}

export interface Factor {
  solve(b: Float64Array): Steps<Float64Array>;
  inverseDiagonal(): Float64Array;
  /** The shortest vector, in the norm of the added diagonal, with the same Z·x. Only the rows can tell it. */
  withoutNullPart?(x: Float64Array): Steps<Float64Array>;
}

/** A = ZᵀWZ / ΣW */
export interface NormalMatrix {
  readonly diagonal: Float64Array;
  times(vector: Float64Array): Float64Array;
  /** Of A + diag(`added`); `undefined` unless each pivot is above its least. */
  factor(added: Float64Array, leastPivots: Float64Array, run: Run): Promise<Factor | undefined>;
}

/** XᵀWX, of the shifted features. */
export interface CrossProducts {
  readonly diagonal: Float64Array;
  /** vᵀXᵀWXv */
  quadraticForm(vector: Float64Array): number;
  scaled(columns: ScaledColumns): Steps<NormalMatrix>;
}

/** A `Gram` whose matrix need not be stored. */
export interface NormalSums extends Omit<Gram, 'xx'> {
  readonly xx: CrossProducts;
}

export interface WorkingSums extends NormalSums {
  readonly loss: number;
}

export function pick(values: Float64Array, positions: Int32Array): Float64Array {
  const picked = new Float64Array(positions.length);
  for (let k = 0; k < positions.length; k++) picked[k] = values[positions[k]];
  return picked;
}

/** Undoes `pick`, with zeros elsewhere. */
export function spread(values: Float64Array, positions: Int32Array, length: number): Float64Array {
  const whole = new Float64Array(length);
  for (let k = 0; k < positions.length; k++) whole[positions[k]] = values[k];
  return whole;
}

export function positionsWhere(values: Float64Array, passes: (value: number) => boolean): Int32Array {
  return Int32Array.from(values.keys()).filter((j) => passes(values[j]));
}

/** A class, so that a factor keeps no other matrix alive. */
class CholeskyFactor implements Factor {
  constructor(private readonly cholesky: Cholesky) {}

  *solve(b: Float64Array): Steps<Float64Array> {
    yield;
    const half = this.cholesky.forward(b.slice());
    yield;
    return this.cholesky.backward(half);
  }

  inverseDiagonal(): Float64Array {
    return this.cholesky.inverseDiagonal();
  }
}

export async function factorStored(system: SymmetricSystem, run: Run): Promise<Factor | undefined> {
  const cholesky = await factorSystem(system, run);
  return cholesky && new CholeskyFactor(cholesky);
}

function* scaledMatrix(gram: Gram, { columns, means, scales, diagonal }: ScaledColumns): Steps<NormalMatrix> {
  const { xx, x, weight } = gram;
  const triangle = new Float64Array(triangleStart(columns.length));
  const offsets = pick(x, columns).map((sum) => sum / weight);
  const writeRow = (i: number): void => {
    const [from, to, sum] = [columns[i] * x.length, triangleStart(i), x[columns[i]]];
    for (let j = 0; j < i; j++) {
      const scatter = xx[from + columns[j]] - sum * offsets[j];
      triangle[to + j] = (scatter / weight + means[i] * means[j]) * scales[i] * scales[j];
    }
    triangle[to + i] = diagonal[i];
  };
  for (let i = 0; i < columns.length; i++) {
    writeRow(i);
    if (i % 64 === 63) yield;
  }
  return {
    diagonal,
    times: (vector) => symmetricTimes(triangle, vector),
    factor: (added, leastPivots, run) => factorStored({ triangle, added, leastPivots }, run),
  };
}

/** A backend's sums, as the solver takes them. */
export function storedSums<G extends Gram>(gram: G): Omit<G, 'xx'> & NormalSums {
  const size = gram.x.length;
  const row = (j: number): Float64Array => gram.xx.subarray(j * size, (j + 1) * size);
  const xx: CrossProducts = {
    diagonal: gram.x.map((_, j) => gram.xx[j * size + j]),
    quadraticForm: (vector) =>
      dot(
        vector,
        vector.map((value, j) => value && dot(row(j), vector)),
      ),
    scaled: (columns) => scaledMatrix(gram, columns),
  };
  return { ...gram, xx };
}
