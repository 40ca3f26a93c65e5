// Proximal gradient descent. With batches it is Johnson and Zhang's SVRG: each batch's gradient is corrected by that of
// the epoch's start, which lets a constant step reach the optimum itself, whatever the order of the rows.
import { ParameterError } from '../core/errors.js';
import { Random } from '../core/random.js';
import { formatShort } from '../core/text.js';
import type { VectorSpace } from '../kernels/vectors/space.js';
import type { DeviceVector } from '../kernels/vectors/store.js';
import { requireFiniteStart } from './iterate.js';
import type { Objective, Point, Restraint, Solution, StopReason } from './objective.js';
import type { Descent, SolverSettings } from './settings.js';

const SUFFICIENT_DECREASE = 0.25;
const GROWTH = 1.25;
const MAX_HALVINGS = 40;
const MIN_GRADIENT = 1e-8;
/** A rise by less than this share of the objective is the noise of the batches. */
const WOBBLE = 0.01;

export function diverged(stepSize: number, from: number, to: number): ParameterError {
  const course = `the objective went from ${formatShort(from)} to ${formatShort(to)}`;
  return new ParameterError(
    `the descent diverged with stepSize ${stepSize}: ${course}. Use a smaller one, such as ${formatShort(stepSize / 10)}.`,
  );
}

/** A step down the gradient, and then the penalty's exact pull. */
function proximalStep(
  space: VectorSpace,
  base: DeviceVector,
  gradient: DeviceVector,
  step: number,
  { l1, l2, bounds }: Restraint<DeviceVector>,
): Promise<DeviceVector> {
  return space.scoped(async () => {
    let weights = await space.plusScaled(base, -step, gradient);
    if (l1) weights = (await space.apply('shrinkByLasso', { weights, l1, step })).shrunk;
    if (l2) weights = (await space.apply('shrinkByRidge', { weights, l2, step })).shrunk;
    return bounds ? (await space.apply('clamp', { weights, ...bounds })).moved : weights;
  });
}

/** An iteration is one epoch. */
export async function descend(
  smooth: Objective,
  restraint: Restraint<DeviceVector>,
  start: DeviceVector,
  { numRows, batchRows, stepSize, seed }: Descent,
  { maxIter, tol, run, noise = 0 }: SolverSettings,
): Promise<Solution> {
  const [{ space }, { l1, l2, bounds }] = [smooth, restraint];
  const batches = Math.ceil(numRows / batchRows);
  const random = new Random(seed);
  const squaredDistance = async (from: DeviceVector, to: DeviceVector): Promise<number> =>
    (await space.apply('distance', { from, to })).apart;

  function pointAt(weights: DeviceVector): Promise<Point> {
    return space.scoped(async () => {
      const { loss: queued, gradient } = await smooth.at(weights);
      const lasso = l1 && (await space.queue('addLasso', { weights, gradient, l1 }));
      const ridge = l2 && (await space.queue('addRidge', { weights, slopes: gradient, l2 }));
      const loss = await queued();
      const [penalty, squares] = [lasso ? (await lasso.sums()).penalty : 0, ridge ? (await ridge.sums()).squares : 0];
      return { weights, loss, gradient, value: loss + penalty + squares / 2 };
    });
  }

  async function batchStep(weights: DeviceVector, anchor: Point, index: number, step: number): Promise<DeviceVector> {
    const [start, end] = [index, index + 1].map((edge) => Math.floor((edge * numRows) / batches));
    const [here, there] = [await smooth.at(weights, { start, end }), await smooth.at(anchor.weights, { start, end })];
    // Without a wait, a GPU would get the whole epoch at once, with no chance to abort.
    await there.loss();
    const change = await space.plusScaled(here.gradient, -1, there.gradient);
    return proximalStep(space, weights, await space.plusScaled(anchor.gradient, batches, change), step, restraint);
  }

  async function epoch(anchor: Point, step: number): Promise<Point> {
    // At the anchor itself the correction is 0.
    let weights = await proximalStep(space, anchor.weights, anchor.gradient, step, restraint);
    for (const index of batches > 1 ? random.permutation(batches) : []) {
      const last = weights;
      weights = await space.scoped(() => batchStep(last, anchor, index, step));
      space.release(last);
    }
    return pointAt(weights);
  }

  let step = 1;
  async function searchedEpoch(from: Point): Promise<Point | undefined> {
    for (let trial = 0; trial < MAX_HALVINGS; trial++, step /= 2) {
      const next = await epoch(from, step);
      const gain = from.value - next.value;
      if (gain > (SUFFICIENT_DECREASE * (await squaredDistance(next.weights, from.weights))) / (step * batches)) {
        if (trial === 0) step *= GROWTH;
        return next;
      }
      space.release(next);
      if (Math.abs(gain) <= Math.max(noise, Number.EPSILON) * Math.abs(from.value)) break;
    }
    return undefined;
  }

  let point = await pointAt(bounds ? (await space.apply('clamp', { weights: start, ...bounds })).moved : start);
  requireFiniteStart(point.value);
  const history = [point.value];
  async function finish(stopReason: StopReason): Promise<Solution> {
    const weights = await space.read(point.weights);
    space.release(point);
    return { weights, history, stopReason };
  }
  for (let lowest = point.value; ; lowest = Math.min(lowest, point.value)) {
    const stepped = await proximalStep(space, point.weights, point.gradient, 1, restraint);
    const gradientNorm = Math.sqrt(await squaredDistance(point.weights, stepped));
    space.release(stepped);
    if (gradientNorm <= Math.max(tol * Math.abs(point.value), MIN_GRADIENT)) return finish('converged');
    if (history.length > maxIter) {
      if (point.value > lowest * (1 + WOBBLE))
        run.warn('The objective rises and falls. Use a smaller stepSize, or leave it unset.');
      return finish('maxIter');
    }
    const next = stepSize === undefined ? await searchedEpoch(point) : await epoch(point, stepSize);
    if (!next) return finish(noise > 0 ? 'noiseFloor' : 'noProgress');
    if (!(next.value <= history[0] * (1 + WOBBLE))) throw diverged(stepSize!, history[0], next.value);
    space.release(point);
    history.push((point = next).value);
    run.report(history.length - 1, maxIter, point.value);
  }
}
