// What a pass over the rows can be asked for, and how every backend lays out the sums that it returns.
import { sum } from '../linalg/arrays.js';
import { lossNumber, type PointwiseLoss } from '../losses/pointwise.js';
import type { AffineWeights, ColumnSums, LinearWeights, WorkingGram } from './backend.js';

export interface LinearModel {
  readonly loss: PointwiseLoss;
  readonly weights: LinearWeights;
}

export type Pass =
  /** A pair [Σw·x, Σw·x²] for each column. The first pass follows the upload, and has no targets. */
  | { readonly kind: 'columnSums'; readonly isFirst: boolean }
  /** The totals, and then the coefficients' gradient. */
  | ({ readonly kind: 'linear' } & LinearModel)
  /** The totals, and then each layer's gradient: its intercepts, and inputs × outputs. */
  | { readonly kind: 'network'; readonly layers: readonly AffineWeights[] }
  /** As a network of one layer. */
  | { readonly kind: 'factorization'; readonly loss: PointwiseLoss; readonly weights: AffineWeights }
  /**
   * [Σw·z, Σw, Σw·z²] and the first three totals. Then a line for each feature: its row of XᵀWX, of which only the
   * part from the diagonal on counts, and [Σw·z·x, Σw·x].
   */
  | { readonly kind: 'gram'; readonly working?: LinearModel };

/** The weighted sums of the loss, its slope and its scalar slope, and a spare number. */
export const TOTALS = 4;
export const GRAM_TOTALS = 6;

/** A kernel reads its loss as [number, first setting, second setting, scalar, intercept, 0]. */
export const SETTINGS = 6;

export function writeSettings(input: Float64Array, loss: PointwiseLoss, scalar = 0, intercept = 0): void {
  const [first = 0, second = 0] = loss.settings ?? [];
  input.set([lossNumber(loss.name), first, second, scalar, intercept, 0]);
}

/** The settings, and then the coefficients. */
export function writeLinear(input: Float64Array, { loss, weights }: LinearModel): void {
  writeSettings(input, loss, weights.scalar, weights.intercept);
  input.set(weights.coefficients, SETTINGS);
}

/** Copies a row-major matrix between two row lengths. */
function copyRows(source: Float64Array, from: number, target: Float64Array, to: number): Float64Array {
  if (from === to) return (target.set(source), target);
  const width = Math.min(from, to);
  for (let row = 0; row < source.length / from; row++) {
    for (let j = 0; j < width; j++) target[row * to + j] = source[row * from + j];
  }
  return target;
}

/** A layer's place among the sums, and its padded shape. */
export interface LayerPlace {
  readonly start: number;
  readonly inputs: number;
  readonly width: number;
}

/** Where the sums lie, for a backend that pads each row of a matrix to a multiple of `alignment` numbers. */
export class SumsLayout {
  constructor(
    readonly numCols: number,
    private readonly alignment = 1,
  ) {}

  get gramLine(): number {
    return this.padded(this.numCols) + 2;
  }

  padded(count: number): number {
    return Math.ceil(count / this.alignment) * this.alignment;
  }

  places(layers: readonly AffineWeights[]): LayerPlace[] {
    let [start, inputs] = [TOTALS, this.numCols];
    return layers.map(({ intercepts }) => {
      const place = { start, inputs, width: this.padded(intercepts.length) };
      [start, inputs] = [start + (inputs + 1) * place.width, place.width];
      return place;
    });
  }

  length(pass: Pass): number {
    if (pass.kind === 'columnSums') return 2 * this.numCols;
    if (pass.kind === 'linear') return TOTALS + this.numCols;
    if (pass.kind === 'gram') return GRAM_TOTALS + this.numCols * this.gramLine;
    const places = this.places(pass.kind === 'network' ? pass.layers : [pass.weights]);
    return TOTALS + sum(places.map(({ inputs, width }) => (inputs + 1) * width));
  }

  /** Weights go to a kernel as their gradient comes back. */
  writeLayer(input: Float64Array, { coefficients, intercepts }: AffineWeights): void {
    const width = this.padded(intercepts.length);
    input.set(intercepts);
    copyRows(coefficients, intercepts.length, input.subarray(width), width);
  }

  readLayers(sums: Float64Array, like: readonly AffineWeights[]): AffineWeights[] {
    return this.places(like).map(({ start, width }, i) => {
      const [size, outputs] = [like[i].coefficients.length, like[i].intercepts.length];
      const matrix = sums.subarray(start + width, start + width * (1 + size / outputs));
      return {
        intercepts: sums.subarray(start, start + outputs),
        coefficients: width === outputs ? matrix : copyRows(matrix, width, new Float64Array(size), outputs),
      };
    });
  }

  readColumnSums(pairs: Float64Array): ColumnSums {
    const [sums, squares] = [new Float64Array(this.numCols), new Float64Array(this.numCols)];
    for (let j = 0; j < this.numCols; j++) {
      sums[j] = pairs[2 * j];
      squares[j] = pairs[2 * j + 1];
    }
    return { sums, squares };
  }

  readGram(sums: Float64Array): WorkingGram {
    const { numCols, gramLine } = this;
    const xx = new Float64Array(numCols * numCols);
    for (let i = 0; i < numCols; i++) {
      const line = GRAM_TOTALS + i * gramLine;
      for (let j = i; j < numCols; j++) xx[i * numCols + j] = xx[j * numCols + i] = sums[line + j];
    }
    const fromEnd = (offset: number): Float64Array =>
      Float64Array.from({ length: numCols }, (_, j) => sums[GRAM_TOTALS + (j + 1) * gramLine - offset]);
    return { xx, xz: fromEnd(2), x: fromEnd(1), z: sums[0], weight: sums[1], zz: sums[2], loss: sums[3] };
  }
}
