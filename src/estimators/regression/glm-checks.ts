import type { Distribution } from '../../predictors/glm.js';
import { measureValues } from '../../solvers/moments.js';
import { CERTAIN_LEAD, NEITHER } from '../../solvers/separation.js';
import { applyLink, lossOf } from '../../summary/families.js';
import { checkConvexFit, lossAtMargin, warnIfSeparated } from '../fit-checks.js';
import type { HeldInstances } from '../on-backend.js';
import type { GlmFit, GlmTask } from './glm-task.js';

/** A label on the edge of the means' range is reached only by an infinite linear predictor: 0 for +∞, and 1 for −∞. */
function favouredBy(label: number, { link }: Distribution): number {
  if (typeof link === 'string') return label === 0 || label === 1 ? 1 - label : NEITHER;
  if (link === 0) return label <= 0 ? 1 : NEITHER;
  return link < 0 && label === 0 ? 0 : NEITHER;
}

async function isSeparated(task: GlmTask, held: HeldInstances, { coefficients, intercept }: GlmFit): Promise<boolean> {
  const { instances, distribution, params, run } = task;
  const favoured = (row: number): number => favouredBy(instances.labels[row], distribution);
  if (params.regParam > 0 || instances.labels.every((_, row) => favoured(row) === NEITHER)) return false;
  const scaling = await held.scaling({ centred: params.fitIntercept, hasIntercept: params.fitIntercept });
  const certainLead = typeof distribution.link === 'string' ? CERTAIN_LEAD : -Infinity;
  const fitted = scaling.toWeights({ coefficients, intercepts: Float64Array.of(intercept) });
  return warnIfSeparated(run, instances, { scaling, scores: [0, 1], favoured, certainLead }, fitted);
}

/** Warns of the likeliest reason why a fit is not to be trusted. It returns whether the labels are separable. */
export async function checkGlmFit(task: GlmTask, held: HeldInstances, fit: GlmFit, isWide: boolean): Promise<boolean> {
  const { instances, offsets, distribution, params, run, units } = task;
  if (await isSeparated(task, held, fit)) return true;
  if (fit.stopReason === 'maxIter' || (fit.stopReason === 'noProgress' && !isWide)) {
    run.warn(
      `The fit did not converge in ${fit.history.length - 1} iterations. Raise maxIter; or set regParam, since coefficients grow without limit when features separate the labels.`,
    );
  } else if (!offsets) {
    checkConvexFit(held, fit, params, () => {
      const margin = applyLink(distribution.link, measureValues(instances.labels, instances.weights).mean);
      return (units?.lossUnit ?? 1) * lossAtMargin(lossOf(distribution), instances, { margin });
    });
  }
  return false;
}
