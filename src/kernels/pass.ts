// What a pass over the rows can be asked for, and how every backend lays out its input and its sums.
import type { Steps } from '../core/run.js';
import { sum } from '../linalg/arrays.js';
import { lossNumber, type PointwiseLoss } from '../losses/pointwise.js';
import type { AffineWeights, ColumnSums, LinearWeights, WorkingGram } from './backend.js';

export type Pass =
  /** A pair [Σw·x, Σw·x²] for each column. The first pass follows the upload, and has no targets. */
  | { readonly kind: 'columnSums'; readonly isFirst: boolean }
  /** The totals, and then the coefficients' gradient. */
  | { readonly kind: 'linear'; readonly loss: PointwiseLoss }
  /**
   * Sigmoid layers and then a softmax layer, under the cross-entropy. One layer is softmax regression. The sums are the
   * totals, and then each layer's gradient: its intercepts, and inputs × outputs.
   */
  | { readonly kind: 'network'; readonly outputs: readonly number[] }
  /**
   * Laid out as a network of one layer. The margin is s₀ + s₁ + ½ Σ sₖ² over its outputs s. s₁ is of the squared
   * features, and the sum is over the other outputs: the factors.
   */
  | { readonly kind: 'factorization'; readonly loss: PointwiseLoss; readonly outputs: readonly [number] }
  /**
   * [Σw·z, Σw, Σw·z²] and the first three totals. Then a line for each feature: its row of XᵀWX, of which only the
   * part from the diagonal on counts, and [Σw·z·x, Σw·x]. With a `loss`, it is IRLS's working problem.
   */
  | { readonly kind: 'gram'; readonly loss?: PointwiseLoss };

export type GradientPass = Exclude<Pass, { kind: 'columnSums' | 'gram' }>;

/** The weighted sums of the loss, its slope and its scalar slope, and a spare number. */
export const TOTALS = 4;
export const GRAM_TOTALS = 6;

/**
 * An input begins with [loss's number, first setting, second setting, scalar, intercept, 0]. The weights follow, as
 * their gradient follows the totals.
 */
export const SETTINGS = 6;
/** Where a linear model's two lone numbers are. */
export const SCALAR = { input: 3, sums: 2 };
export const INTERCEPT = { input: 4, sums: 1 };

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

  places(outputs: readonly number[]): LayerPlace[] {
    let [start, inputs] = [TOTALS, this.numCols];
    return outputs.map((count) => {
      const place = { start, inputs, width: this.padded(count) };
      [start, inputs] = [start + (inputs + 1) * place.width, place.width];
      return place;
    });
  }

  length(pass: Pass): number {
    if (pass.kind === 'columnSums') return 2 * this.numCols;
    if (pass.kind === 'linear') return TOTALS + this.numCols;
    if (pass.kind === 'gram') return GRAM_TOTALS + this.numCols * this.gramLine;
    return TOTALS + sum(this.places(pass.outputs).map(({ inputs, width }) => (inputs + 1) * width));
  }

  inputLength(pass: GradientPass): number {
    return SETTINGS - TOTALS + this.length(pass);
  }

  /** The parts of an input that are neither weights nor 0, each with its start. A spare class has the intercept −∞. */
  fixedInputs(pass: GradientPass): [start: number, values: Float64Array][] {
    if (pass.kind !== 'network')
      return [[0, Float64Array.of(lossNumber(pass.loss.name), ...(pass.loss.settings ?? []))]];
    const [{ start, width }, classes] = [this.places(pass.outputs).at(-1)!, pass.outputs.at(-1)!];
    return [[SETTINGS - TOTALS + start + classes, new Float64Array(width - classes).fill(-Infinity)]];
  }

  linearInput(loss: PointwiseLoss, { coefficients, intercept, scalar }: LinearWeights): Float64Array {
    const input = this.blankInput({ kind: 'linear', loss });
    [input[SCALAR.input], input[INTERCEPT.input]] = [scalar, intercept];
    input.set(coefficients, SETTINGS);
    return input;
  }

  layersInput(pass: Exclude<GradientPass, { kind: 'linear' }>, layers: readonly AffineWeights[]): Float64Array {
    const input = this.blankInput(pass);
    this.places(pass.outputs).forEach(({ start, width }, i) => {
      const [{ coefficients, intercepts }, at] = [layers[i], SETTINGS - TOTALS + start];
      input.set(intercepts, at);
      copyRows(coefficients, intercepts.length, input.subarray(at + width), width);
    });
    return input;
  }

  readLayers(sums: Float64Array, outputs: readonly number[]): AffineWeights[] {
    return this.places(outputs).map(({ start, width }, i) => {
      const [inputs, count] = [outputs[i - 1] ?? this.numCols, outputs[i]];
      const matrix = sums.subarray(start + width, start + width * (1 + inputs));
      return {
        intercepts: sums.subarray(start, start + count),
        coefficients: width === count ? matrix : copyRows(matrix, width, new Float64Array(inputs * count), count),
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

  *readGram(sums: Float64Array): Steps<WorkingGram> {
    const { numCols, gramLine } = this;
    const xx = new Float64Array(numCols * numCols);
    for (let i = 0; i < numCols; i++) {
      const line = GRAM_TOTALS + i * gramLine;
      for (let j = i; j < numCols; j++) xx[i * numCols + j] = xx[j * numCols + i] = sums[line + j];
      if (i % 32 === 31) yield;
    }
    const fromEnd = (offset: number): Float64Array =>
      Float64Array.from({ length: numCols }, (_, j) => sums[GRAM_TOTALS + (j + 1) * gramLine - offset]);
    return { xx, xz: fromEnd(2), x: fromEnd(1), z: sums[0], weight: sums[1], zz: sums[2], loss: sums[3] };
  }

  private blankInput(pass: GradientPass): Float64Array {
    const input = new Float64Array(this.inputLength(pass));
    for (const [start, values] of this.fixedInputs(pass)) input.set(values, start);
    return input;
  }
}
