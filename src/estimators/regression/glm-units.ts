// Dividing a GLM's labels by a number changes only the units of its coefficients, or under the log link its intercept.
import { DataError } from '../../core/errors.js';
import { typicalSize } from '../../solvers/moments.js';
import type { GlmFit, GlmTask } from './glm-task.js';

/** Between these sizes, Spark's start for a label of 0 is near enough, and no power of a mean overflows. */
const [LEAST_USUAL, MOST_USUAL] = [1 / 16, 1024];

/** Fits labels of an unusual size as if they were near 1. A penalty has a unit, and so has α: both keep the labels as they are. */
export async function inOwnUnits(task: GlmTask, fit: (task: GlmTask) => Promise<GlmFit>): Promise<GlmFit> {
  const { instances, offsets, distribution, params } = task;
  const { link, variancePower } = distribution;
  if (typeof link === 'string' || params.regParam > 0 || distribution.alpha !== undefined) return fit(task);
  const size = typicalSize(instances.labels, instances.weights);
  if (size >= LEAST_USUAL && size <= MOST_USUAL) return fit(task);

  const [unit, lossUnit] = [size ** link, size ** (2 - variancePower)];
  if (!(unit > 1e-300 && unit < 1e300))
    throw new DataError('the labels are so far from 1 that the coefficients of this link would overflow. Scale them.');
  const lift = link === 0 ? Math.log(size) : 0;
  const labels = instances.labels.map((label) => label / size);
  // Without an intercept, the offset takes the logarithm of the size.
  const drop = params.fitIntercept ? 0 : lift;
  const ownOffsets = (offsets ?? (drop ? new Float64Array(labels.length) : undefined))?.map((own) => own / unit - drop);
  const scaled = await fit({
    ...task,
    instances: { ...instances, labels },
    offsets: ownOffsets,
    units: { unit, lossUnit },
  });
  const { inverseDiagonal } = scaled;
  return {
    ...scaled,
    coefficients: scaled.coefficients.map((value) => value * unit),
    intercept: scaled.intercept * unit + lift - drop,
    inverseDiagonal:
      typeof inverseDiagonal === 'function' ? timesFactor(inverseDiagonal, unit * (unit / lossUnit)) : inverseDiagonal,
  };
}

/** A function of its own, so that the result keeps no rows alive. */
function timesFactor(diagonal: () => readonly number[], factor: number): () => number[] {
  return () => diagonal().map((value) => value * factor);
}
