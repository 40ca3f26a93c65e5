import type { AffineWeights } from '../kernels/backend.js';

/** Coefficients (features × outputs, row-major) and an intercept for each output. */
export type Affine = AffineWeights;

/**
 * The change of variables between the solver, which sees (x − centre) / σ, and the backend, which holds x − shift.
 * The solver's weights are the scaled coefficients, features × outputs, and then any intercepts.
 */
export class Scaling {
  readonly numCoefficients: number;
  /** The number of the solver's weights. */
  readonly size: number;
  /** centre − shift */
  private readonly offsets: Float64Array;

  /** `meanOffsets` is mean − shift; without it the features are not centred. */
  constructor(
    readonly inverseStd: Float64Array,
    readonly shift: Float64Array,
    meanOffsets: Float64Array | undefined,
    readonly outputs: number,
    readonly hasIntercept: boolean,
  ) {
    this.offsets = meanOffsets ?? shift.map((value) => -value);
    this.numCoefficients = inverseStd.length * outputs;
    this.size = this.numCoefficients + (hasIntercept ? outputs : 0);
  }

  /** The same model on the backend's shifted features. */
  toHeld(weights: Float64Array): Affine {
    const { inverseStd, offsets, outputs } = this;
    const coefficients = new Float64Array(this.numCoefficients);
    const intercepts = new Float64Array(outputs);
    for (let k = 0; k < outputs; k++) {
      let centre = 0;
      for (let j = 0, at = k; j < offsets.length; j++, at += outputs) {
        centre += (coefficients[at] = weights[at] * inverseStd[j]) * offsets[j];
      }
      intercepts[k] = (this.hasIntercept ? weights[this.numCoefficients + k] : 0) - centre;
    }
    return { coefficients, intercepts };
  }

  /** The backend's gradient times `factor`, as the solver's. `size` may leave room for more weights. */
  toSolver({ coefficients, intercepts }: Affine, factor: number, size = this.size): Float64Array {
    const { inverseStd, offsets, outputs } = this;
    const gradient = new Float64Array(size);
    for (let k = 0; k < outputs; k++) {
      const slope = intercepts[k];
      for (let j = 0, at = k; j < offsets.length; j++, at += outputs) {
        gradient[at] = (coefficients[at] - slope * offsets[j]) * inverseStd[j] * factor;
      }
      if (this.hasIntercept) gradient[this.numCoefficients + k] = slope * factor;
    }
    return gradient;
  }

  /** The inverse of `restore`, but for constant features, whose share goes to the intercept. */
  toWeights({ coefficients, intercepts }: Affine): Float64Array {
    const { inverseStd, shift, offsets, outputs } = this;
    const weights = new Float64Array(this.numCoefficients + outputs);
    weights.set(intercepts, this.numCoefficients);
    coefficients.forEach((value, at) => {
      const j = Math.floor(at / outputs);
      weights[at] = inverseStd[j] && value / inverseStd[j];
      weights[this.numCoefficients + (at % outputs)] += value * (shift[j] + offsets[j]);
    });
    return weights.slice(0, this.size);
  }

  /** The same model on the user's features. */
  restore(weights: Float64Array): Affine {
    const { shift, offsets, outputs } = this;
    const coefficients = this.toHeld(weights).coefficients.map((value) => value + 0); // −0 + 0 is 0
    const intercepts = new Float64Array(outputs);
    if (this.hasIntercept) intercepts.set(weights.subarray(this.numCoefficients, this.size));
    for (let at = 0; at < coefficients.length; at++) {
      const j = Math.floor(at / outputs);
      intercepts[at % outputs] -= coefficients[at] * (shift[j] + offsets[j]);
    }
    return { coefficients, intercepts };
  }
}
