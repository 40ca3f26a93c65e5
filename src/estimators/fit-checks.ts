// Warnings about a fit that ended without an error, and whose model may still be of no use.
import { featureLabel } from '../columns/access.js';
import type { Run } from '../core/run.js';
import { formatShort } from '../core/text.js';
import type { Targets } from '../kernels/backend.js';
import { sum } from '../linalg/arrays.js';
import type { LossPoint } from '../losses/formulas.js';
import { type PointwiseLoss, pointwiseLosses } from '../losses/pointwise.js';
import type { Bounds, Solution } from '../solvers/objective.js';
import { findSeparation, type SeparationProblem } from '../solvers/separation.js';
import type { Instances } from './instances.js';
import type { HeldInstances } from './on-backend.js';
import { onParentRows } from './shared-rows.js';

/** A loss within this share of another is no better and no worse. */
const NEAR = 0.01;
/** From here on, `tol` can end a fit before it has begun. */
const LOOSE_TOL = 0.01;

/** The mean loss when every row has the same margin. */
export function lossAtMargin(
  { name, settings }: PointwiseLoss,
  { labels, weights, extra }: Targets,
  { margin, scalar }: Pick<LossPoint, 'margin' | 'scalar'>,
): number {
  const lossAt = pointwiseLosses[name];
  let total = 0;
  for (let row = 0; row < labels.length; row++) {
    if (weights?.[row] === 0) continue;
    total +=
      (weights?.[row] ?? 1) * lossAt({ margin, scalar, settings, label: labels[row], extra: extra?.[row] }).value;
  }
  return total / (weights ? sum(weights) : labels.length);
}

/** The mean log-loss of predicting each class's share. */
export function entropy(classWeights: ArrayLike<number>): number {
  const total = sum(classWeights);
  return sum(Array.from(classWeights, (weight) => weight && (weight / total) * Math.log(total / weight)));
}

/** Whether the last steps gained at least half as fast as the first, as they do far from any optimum. */
export function isStillFalling(history: readonly number[]): boolean {
  const span = Math.ceil((history.length - 1) / 4);
  const [early, late] = [history[0] - history[span], history.at(-1 - span)! - history.at(-1)!];
  return early >= 0 && late >= early / 2;
}

export function isWorse(loss: number, baseline: number): boolean {
  return loss > baseline + NEAR * Math.abs(baseline);
}

/** Warns of a loss that is not clearly below the constant model's. With one label there is nothing to compare. */
export function warnUnlessBetter(run: Run, loss: number, constant: number, advice: string): void {
  if (constant === 0 || isWorse(constant, loss)) return;
  const verdict = isWorse(loss, constant) ? 'ends worse than' : 'has barely moved beyond';
  run.warn(
    `The fit ${verdict} a constant prediction: its loss is ${formatShort(loss)}, and a constant's ${formatShort(constant)}. ${advice}`,
  );
}

interface ConvexSettings {
  readonly fitIntercept: boolean;
  readonly tol: number;
  readonly stepSize?: number;
  readonly solver?: string;
}

/**
 * For a convex objective, whose optimum is at least as good as a constant if it has an intercept. Features that say
 * nothing, or a strong penalty, are no fault of the fit.
 */
export function checkConvexFit(
  { run, hasBiasColumn }: HeldInstances,
  { history, stopReason }: Pick<Solution, 'history' | 'stopReason'>,
  { fitIntercept, tol, stepSize, solver }: ConvexSettings,
  constantLoss: () => number,
): void {
  const [wasCut, wasLoose] = [stopReason === 'maxIter', stopReason === 'converged' && tol >= LOOSE_TOL];
  if ((fitIntercept && !wasCut && !wasLoose) || hasBiasColumn) return;
  const [loss, constant] = [history.at(-1)!, constantLoss()];
  if (!isWorse(loss, constant) && !wasLoose && !(wasCut && isStillFalling(history))) return;
  const settings = stepSize !== undefined && solver?.endsWith('gd') ? 'stepSize or maxIter' : 'maxIter';
  const remedies = [wasCut && `Raise ${settings}.`, wasLoose && 'Lower tol.', !fitIntercept && 'Set fitIntercept.'];
  warnUnlessBetter(run, loss, constant, remedies.filter(Boolean).join(' '));
}

/** What to change in a descent by steps of a set size, on data that is not standardised. */
export function stepAdvice(history: readonly number[], scaled: string): string {
  const remedy = isStillFalling(history) ? 'Raise stepSize or maxIter' : 'Try a smaller stepSize';
  return `${remedy}, or scale ${scaled} to a deviation near 1.`;
}

/** Returns whether it warned. `held` are the weights of the problem's `scaling`, and the `bounds` are the user's. */
export async function warnIfSeparated(
  run: Run,
  { features, weights }: Instances,
  { bounds, ...problem }: Omit<SeparationProblem, 'rows' | 'weights'> & { readonly bounds?: Bounds },
  held: Float64Array,
  advice = 'Set regParam above 0.',
): Promise<boolean> {
  const { scaling, weights: fitted } = await run.finish(problem.scaling.widen(held));
  const feature = await run.finish(
    findSeparation(onParentRows({ ...problem, scaling, rows: features.rows, weights }), fitted),
  );
  if (feature === undefined) return false;
  // A bound on the side to which a coefficient runs gives it an optimum.
  const { outputs } = scaling;
  const own = Array.from({ length: outputs }, (_, k) => feature * outputs + k);
  if (bounds && !own.some((at) => (fitted[at] > 0 ? bounds.upper : bounds.lower)[at] * fitted[at] === Infinity))
    return false;
  run.warn(
    `The labels are separable, wholly or in part. The coefficients that separate them, such as that of feature ${featureLabel(features, feature)}, have no finite optimum, and their size means nothing. ${advice}`,
  );
  return true;
}
