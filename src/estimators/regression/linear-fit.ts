import { DataError, ParameterError } from '../../core/errors.js';
import { formatCount } from '../../core/text.js';
import type { FitRun } from '../../framework/fit-info.js';
import { requireWeightCount } from '../../predictors/predictor.js';
import { MAX_GRAM_FEATURES } from '../../solvers/least-squares.js';
import { LEAST_VARIANCE, measureValues, robustSpread, typicalSize } from '../../solvers/moments.js';
import { PrecisionLimit } from '../../solvers/objective.js';
import { type Strengths, trivialStrengths } from '../../solvers/path.js';
import { checkConvexFit, lossAtMargin } from '../fit-checks.js';
import type { Instances } from '../instances.js';
import { onBackend } from '../on-backend.js';
import { initialWeights } from '../path.js';
import { gramPasses } from './gram-source.js';
import type { LinearParams } from './linear-params.js';
import { type LinearFit, solveHuber, solveIteratively } from './linear-solvers.js';
import { solveNormal } from './normal-solver.js';

function chooseSolver({ loss, solver, elasticNetParam }: LinearParams, numFeatures: number): typeof solveNormal {
  if (loss === 'huber') {
    if (solver !== 'auto' && solver !== 'l-bfgs')
      throw new ParameterError(`solver '${solver}' cannot fit the huber loss. Use 'auto' or 'l-bfgs'.`);
    if (elasticNetParam !== 0) {
      throw new ParameterError(
        `the huber loss takes an L2 penalty only, so elasticNetParam must be 0, got ${elasticNetParam}`,
      );
    }
    return solveHuber;
  }
  if (solver === 'normal' && numFeatures > MAX_GRAM_FEATURES) {
    throw new ParameterError(
      `solver 'normal' takes at most ${formatCount(MAX_GRAM_FEATURES)} features, got ${formatCount(numFeatures)}. Use 'auto' or 'l-bfgs'.`,
    );
  }
  return (solver === 'auto' || solver === 'normal') && numFeatures <= MAX_GRAM_FEATURES
    ? solveNormal
    : solveIteratively;
}

/** The `scatter` is in units of `size`, which is 1 unless the squares would underflow. */
function measureLabels(labels: Float64Array, weights?: Float64Array): Record<'mean' | 'scatter' | 'size', number> {
  const { mean, scatter } = measureValues(labels, weights);
  if (!(scatter < LEAST_VARIANCE * labels.length)) return { mean, scatter, size: 1 };
  const size = typicalSize(labels, weights);
  return {
    mean,
    scatter: measureValues(
      labels.map((label) => label / size),
      weights,
    ).scatter,
    size,
  };
}

function standardise(labels: Float64Array, centre: number, unit: number): Float64Array {
  const standardised = new Float64Array(labels.length);
  if (unit > 0) for (let row = 0; row < labels.length; row++) standardised[row] = (labels[row] - centre) / unit;
  return standardised;
}

export function fitLinear(
  instances: Instances,
  params: LinearParams,
  strengths: Strengths,
  run: FitRun,
): Promise<LinearFit[]> {
  const { labels, weights, totals } = instances;
  const numFeatures = instances.features.rows.numCols;
  requireWeightCount(numFeatures);
  const solve = chooseSolver(params, numFeatures);
  const { mean, scatter, size } = measureLabels(labels, weights);
  if (!Number.isFinite(scatter))
    throw new DataError('the labels are so large that their squares overflow. Scale them down.');
  const robust = solve === solveHuber ? robustSpread(labels, weights) : undefined;
  const centre = params.fitIntercept ? (robust?.median ?? mean) : 0;
  // Spark's normal solver divides by W, and its others by W − Σw²/W.
  const deviation =
    robust?.deviation || size * Math.sqrt(scatter / (solve === solveNormal ? totals.total : totals.freedom));
  const unit = scatter > 0 ? deviation : Math.abs(mean - centre);
  if (scatter === 0) {
    if (unit > 0 && ('count' in strengths || strengths[0] > 0)) {
      throw new DataError(
        `every label is ${mean}, which leaves the penalty no scale. Fit an intercept, or set regParam to 0.`,
      );
    }
    run.warn(`Every row has the label ${mean}, so there is nothing to explain.`);
  }

  const standardised = standardise(labels, centre, unit);
  const formsGram = solve === solveNormal;
  const job = {
    width: 1,
    passes: formsGram ? gramPasses(instances, 1) : params.maxIter,
    formsGram,
    targets: { labels: standardised },
  };
  const given = initialWeights(params.initialModel, numFeatures, 1);
  const initial = given && {
    coefficients: given.coefficients.map((value) => value / unit),
    intercepts: given.intercepts.map((value) => (value - centre) / unit),
  };
  return onBackend(instances, job, run, async (held): Promise<LinearFit[] | PrecisionLimit> => {
    if (unit === 0) {
      // Streamed rows are checked by their first pass.
      await held.data.columnSums();
      const fit = {
        coefficients: new Float64Array(numFeatures),
        intercept: centre,
        scale: 1,
        history: [0],
        inverseDiagonal: 'the label is constant',
      };
      return trivialStrengths(strengths).map((regParam) => ({ ...fit, regParam, stopReason: 'exact' }));
    }
    if (!params.fitIntercept) await held.warnOfBiasColumn();
    const scaled = { ...instances, labels: standardised };
    const fits = await solve({ held, instances: scaled, totals, params, strengths, unit, initial, run });
    if (fits instanceof PrecisionLimit) return fits;
    const { loss, history, stopReason } = fits.at(-1)!;
    run.beginLastFit();
    const [isHuber, targets] = [solve === solveHuber, { labels: standardised, weights }];
    const constantLoss = (): number =>
      isHuber
        ? unit *
          lossAtMargin({ name: 'huber', settings: [params.epsilon] }, targets, {
            margin: (robust!.median - centre) / unit,
            scalar: 1,
          })
        : lossAtMargin({ name: 'squared' }, targets, { margin: (mean - centre) / unit });
    checkConvexFit(held, { history: stopReason === 'exact' ? [loss!] : history, stopReason }, params, constantLoss);
    return fits.map((fit) => ({
      ...fit,
      coefficients: fit.coefficients.map((value) => value * unit),
      intercept: centre + fit.intercept * unit,
    }));
  });
}
