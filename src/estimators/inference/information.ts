// Sums over the rows of a factor times x·xᵀ, for each pair of a model's linear predictors. Each pair is one Gram pass.
import { numbersInBlocks } from '../../core/in-blocks.js';
import { sum } from '../../linalg/arrays.js';
import { triangleStart } from '../../linalg/cholesky.js';
import type { HeldInstances } from '../on-backend.js';

const ROWS_IN_STEP = 2 ** 14;

export interface DesignShape {
  readonly numFeatures: number;
  readonly hasIntercept: boolean;
  readonly predictors: number;
  readonly hasScalar: boolean;
}

/**
 * The unknowns are each predictor's intercept and coefficients, and then the scalar. An intercept is that of the
 * shifted features, which keeps a large mean from costing digits.
 */
export class Design {
  /** The unknowns of one predictor. */
  readonly width: number;
  readonly size: number;
  private readonly labels: Float64Array;

  constructor(
    private readonly held: HeldInstances,
    readonly shape: DesignShape,
    private readonly weights: Float64Array | undefined,
  ) {
    this.width = shape.numFeatures + Number(shape.hasIntercept);
    this.size = shape.predictors * this.width + Number(shape.hasScalar);
    this.labels = new Float64Array(held.numRows);
  }

  /** Σ weight · factor · x */
  async vector(factor: (row: number, k: number) => number): Promise<Float64Array> {
    const sums = new Float64Array(this.size);
    const { predictors, hasScalar } = this.shape;
    for (let k = 0; k < predictors; k++)
      sums.set(await this.columnSums(await this.weighted((row) => factor(row, k))), k * this.width);
    if (hasScalar) sums[this.size - 1] = sum(await this.weighted((row) => factor(row, predictors)));
    return sums;
  }

  /** Σ weight · factor · x·xᵀ, packed. */
  async matrix(factor: (row: number, k: number, l: number) => number): Promise<Float64Array> {
    const { width, size } = this;
    const { predictors, hasScalar } = this.shape;
    const triangle = new Float64Array(triangleStart(size));
    for (let k = 0; k < predictors; k++) {
      for (let l = 0; l <= k; l++) {
        const entry = await this.products(await this.weighted((row) => factor(row, k, l)));
        for (let i = 0; i < width; i++) {
          const line = triangleStart(k * width + i) + l * width;
          for (let j = 0; j < (l < k ? width : i + 1); j++) triangle[line + j] = entry(i, j);
          if (i % 64 === 63) await this.held.run.pause();
        }
      }
    }
    if (hasScalar) triangle.set(await this.vector((row, l) => factor(row, predictors, l)), triangleStart(size - 1));
    return triangle;
  }

  /** Writes how a user's coefficient follows from the unknowns. They come by predictor, with the intercept last. */
  writeContrast(index: number, target: Float64Array): void {
    const { numFeatures, hasIntercept } = this.shape;
    const [feature, start] = [index % this.width, index - (index % this.width)];
    target.fill(0);
    if (feature < numFeatures) return void (target[index + Number(hasIntercept)] = 1);
    target[start] = 1;
    this.held.shift.forEach((shift, j) => (target[start + 1 + j] = -shift));
  }

  private weighted(factor: (row: number) => number): Promise<Float64Array> {
    const { weights, held } = this;
    // A row without weight may have no finite factor.
    const valueAt = weights ? (row: number): number => weights[row] && weights[row] * factor(row) : factor;
    return held.run.finish(numbersInBlocks(held.numRows, valueAt, ROWS_IN_STEP));
  }

  private async columnSums(weights: Float64Array): Promise<Float64Array> {
    const { sums } = await this.held.withTargets({ labels: this.labels, weights }, (data) => data.columnSums());
    const total = sum(weights);
    return this.shape.hasIntercept
      ? Float64Array.of(total, ...sums)
      : sums.map((own, j) => own + total * this.held.shift[j]);
  }

  private async products(weights: Float64Array): Promise<(i: number, j: number) => number> {
    const { xx, x, weight } = await this.held.withTargets({ labels: this.labels, weights }, (data) => data.gram());
    const [{ shift }, { numFeatures, hasIntercept }] = [this.held, this.shape];
    if (hasIntercept) return (i, j) => (i && j ? xx[(i - 1) * numFeatures + j - 1] : i + j ? x[i + j - 1] : weight);
    return (i, j) => xx[i * numFeatures + j] + shift[i] * x[j] + shift[j] * (x[i] + shift[i] * weight);
  }
}
