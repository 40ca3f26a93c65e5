import type { Steps } from '../core/run.js';
import type { AffineWeights } from '../kernels/backend.js';
import { fromLines, toLines } from '../kernels/vectors/layer-maps.js';
import type { LayerMap } from '../kernels/vectors/store.js';
import { UsedColumns } from '../kernels/used-columns.js';
import { addScaled, scale } from '../linalg/arrays.js';

/** Coefficients (features × outputs, row-major) and an intercept for each output. */
export type Affine = AffineWeights;

export interface ScalingShape {
  readonly outputs: number;
  readonly hasIntercept: boolean;
  /** mean − shift. Without it the features are not centred. */
  readonly meanOffsets?: Float64Array;
}

/**
 * The change of variables between the solver, which sees (x − centre) / σ, and the backend, which holds x − shift.
 * The solver's weights are the scaled coefficients, used features × outputs, and then any intercepts.
 */
export class Scaling {
  readonly outputs: number;
  readonly hasIntercept: boolean;
  readonly numCoefficients: number;
  /** The number of the solver's weights. */
  readonly size: number;
  readonly map: LayerMap<Float64Array>;

  constructor(
    readonly inverseStd: Float64Array,
    readonly shift: Float64Array,
    readonly columns: UsedColumns,
    { outputs, hasIntercept, meanOffsets }: ScalingShape,
  ) {
    [this.outputs, this.hasIntercept] = [outputs, hasIntercept];
    this.numCoefficients = inverseStd.length * outputs;
    this.size = this.numCoefficients + (hasIntercept ? outputs : 0);
    const origins = meanOffsets ? meanOffsets.slice() : shift;
    if (meanOffsets) scale(origins, -1);
    this.map = { kind: 'scaled', inputs: inverseStd.length, outputs, hasIntercept, origins, scales: inverseStd };
  }

  /** The same, and the same `weights`, as if the empty columns were held too. */
  *widen(weights: Float64Array): Steps<{ scaling: Scaling; weights: Float64Array }> {
    const { columns, outputs, hasIntercept, numCoefficients } = this;
    if (columns.count === columns.numCols) return { scaling: this, weights };
    const wide = [];
    for (const values of [this.inverseStd, this.shift, this.map.origins]) {
      yield;
      wide.push(columns.spread(values));
    }
    const [inverseStd, shift, meanOffsets] = wide;
    scale(meanOffsets, -1);
    const scaling = new Scaling(inverseStd, shift, new UsedColumns(columns.numCols), {
      outputs,
      hasIntercept,
      meanOffsets,
    });
    yield;
    const all = columns.spread(weights, outputs, new Float64Array(scaling.size));
    all.set(weights.subarray(numCoefficients), scaling.numCoefficients);
    return { scaling, weights: all };
  }

  /** The same model on the backend's shifted features. */
  toHeld(weights: Float64Array): Affine {
    const { map, outputs } = this;
    const [coefficients, intercepts] = [new Float64Array(this.numCoefficients), new Float64Array(outputs)];
    toLines(map, weights, { intercepts, matrix: coefficients, width: outputs }, 0, map.inputs);
    if (this.hasIntercept) addScaled(intercepts, 1, weights.subarray(this.numCoefficients));
    return { coefficients, intercepts };
  }

  /** The backend's gradient as the solver's. */
  toSolver({ coefficients, intercepts }: Affine): Float64Array {
    const [{ map, outputs }, gradient] = [this, new Float64Array(this.size)];
    fromLines(map, gradient, { intercepts, matrix: coefficients, width: outputs }, 1, gradient, 0, map.inputs);
    if (this.hasIntercept) gradient.set(intercepts, this.numCoefficients);
    return gradient;
  }

  /** The inverse of `restore`, but for constant features, whose share goes to the intercept. */
  toWeights({ coefficients, intercepts }: Affine): Float64Array {
    const { inverseStd, shift, map, outputs } = this;
    const weights = new Float64Array(this.numCoefficients + outputs);
    weights.set(intercepts, this.numCoefficients);
    this.columns.pick(coefficients, outputs).forEach((value, at) => {
      const j = Math.floor(at / outputs);
      weights[at] = inverseStd[j] && value / inverseStd[j];
      weights[this.numCoefficients + (at % outputs)] += value * (shift[j] - map.origins[j]);
    });
    return weights.slice(0, this.size);
  }

  /** The same model on all of the user's features. */
  restore(weights: Float64Array): Affine {
    const { inverseStd, shift, map, outputs } = this;
    const [coefficients, intercepts] = [new Float64Array(this.numCoefficients), new Float64Array(outputs)];
    if (this.hasIntercept) intercepts.set(weights.subarray(this.numCoefficients, this.size));
    for (let j = 0, at = 0; j < map.inputs; j++) {
      for (let k = 0; k < outputs; k++, at++) {
        coefficients[at] = weights[at] * inverseStd[j] + 0; // −0 + 0 is 0
        intercepts[k] -= coefficients[at] * (shift[j] - map.origins[j]);
      }
    }
    return { coefficients: this.columns.spread(coefficients, outputs), intercepts };
  }
}
