// Symmetric and triangular matrices are packed: the rows of the lower triangle follow one another.
import type { Steps } from '../core/run.js';

/** Where a row begins. The number of rows gives the whole length. */
export function triangleStart(row: number): number {
  return (row * (row + 1)) / 2;
}

/** The matrix `triangle` + diag(`added`), which counts as singular unless each pivot is above its least. */
export interface SymmetricSystem {
  readonly triangle: Float64Array;
  readonly added: Float64Array;
  readonly leastPivots: Float64Array;
}

/** Vectors of one length that are made as they are needed. */
export interface VectorSource {
  readonly count: number;
  readonly length: number;
  /** Overwrites all of `target`. */
  write(index: number, target: Float64Array): void;
}

function partialDot(left: Float64Array, a: number, right: Float64Array, b: number, count: number): number {
  let s0 = 0;
  let s1 = 0;
  let s2 = 0;
  let s3 = 0;
  let k = 0;
  for (; k + 3 < count; k += 4) {
    s0 += left[a + k] * right[b + k];
    s1 += left[a + k + 1] * right[b + k + 1];
    s2 += left[a + k + 2] * right[b + k + 2];
    s3 += left[a + k + 3] * right[b + k + 3];
  }
  for (; k < count; k++) s0 += left[a + k] * right[b + k];
  return s0 + s1 + (s2 + s3);
}

export function symmetricTimes(triangle: Float64Array, vector: Float64Array): Float64Array {
  const product = new Float64Array(vector.length);
  for (let i = 0, row = 0; i < vector.length; row += ++i) {
    product[i] = partialDot(triangle, row, vector, 0, i + 1);
    const factor = vector[i];
    if (factor !== 0) for (let j = 0; j < i; j++) product[j] += triangle[row + j] * factor;
  }
  return product;
}

/** The product of each pair of vectors, packed. */
export function* dotProducts(vectors: VectorSource): Steps<Float64Array> {
  const { count, length } = vectors;
  const [values, triangle] = [new Float64Array(count * length), new Float64Array(triangleStart(count))];
  for (let i = 0, at = 0; i < count; i++) {
    vectors.write(i, values.subarray(i * length, (i + 1) * length));
    for (let j = 0; j <= i; j++) triangle[at++] = partialDot(values, i * length, values, j * length, length);
    yield;
  }
  return triangle;
}

/** A = L·Lᵀ for a symmetric positive definite A. */
export class Cholesky {
  constructor(
    protected readonly lower: Float64Array,
    readonly size: number,
  ) {}

  /** `undefined` when the system is singular. */
  static *factor({ triangle, added, leastPivots }: SymmetricSystem): Steps<Cholesky | undefined> {
    const lower = new Float64Array(triangle.length);
    for (let i = 0, row = 0; i < added.length; row += ++i) {
      for (let j = 0, above = 0; j < i; above += ++j) {
        lower[row + j] = (triangle[row + j] - partialDot(lower, row, lower, above, j)) / lower[above + j];
      }
      const pivot = triangle[row + i] + added[i] - partialDot(lower, row, lower, row, i);
      if (!(pivot > leastPivots[i])) return undefined;
      lower[row + i] = Math.sqrt(pivot);
      if (i > 128) yield;
    }
    return new Cholesky(lower, added.length);
  }

  /** L⁻¹b, in place. */
  forward(b: Float64Array): Float64Array {
    const { lower, size } = this;
    let first = 0;
    while (first < size && b[first] === 0) first++;
    for (let i = first, row = triangleStart(first); i < size; row += ++i) {
      b[i] = (b[i] - partialDot(lower, row + first, b, first, i - first)) / lower[row + i];
    }
    return b;
  }

  /** L⁻ᵀb, in place. */
  backward(b: Float64Array): Float64Array {
    const { lower, size } = this;
    for (let i = size - 1; i >= 0; i--) {
      const row = triangleStart(i);
      const value = (b[i] /= lower[row + i]);
      for (let k = 0; k < i; k++) b[k] -= lower[row + k] * value;
    }
    return b;
  }

  /** A⁻¹b */
  solve(b: Float64Array): Float64Array {
    return this.backward(this.forward(b.slice()));
  }

  /** bᵀA⁻¹b for each vector b. */
  inverseForms(vectors: VectorSource): Float64Array {
    const b = new Float64Array(this.size);
    return new Float64Array(vectors.count).map((_, index) => {
      vectors.write(index, b);
      return partialDot(this.forward(b), 0, b, 0, b.length);
    });
  }

  /** The diagonal of A⁻¹. */
  inverseDiagonal(): Float64Array {
    const { size } = this;
    return this.inverseForms({ count: size, length: size, write: (j, target) => target.fill(0).fill(1, j, j + 1) });
  }
}
