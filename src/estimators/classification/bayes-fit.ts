import { namingFeature } from '../../columns/access.js';
import { DataError } from '../../core/errors.js';
import { inSlices } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import type { WithSums } from '../../definitions/models/update-state.js';
import type { FitRun } from '../../framework/fit-info.js';
import { finishOnThreads } from '../../kernels/host/on-threads.js';
import { findNonFinite, sum } from '../../linalg/arrays.js';
import { checkThresholdCount } from '../../predictors/classification.js';
import { ABSENT, bayesDomain, type BayesState } from '../../predictors/naive-bayes.js';
import { classWeights, type ColumnNames, warnOfOneClass } from '../instances.js';
import { type Batches, describeInput, readBatch, requireSomeWeight } from '../online/batches.js';
import { RunningSums } from './bayes-sums.js';

/** Spark adds this share of the largest variance to every variance. */
const VARIANCE_FLOOR = 1e-9;

type Tables = Pick<BayesState, 'pi' | 'theta' | 'sigma'>;

interface BayesParams extends ColumnNames, Pick<BayesState, 'modelType'> {
  readonly smoothing: number;
  readonly thresholds?: readonly number[];
}

function logPriors(classes: Float64Array, smoothing: number): Float64Array {
  const total = sum(classes) + smoothing * classes.filter(Boolean).length;
  return classes.map((weight) => (weight > 0 ? Math.log(weight + smoothing) - Math.log(total) : ABSENT));
}

function* fitCounts(sums: RunningSums, smoothing: number): Steps<Tables> {
  const { modelType, numFeatures: size, classWeights: classes } = sums;
  const [theta] = sums.tables;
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

function* fitGaussian({ numFeatures, classWeights: classes, tables }: RunningSums): Steps<Tables> {
  const classAt = (at: number): number => Math.floor(at / numFeatures);
  const [sums, squares, stored, centres] = tables;
  const [theta, sigma] = [sums, squares];
  yield* inSlices(centres.length, (start, end) => {
    for (let at = start; at < end; at++) {
      const centre = centres[at];
      const weight = classes[classAt(at)] || 1;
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

/** One pass. With `before`, the result is the model of its rows and these together. */
export async function fitBayes(
  batches: Batches,
  params: BayesParams,
  run: FitRun,
  before?: BayesState & WithSums,
): Promise<BayesState & WithSums> {
  const { modelType } = before ?? params;
  const input = describeInput(batches.sample, params, before);
  const running = new RunningSums(modelType, input.numFeatures);
  if (before) await run.finish(running.restore(before.sums!));
  let total = 0;
  await batches.withPasses(1, (pass) =>
    pass(async (batch) => {
      const instances = readBatch(batch, params, input.numFeatures);
      const adding = running.add(instances, classWeights(batch, instances));
      const rule = bayesDomain(modelType)?.rule;
      await finishOnThreads(namingFeature(params.featuresCol, instances.features, adding, rule), run);
      total += instances.totals.total;
    }),
  );
  requireSomeWeight(total, params);
  checkThresholdCount(params.thresholds, running.classWeights.length);
  // First, since the model's tables take the place of the running ones.
  const sums = await run.finish(running.save());
  const tables = await run.finish(
    modelType === 'gaussian' ? fitGaussian(running) : fitCounts(running, params.smoothing),
  );
  warnOfOneClass(sums.classWeights, run);
  return { ...input, modelType, ...tables, sums };
}
