import { dot } from '../linalg/arrays.js';
import type { Pair } from './curvature.js';

/** Solves a small dense system by elimination with row pivoting. */
export function solveSmall(matrix: readonly Float64Array[], right: Float64Array): Float64Array {
  const size = right.length;
  const rows = matrix.map((row, i) => Float64Array.of(...row, right[i]));
  for (let k = 0; k < size; k++) {
    let pivot = k;
    for (let i = k + 1; i < size; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[pivot][k])) pivot = i;
    [rows[k], rows[pivot]] = [rows[pivot], rows[k]];
    for (let i = 0; i < size; i++) {
      if (i === k) continue;
      const factor = rows[i][k] / rows[k][k];
      for (let j = k; j <= size; j++) rows[i][j] -= factor * rows[k][j];
    }
  }
  return Float64Array.from(rows, (row, i) => row[size] / row[i]);
}

/** The L-BFGS Hessian as B = θI − W·K⁻¹·Wᵀ, with W = [Y, θS] (Byrd, Nocedal and Schnabel). */
export class CompactHessian {
  readonly theta: number;
  /** K, which has a row and a column for each column of W. */
  readonly middle: Float64Array[];
  private readonly inverse: Float64Array[];

  constructor(private readonly pairs: readonly Pair[]) {
    const count = pairs.length;
    this.theta = count ? pairs[count - 1].yy / pairs[count - 1].sy : 1;
    const middle = Array.from({ length: 2 * count }, () => new Float64Array(2 * count));
    pairs.forEach(({ s, sy }, i) => {
      middle[i][i] = -sy;
      for (let j = 0; j < i; j++) middle[count + i][j] = middle[j][count + i] = dot(s, pairs[j].y);
      for (let j = 0; j <= i; j++) {
        middle[count + i][count + j] = middle[count + j][count + i] = this.theta * dot(s, pairs[j].s);
      }
    });
    this.middle = middle;
    this.inverse = middle.map((row, i) =>
      solveSmall(
        middle,
        row.map((_, j) => (i === j ? 1 : 0)),
      ),
    );
  }

  /** A zero vector as long as a row of W. */
  blank(): Float64Array {
    return new Float64Array(this.middle.length);
  }

  /** Row `index` of W. */
  row(index: number, into: Float64Array): Float64Array {
    const { pairs, theta } = this;
    for (let k = 0; k < pairs.length; k++) {
      into[k] = pairs[k].y[index];
      into[pairs.length + k] = theta * pairs[k].s[index];
    }
    return into;
  }

  /** K⁻¹·vector */
  divide(vector: Float64Array): Float64Array {
    return vector.map((_, i) => dot(this.inverse[i], vector));
  }
}
