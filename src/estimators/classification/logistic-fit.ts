import { DataError } from '../../core/errors.js';
import type { FitRun } from '../../framework/fit-info.js';
import { centre } from '../../linalg/arrays.js';
import { CERTAIN_MARGIN } from '../../predictors/logistic.js';
import { requireWeightCount } from '../../predictors/predictor.js';
import { linearObjective, softmaxObjective } from '../../solvers/data-objectives.js';
import type { Bounds, StopReason } from '../../solvers/objective.js';
import { type PathPoint, solvePath, type Strengths, trivialStrengths } from '../../solvers/path.js';
import { elasticNet } from '../../solvers/penalty.js';
import type { Affine, Scaling } from '../../solvers/scaling.js';
import { CERTAIN_LEAD } from '../../solvers/separation.js';
import { descentOf } from '../descent-params.js';
import { checkConvexFit, entropy, warnIfSeparated } from '../fit-checks.js';
import { type Instances, warnOfOneClass } from '../instances.js';
import { onBackend } from '../on-backend.js';
import { initialWeights } from '../path.js';
import { boundsIntercepts, keepWithin, readBounds, scaleBounds } from './logistic-bounds.js';
import type { LogisticParams } from './logistic-params.js';

/** With balanced classes an intercept's gradient at 0 is rounding noise, whose sign would pick OWL-QN's orthant. */
const TIE_BREAK = 1e-13;

export interface LogisticFit extends Affine {
  readonly regParam: number;
  readonly history: number[];
  readonly stopReason: StopReason;
  readonly isSeparated?: boolean;
}

/** The number of rows of coefficients. */
export function countOutputs({ family }: LogisticParams, numClasses: number): number {
  if (family === 'binomial' && numClasses > 2) {
    throw new DataError(
      `the binomial family takes the labels 0 and 1, but there are ${numClasses} classes. Use family 'multinomial'.`,
    );
  }
  return family === 'multinomial' || numClasses > 2 ? numClasses : 1;
}

/** The intercepts that predict each class's share. */
function priorIntercepts(classWeights: Float64Array, outputs: number): Float64Array {
  if (outputs > 1) return centre(classWeights.map(Math.log1p), outputs);
  const logOdds = Math.log(classWeights[1] / classWeights[0]);
  return Float64Array.of(Number.isFinite(logOdds) ? logOdds : 0);
}

function certainFit(only: number, numFeatures: number, outputs: number): Omit<LogisticFit, 'regParam'> {
  const intercepts = new Float64Array(outputs);
  if (outputs === 1) intercepts[0] = only === 1 ? CERTAIN_MARGIN : -CERTAIN_MARGIN;
  else intercepts[only] = CERTAIN_MARGIN;
  return { coefficients: new Float64Array(numFeatures * outputs), intercepts, history: [0], stopReason: 'exact' };
}

/** A misclassified row costs at least its weight times log 2. */
function fitsEveryRow(loss: number, { weights, totals }: Instances): boolean {
  const lightest = weights?.reduce((least, weight) => (weight > 0 ? Math.min(least, weight) : least), Infinity) ?? 1;
  return loss * totals.total < lightest * Math.LN2;
}

function toFit(point: PathPoint, scaling: Scaling, bounds: Bounds | undefined): LogisticFit {
  const { coefficients, intercepts } = scaling.restore(point.weights);
  if (bounds) keepWithin(coefficients, bounds, scaling);
  // Adding one number to every class changes no probability. Of those equal models, Spark reports the centred one.
  if (scaling.outputs > 1 && !bounds) {
    centre(intercepts, scaling.outputs);
    if (point.regParam === 0) centre(coefficients, scaling.outputs);
  }
  return { ...point, coefficients, intercepts };
}

export function fitLogistic(
  instances: Instances,
  classWeights: Float64Array,
  params: LogisticParams,
  strengths: Strengths,
  run: FitRun,
): Promise<LogisticFit[]> {
  const { fitIntercept } = params;
  const numFeatures = instances.features.rows.numCols;
  const outputs = countOutputs(params, classWeights.length);
  requireWeightCount(numFeatures * outputs);
  const bounds = readBounds(params, numFeatures, outputs);
  const initial = initialWeights(params.initialModel, numFeatures, outputs);
  const present = [...classWeights.keys()].filter((label) => classWeights[label] > 0);
  warnOfOneClass(classWeights, run);

  return onBackend(instances, { width: outputs, passes: params.maxIter }, run, async (held) => {
    if (present.length === 1 && fitIntercept && !bounds) {
      return trivialStrengths(strengths).map((regParam) => ({
        regParam,
        ...certainFit(present[0], numFeatures, outputs),
      }));
    }
    if (!fitIntercept) await held.warnOfBiasColumn();
    const centred =
      fitIntercept && params.centerFeatures && !(bounds && boundsIntercepts(bounds, numFeatures * outputs));
    const scaling = await held.scaling({ centred, hasIntercept: fitIntercept, outputs });
    const objective =
      outputs === 1
        ? await linearObjective(held.data, { name: 'logistic' }, scaling, instances.totals.total)
        : await softmaxObjective(held.data, scaling, instances.totals.total);
    const origin = new Float64Array(scaling.size);
    if (fitIntercept) {
      const hasL1 = params.elasticNetParam > 0 && ('count' in strengths || strengths[0] > 0);
      const tied = hasL1 && classWeights.every((weight) => weight === classWeights[0]);
      origin.set(
        tied ? new Float64Array(outputs).fill(TIE_BREAK) : priorIntercepts(classWeights, outputs),
        scaling.numCoefficients,
      );
    }

    const problem = {
      objective,
      origin,
      start: initial && scaling.toWeights(initial),
      bounds: bounds && scaleBounds(bounds, scaling),
      penaltyAt: (regParam: number) => elasticNet({ ...params, regParam }, scaling.inverseStd, scaling.size, outputs),
    };
    const points = await solvePath(problem, strengths, {
      ...held.settings(params),
      descent: descentOf(params, held.numRows),
    });
    const last = points.at(-1)!;
    run.beginLastFit();
    const mayRunAway = last.regParam === 0 && present.length > 1;
    let isSeparated = mayRunAway && fitsEveryRow(last.history.at(-1)!, instances);
    if (isSeparated) {
      run.warn(
        'The classes are perfectly separable, so the coefficients grow without limit as tol shrinks. Set regParam above 0.',
      );
    } else if (mayRunAway) {
      const { labels } = instances;
      const favoured = (row: number): number => (outputs > 1 ? labels[row] : 1 - labels[row]);
      isSeparated = await warnIfSeparated(
        run,
        instances,
        { scaling, scores: present, favoured, certainLead: CERTAIN_LEAD, bounds },
        last.weights,
      );
    }
    // Bounds may rule the constant model out.
    if (!bounds) checkConvexFit(held, last, params, () => entropy(classWeights));
    await run.pause();
    return points.map((point) => ({ ...toFit(point, scaling, bounds), isSeparated: isSeparated && point === last }));
  });
}
