import { ParameterError } from '../../core/errors.js';
import type { Bounds } from '../../solvers/objective.js';
import type { Scaling } from '../../solvers/scaling.js';
import type { LogisticParams } from './logistic-params.js';

const SIDES = [
  { side: 'lower', open: -Infinity },
  { side: 'upper', open: Infinity },
] as const;

/** The user's bounds in the solver's order, on the original scale; `undefined` when there are none. */
export function readBounds(params: LogisticParams, numFeatures: number, outputs: number): Bounds | undefined {
  if (!SIDES.some(({ side }) => params[`${side}BoundsOnCoefficients`] ?? params[`${side}BoundsOnIntercepts`]))
    return undefined;
  if (params.elasticNetParam !== 0) {
    throw new ParameterError(
      `bounds go with an L2 penalty only, so elasticNetParam must be 0, got ${params.elasticNetParam}`,
    );
  }
  const numCoefficients = numFeatures * outputs;
  const [lower, upper] = SIDES.map(({ side, open }) => {
    const limits = new Float64Array(numCoefficients + (params.fitIntercept ? outputs : 0)).fill(open);
    const matrix = params[`${side}BoundsOnCoefficients`];
    if (matrix && (matrix.numRows !== outputs || matrix.numCols !== numFeatures)) {
      throw new ParameterError(
        `${side}BoundsOnCoefficients must be ${outputs} × ${numFeatures}, like coefficientMatrix, got ${matrix.numRows} × ${matrix.numCols}`,
      );
    }
    limits.set(matrix?.toArray() ?? []);
    const vector = params[`${side}BoundsOnIntercepts`];
    if (vector && !params.fitIntercept)
      throw new ParameterError(`${side}BoundsOnIntercepts needs fitIntercept to be true`);
    if (vector && vector.size !== outputs) {
      throw new ParameterError(
        `${side}BoundsOnIntercepts must have ${outputs} values, like interceptVector, got ${vector.size}`,
      );
    }
    limits.set(vector?.values ?? [], numCoefficients);
    return limits;
  });
  const at = lower.findIndex((least, i) => least > upper[i] || least === Infinity || upper[i] === -Infinity);
  if (at >= 0) {
    const place =
      at < numCoefficients ? `coefficient (${at % outputs}, ${Math.floor(at / outputs)})` : `intercept ${at % outputs}`;
    throw new ParameterError(`the bounds of ${place} leave it no value: lower ${lower[at]}, upper ${upper[at]}`);
  }
  return { lower, upper };
}

export function boundsIntercepts({ lower, upper }: Bounds, numCoefficients: number): boolean {
  return [lower, upper].some((limits) => limits.subarray(numCoefficients).some(Number.isFinite));
}

/** Those of the used columns. A constant feature is held at 0. */
export function scaleBounds(
  { lower, upper }: Bounds,
  { inverseStd, columns, outputs, numCoefficients, size }: Scaling,
): Bounds {
  function scale(limits: Float64Array): Float64Array {
    const [used, scaled] = [columns.pick(limits, outputs), new Float64Array(size)];
    for (let at = 0; at < numCoefficients; at++) {
      const inverse = inverseStd[Math.floor(at / outputs)];
      scaled[at] = inverse === 0 ? 0 : used[at] / inverse;
    }
    scaled.set(limits.subarray(columns.numCols * outputs), numCoefficients);
    return scaled;
  }
  return { lower: scale(lower), upper: scale(upper) };
}

/** Scaling there and back can round a coefficient just past its bound. */
export function keepWithin(
  coefficients: Float64Array,
  { lower, upper }: Bounds,
  { inverseStd, columns, outputs }: Scaling,
): void {
  inverseStd.forEach((inverse, j) => {
    if (inverse === 0) return;
    for (let at = columns.original(j) * outputs, end = at + outputs; at < end; at++)
      coefficients[at] = Math.min(Math.max(coefficients[at], lower[at]), upper[at]);
  });
}
