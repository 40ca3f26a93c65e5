// What FMClassifier and FMRegressor share.
import { pick, takeColumn, type VectorColumn } from '../columns/column.js';
import { param, type Values } from '../core/param.js';
import { Random } from '../core/random.js';
import { drawInto, javaNormals } from '../core/spark-random.js';
import type { FitRun } from '../framework/fit-info.js';
import { pagesOf } from '../linalg/paged-rows.js';
import { firstNonFinite } from '../linalg/rows.js';
import type { FactorState } from '../predictors/factorization.js';
import { requireWeightCount } from '../predictors/predictor.js';
import { dataObjective } from '../solvers/data-objectives.js';
import { measureValues } from '../solvers/moments.js';
import { adamW, inBatches, shrinkingSteps, takeSteps } from '../solvers/stepping.js';
import { UsedWeights } from '../solvers/used-weights.js';
import { entropy, stepAdvice, warnUnlessBetter } from './fit-checks.js';
import { describeFeatures, type Instances, sumByLabel } from './instances.js';
import { onBackend } from './on-backend.js';
import { iterationParams, type seedParam, weightCol } from './shared-params.js';

export const factorParams = {
  ...iterationParams,
  weightCol,
  factorSize: param.number({ default: 8, min: 1, integer: true, doc: 'The number of factors for each feature.' }),
  fitLinear: param.boolean({ default: true, doc: 'Whether each feature has a weight of its own beside its factors.' }),
  fitIntercept: param.boolean({ default: true, doc: 'Whether to fit an intercept.' }),
  regParam: param.number({
    default: 0,
    min: 0,
    doc: 'The L2 penalty on all weights. With adamW, the share by which each step shrinks them.',
  }),
  miniBatchFraction: param.number({ default: 1, above: 0, max: 1, doc: 'The share of the rows that each step sees.' }),
  initStd: param.number({ default: 0.01, above: 0, doc: 'The standard deviation of the starting factors.' }),
  stepSize: param.number({ default: 1, above: 0, doc: 'The learning rate. Most data needs 0.1 or less.' }),
  solver: param.choice({
    of: ['adamW', 'gd'],
    default: 'adamW',
    doc: 'gd is gradient descent, with the step divided by the root of the iteration.',
  }),
};

type FactorParams = Values<typeof factorParams & { seed: ReturnType<typeof seedParam> }>;

/** A batch is a run of rows, so it is a fair sample only of shuffled ones. */
async function shuffled(instances: Instances, { seed }: FactorParams): Promise<Instances> {
  const { features, labels, weights } = instances;
  // The backend's error must name the user's row.
  const pages = pagesOf(features.rows);
  if (!pages && firstNonFinite(features.rows)) return instances;
  const order = new Random(seed).permutation(labels.length);
  return {
    ...instances,
    features: pages
      ? { ...features, rows: await pages.reorder!(order) }
      : (takeColumn(features, order) as VectorColumn),
    labels: pick(labels, order),
    weights: weights && pick(weights, order),
  };
}

export async function fitFactors(
  instances: Instances,
  loss: 'logistic' | 'squared',
  params: FactorParams,
  run: FitRun,
): Promise<{ state: FactorState; history: number[] }> {
  const { numRows, numCols } = instances.features.rows;
  const { factorSize, fitLinear: hasLinear, fitIntercept: hasIntercept } = params;
  // In Spark's order: the factors, feature by feature, then any linear weights, and any intercept.
  const numFactors = numCols * factorSize;
  const count = numFactors + (hasLinear ? numCols : 0) + Number(hasIntercept);
  requireWeightCount(count);
  const [start, normal] = [new Float64Array(count), javaNormals(params.seed)];
  await run.finish(drawInto(start.subarray(0, numFactors), () => normal() * params.initStd));

  const batchRows = Math.ceil(params.miniBatchFraction * numRows);
  const isWhole = batchRows === numRows;
  const job = { width: factorSize + 2, passes: params.maxIter * params.miniBatchFraction };
  const { weights, history, stopReason } = await onBackend(
    isWhole ? instances : await shuffled(instances, params),
    job,
    run,
    async (held) => {
      const used = new UsedWeights(held.columns, hasLinear ? [factorSize, 1] : [factorSize], start);
      await run.pause();
      const [inputs, outputs] = [held.columns.count, job.width];
      const whole = await dataObjective(
        held.data,
        { kind: 'factorization', loss: { name: loss }, outputs: [outputs] },
        [{ kind: 'factors', inputs, outputs, origins: held.shift, hasLinear, hasIntercept }],
        // Spark's squared error is not halved here.
        (loss === 'squared' ? 2 : 1) / instances.totals.total,
        used.hasExtra,
      );
      const objective = isWhole ? whole : inBatches(whole, numRows, batchRows);
      const solution = await takeSteps(objective, params.solver === 'gd' ? shrinkingSteps : adamW, used.start, {
        ...params,
        ...held.settings(params),
      });
      // The history has the penalty in it, and may be of one batch.
      const isKnown = isWhole && params.regParam === 0 && solution.stopReason === 'maxIter';
      const final = isKnown
        ? solution.history.at(-1)!
        : await (await whole.at(await whole.space.from(solution.weights))).loss();
      const [constant, scaled] =
        loss === 'squared'
          ? [
              measureValues(instances.labels, instances.weights).scatter / instances.totals.total,
              'the features and the label',
            ]
          : [entropy(sumByLabel(instances, 2)), 'the features'];
      const penalty = params.regParam > 0 ? ' A lower regParam may help too.' : '';
      warnUnlessBetter(run, final, constant, stepAdvice(solution.history, scaled) + penalty);
      await run.pause();
      return { ...solution, weights: used.restore(solution.weights) };
    },
  );
  run.record({ stopReason });
  const state = {
    ...describeFeatures(instances),
    factors: weights.subarray(0, numFactors),
    linear: hasLinear ? weights.subarray(numFactors, numFactors + numCols) : new Float64Array(numCols),
    intercept: hasIntercept ? weights.at(-1)! : 0,
  };
  return { state, history };
}
