import type { Term, VectorSpace } from '../kernels/vectors/space.js';
import type { DeviceVector } from '../kernels/vectors/store.js';
import { dot } from '../linalg/arrays.js';
import type { Curvature } from './curvature.js';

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
  /** W's columns are these vectors times the `scales`. */
  private readonly columns: DeviceVector[];
  private readonly scales: Float64Array;

  static async of(space: VectorSpace, curvature: Curvature): Promise<CompactHessian> {
    await curvature.measure(curvature.pairs.flatMap(({ s, y }) => [s, y]));
    return new CompactHessian(space, curvature);
  }

  private constructor(
    private readonly space: VectorSpace,
    private readonly curvature: Curvature,
  ) {
    const { pairs } = curvature;
    const count = pairs.length;
    this.theta = count ? pairs[count - 1].yy / pairs[count - 1].sy : 1;
    this.columns = [...pairs.map(({ y }) => y), ...pairs.map(({ s }) => s)];
    this.scales = new Float64Array(2 * count).fill(1).fill(this.theta, count);
    const middle = Array.from({ length: 2 * count }, () => new Float64Array(2 * count));
    pairs.forEach(({ s, sy }, i) => {
      middle[i][i] = -sy;
      for (let j = 0; j < i; j++) middle[count + i][j] = middle[j][count + i] = curvature.product(s, pairs[j].y);
      for (let j = 0; j <= i; j++) {
        middle[count + i][count + j] = middle[count + j][count + i] = this.theta * curvature.product(s, pairs[j].s);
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

  /** Some rows of W. */
  async rows(places: Int32Array): Promise<Float64Array[]> {
    const { columns, scales } = this;
    const picked = columns.length > 0 ? await this.space.pick(columns, places) : [];
    return Array.from(places, (_, i) => scales.map((scale, k) => scale * picked[i * columns.length + k]));
  }

  /** Wᵀ·vector */
  async project(vector: DeviceVector): Promise<Float64Array> {
    const products = await this.space.dots([vector], this.columns);
    return (await products()).map((product, k) => product * this.scales[k]);
  }

  /** The terms of `factor`·W·vector */
  termsOf(vector: Float64Array, factor: number): Term[] {
    return this.columns.map((column, k) => [factor * vector[k] * this.scales[k], column]);
  }

  /** WᵀW, of the rows in which any `mask` is 1. */
  async gram(mask?: DeviceVector): Promise<Float64Array[]> {
    const { space, columns, scales } = this;
    const lines = columns.map(() => this.blank());
    for (const [i, a] of columns.entries()) {
      const earlier = columns.slice(0, i + 1);
      const masked = mask && (await space.apply('times', { a, b: mask })).product;
      const products = masked
        ? await (
            await space.dots([masked], earlier)
          )()
        : earlier.map((b) => this.curvature.product(a, b));
      space.release(masked);
      for (let j = 0; j <= i; j++) lines[i][j] = lines[j][i] = products[j] * scales[i] * scales[j];
    }
    return lines;
  }

  /** K⁻¹·vector */
  divide(vector: Float64Array): Float64Array {
    return vector.map((_, i) => dot(this.inverse[i], vector));
  }
}
