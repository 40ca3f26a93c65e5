import { DataError } from '../../core/errors.js';
import { inSlices } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { reduceBlocks } from '../../kernels/host/reduce-blocks.js';
import { classMoments, classSums, type ClassTable } from '../../kernels/host/reductions.js';
import { findNonFinite, sum } from '../../linalg/arrays.js';
import { asColumn, perRowAndValue } from '../../linalg/row-jobs.js';
import type { Rows } from '../../linalg/rows.js';
import { ABSENT, type BayesState } from '../../predictors/naive-bayes.js';
import type { Instances } from '../instances.js';

/** Spark adds this share of the largest variance to every variance. */
const VARIANCE_FLOOR = 1e-9;

type Tables = Pick<BayesState, 'pi' | 'theta' | 'sigma'>;

function inputsOf({ features, labels, weights }: Instances): Rows[] {
  return [features.rows, asColumn(labels), ...(weights ? [asColumn(weights)] : [])];
}

function* sumByClass(
  instances: Instances,
  numClasses: number,
  modelType: ClassTable['modelType'],
): Steps<Float64Array> {
  const { rows } = instances.features;
  const table = { modelType, numClasses, numFeatures: rows.numCols };
  const work = perRowAndValue(rows, 8, 3);
  return (yield* reduceBlocks(inputsOf(instances), work, classSums(table), ['classSums', table]))[0];
}

function logPriors(classes: Float64Array, smoothing: number): Float64Array {
  const total = sum(classes) + smoothing * classes.filter(Boolean).length;
  return classes.map((weight) => (weight > 0 ? Math.log(weight + smoothing) - Math.log(total) : ABSENT));
}

function* fitCounts(
  instances: Instances,
  classes: Float64Array,
  modelType: ClassTable['modelType'],
  smoothing: number,
): Steps<Tables> {
  const size = instances.features.rows.numCols;
  const theta = yield* sumByClass(instances, classes.length, modelType);
  const isComplement = modelType === 'complement';
  const overall = new Float64Array(isComplement ? size : 0);
  yield* inSlices(isComplement ? theta.length : 0, (start, end) => {
    for (let at = start; at < end; at++) overall[at % size] += theta[at];
  });
  for (const [k, weight] of classes.entries()) {
    const counts = theta.subarray(k * size, (k + 1) * size);
    if (weight === 0) {
      counts.fill(-Math.log(size + 1));
      continue;
    }
    for (let j = 0; j < overall.length; j++) counts[j] = overall[j] - counts[j];
    const total = modelType === 'bernoulli' ? weight + 2 * smoothing : sum(counts) + size * smoothing;
    if (total === 0) throw new DataError(`class ${k} has no counts to learn from. Set smoothing above 0.`);
    if (total === Infinity) throw new DataError('the sums of the features overflow. Scale them down.');
    const [sign, logTotal] = [isComplement ? -1 : 1, Math.log(total)];
    yield* inSlices(size, (start, end) => {
      for (let j = start; j < end; j++) counts[j] = sign * Math.min(0, Math.log(counts[j] + smoothing) - logTotal);
    });
  }
  return { pi: logPriors(classes, smoothing), theta, sigma: new Float64Array(0) };
}

/** The largest variance of a feature over all classes. */
function* largestVariance(theta: Float64Array, sigma: Float64Array, classes: Float64Array): Steps<number> {
  const size = theta.length / classes.length;
  const total = sum(classes);
  const shares = classes.map((weight) => weight / total);
  const anchor = classes.findIndex(Boolean) * size;
  let largest = 0;
  const visit = (start: number, end: number): void => {
    for (let j = start; j < end; j++) {
      const apart = (k: number): number => theta[k * size + j] - theta[anchor + j];
      const mean = shares.reduce((all, share, k) => all + share * apart(k), 0);
      largest = Math.max(
        largest,
        shares.reduce((all, share, k) => all + share * (sigma[k * size + j] + (apart(k) - mean) ** 2), 0),
      );
    }
  };
  yield* inSlices(size, visit, classes.length);
  return largest;
}

/** A second pass, about the means of the first, so that a large mean costs no digits. */
function* fitGaussian(instances: Instances, classes: Float64Array): Steps<Tables> {
  const { rows } = instances.features;
  const classAt = (at: number): number => Math.floor(at / rows.numCols);
  const centres = yield* sumByClass(instances, classes.length, 'gaussian');
  yield* inSlices(centres.length, (start, end) => {
    for (let at = start; at < end; at++) centres[at] /= classes[classAt(at)] || 1;
  });
  const about = { numClasses: classes.length, centres };
  const work = perRowAndValue(rows, 8, 3);
  const moments = yield* reduceBlocks(inputsOf(instances), work, classMoments(about), ['classMoments', about]);
  const [sums, squares, stored, totals] = moments;
  const [theta, sigma] = [sums, squares];
  yield* inSlices(centres.length, (start, end) => {
    for (let at = start; at < end; at++) {
      const centre = centres[at];
      const weight = totals[classAt(at)] || 1;
      const zeros = 1 - stored[at] / weight;
      const offset = sums[at] / weight - zeros * centre;
      sigma[at] = Math.max(0, squares[at] / weight + zeros * centre * centre - offset * offset);
      theta[at] = centre + offset;
    }
    if (findNonFinite(sigma, start, end) >= 0)
      throw new DataError('the squares of the features overflow. Scale them down.');
  });
  const floor = VARIANCE_FLOOR * ((yield* largestVariance(theta, sigma, classes)) || 1);
  yield* inSlices(sigma.length, (start, end) => {
    for (let at = start; at < end; at++) sigma[at] += floor;
  });
  return { pi: logPriors(classes, 0), theta, sigma };
}

export function fitBayes(
  instances: Instances,
  classes: Float64Array,
  { modelType, smoothing }: Pick<BayesState, 'modelType'> & { readonly smoothing: number },
): Steps<Tables> {
  return modelType === 'gaussian'
    ? fitGaussian(instances, classes)
    : fitCounts(instances, classes, modelType, smoothing);
}
