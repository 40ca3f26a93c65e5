import type { Steps } from '../core/run.js';

/** A pivot this small beside its diagonal entry is rounding noise: the column depends on earlier ones. */
const SINGULAR = 1e-12;

function partialDot(values: Float64Array, a: number, b: number, count: number): number {
  let s0 = 0;
  let s1 = 0;
  let s2 = 0;
  let s3 = 0;
  let k = 0;
  for (; k + 3 < count; k += 4) {
    s0 += values[a + k] * values[b + k];
    s1 += values[a + k + 1] * values[b + k + 1];
    s2 += values[a + k + 2] * values[b + k + 2];
    s3 += values[a + k + 3] * values[b + k + 3];
  }
  for (; k < count; k++) s0 += values[a + k] * values[b + k];
  return s0 + s1 + (s2 + s3);
}

/** A = L·Lᵀ for a symmetric positive definite A. */
export class Cholesky {
  private constructor(
    private readonly lower: Float64Array,
    private readonly size: number,
  ) {}

  /** Factors A + `ridge`·diag(A); `undefined` when that is singular. */
  static *factor(matrix: Float64Array, size: number, ridge = 0): Steps<Cholesky | undefined> {
    const lower = matrix.slice();
    for (let i = 0; i < size; i++) {
      const row = i * size;
      for (let j = 0; j < i; j++) {
        lower[row + j] = (lower[row + j] - partialDot(lower, row, j * size, j)) / lower[j * size + j];
      }
      const pivot = matrix[row + i] * (1 + ridge) - partialDot(lower, row, row, i);
      if (!(pivot > SINGULAR * matrix[row + i])) return undefined;
      lower[row + i] = Math.sqrt(pivot);
      if (i > 128) yield;
    }
    return new Cholesky(lower, size);
  }

  /** L⁻¹b, in place, for a b that is zero before `first`. */
  private forward(b: Float64Array, first = 0): Float64Array {
    const { lower, size } = this;
    for (let i = first; i < size; i++) {
      let value = b[i];
      for (let k = first; k < i; k++) value -= lower[i * size + k] * b[k];
      b[i] = value / lower[i * size + i];
    }
    return b;
  }

  /** A⁻¹b */
  solve(b: Float64Array): Float64Array {
    const { lower, size } = this;
    const x = this.forward(b.slice());
    for (let i = size - 1; i >= 0; i--) {
      x[i] /= lower[i * size + i];
      for (let k = 0; k < i; k++) x[k] -= lower[i * size + k] * x[i];
    }
    return x;
  }

  /** bᵀA⁻¹b */
  inverseForm(b: Float64Array): number {
    const first = b.findIndex((value) => value !== 0);
    return first < 0 ? 0 : this.forward(b.slice(), first).reduce((total, value) => total + value * value, 0);
  }
}
