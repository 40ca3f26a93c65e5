// L-BFGS within bounds (Byrd, Lu, Nocedal and Zhu, with Morales and Nocedal's projection).
import type { VectorSpace } from '../kernels/vectors/space.js';
import type { DeviceVector } from '../kernels/vectors/store.js';
import { addScaled, dot } from '../linalg/arrays.js';
import { CompactHessian, solveSmall } from './compact-hessian.js';
import { iterate, type Method } from './iterate.js';
import { type Probe, strongWolfe } from './line-search.js';
import type { Bounds, Objective, Point, Solution } from './objective.js';
import type { SolverSettings } from './settings.js';

/** The rows of W that are fetched at once. */
const BREAKPOINTS_AT_ONCE = 4096;

class Box {
  constructor(
    readonly space: VectorSpace,
    readonly bounds: Bounds<DeviceVector>,
  ) {}

  /** base + step · direction, with each weight stopped at its bound. */
  async move(base: DeviceVector, step: number, direction: DeviceVector): Promise<DeviceVector> {
    return (await this.space.apply('stepWithinBounds', { base, step, direction, ...this.bounds })).moved;
  }

  async longestStep(base: DeviceVector, direction: DeviceVector): Promise<number> {
    return (await this.space.apply('longestStep', { base, direction, ...this.bounds })).step;
  }
}

/** Each weight that meets its bound, in their order. Only this part of the method needs whole vectors on the host. */
async function* breakpointsOf(
  space: VectorSpace,
  hessian: CompactHessian,
  vectors: Record<'times' | 'gradient', DeviceVector>,
): AsyncGenerator<{ at: number; g: number; row: Float64Array }> {
  const [times, gradient] = [await space.read(vectors.times), await space.read(vectors.gradient)];
  const order = new Int32Array(times.length)
    .map((_, j) => j)
    .filter((j) => times[j] > 0 && times[j] < Infinity)
    .sort((a, b) => times[a] - times[b]);
  for (let first = 0; first < order.length; first += BREAKPOINTS_AT_ONCE) {
    const places = order.subarray(first, first + BREAKPOINTS_AT_ONCE);
    const rows = await hessian.rows(places);
    for (const [i, j] of places.entries()) yield { at: times[j], g: gradient[j], row: rows[i] };
  }
}

interface Corner {
  readonly corner: DeviceVector;
  /** 1 for each weight that is not at a bound there. */
  readonly free: DeviceVector;
  readonly numFree: number;
  /** Wᵀ(corner − weights) */
  readonly moved: Float64Array;
}

/** The first minimum of the quadratic model along the steepest descent, which bends at each bound that it meets. */
async function cauchyPoint(box: Box, { weights, gradient }: Point, hessian: CompactHessian): Promise<Corner> {
  const [{ space, bounds }, { theta }] = [box, hessian];
  const { times, heading, squares } = await space.apply('descentWithinBounds', { weights, gradient, ...bounds });
  const [velocity, moved] = [await hessian.project(heading), hessian.blank()];
  // The model's first and second derivatives along the path.
  let slope = -squares;
  let second = -theta * slope - dot(velocity, hessian.divide(velocity));
  const leastSecond = Number.EPSILON * second;

  let time = 0;
  const isStraight = -slope / second < (await box.longestStep(weights, heading));
  for await (const { at, g, row } of isStraight ? [] : breakpointsOf(space, hessian, { times, gradient })) {
    const span = at - time;
    if (-slope / second < span) break;
    const divided = hessian.divide(row);
    addScaled(moved, span, velocity);
    slope += span * second + g * g * (1 - theta * at) - g * dot(divided, moved);
    second = Math.max(leastSecond, second - theta * g * g - 2 * g * dot(divided, velocity) - g * g * dot(divided, row));
    addScaled(velocity, g, row);
    time = at;
  }
  const rest = Math.max(0, -slope / second);
  addScaled(moved, rest, velocity);
  const path = { weights, gradient, times, lastBreakpoint: time, time: time + rest };
  return { ...(await space.apply('cauchyCorner', { ...path, ...bounds })), moved };
}

/** From the Cauchy point, the Newton step of the weights that are not at a bound, by Woodbury's identity. */
async function freeStep(
  space: VectorSpace,
  point: Point,
  hessian: CompactHessian,
  { corner, free, numFree, moved }: Corner,
): Promise<DeviceVector> {
  const [{ theta }, mask] = [hessian, numFree < space.size ? free : undefined];
  const masked = async (a: DeviceVector): Promise<DeviceVector> => (await space.apply('times', { a, b: free })).product;
  const residual = await space.scoped(async () => {
    const shift = await space.plusScaled(corner, -1, point.weights);
    return masked(
      await space.combine([[1, point.gradient], [theta, shift], ...hessian.termsOf(hessian.divide(moved), -1)]),
    );
  });
  const gram = await hessian.gram(mask);
  const system = hessian.middle.map((line, i) => line.map((value, j) => value - gram[i][j] / theta));
  const solved = solveSmall(system, await hessian.project(residual));
  return masked(await space.combine([[-1 / theta, residual], ...hessian.termsOf(solved, -1 / theta ** 2)]));
}

async function searchDirection(box: Box, point: Point, hessian: CompactHessian): Promise<DeviceVector> {
  const { space } = box;
  const cauchy = await space.scoped(() => cauchyPoint(box, point, hessian));
  const step = await space.scoped(() => freeStep(space, point, hessian, cauchy));
  const towards = (length: number): Promise<DeviceVector> =>
    space.scoped(async () => space.plusScaled(await box.move(cauchy.corner, length, step), -1, point.weights));
  const projected = await towards(1);
  if ((await space.dot(projected, point.gradient)) < 0) return projected;
  return towards(Math.min(1, await box.longestStep(cauchy.corner, step)));
}

export async function lbfgsb(
  objective: Objective,
  bounds: Bounds<DeviceVector>,
  start: DeviceVector,
  settings: SolverSettings,
): Promise<Solution> {
  const { space } = objective;
  const box = new Box(space, bounds);

  async function probeOf(weights: DeviceVector, step = 0, direction?: DeviceVector): Promise<Point & Probe> {
    const { loss, gradient } = await objective.at(weights);
    const slope = direction ? await space.dot(gradient, direction) : 0;
    const value = await loss();
    return { weights, loss: value, gradient, value, step, slope };
  }

  const method: Method<Point> = {
    gradientNorm: ({ weights, gradient }) =>
      space.scoped(async () =>
        Math.sqrt((await space.apply('distance', { from: weights, to: await box.move(weights, -1, gradient) })).apart),
      ),

    async advance(point, curvature) {
      // A step that a bound cut short need not have positive curvature.
      curvature.keep(({ sy, yy }) => sy > Number.EPSILON * yy);
      const hessian = await CompactHessian.of(space, curvature);
      const direction = await space.scoped(() => searchDirection(box, point, hessian));
      const slope = await space.dot(point.gradient, direction);
      const origin = { step: 0, value: point.value, slope, noise: settings.noise };
      if (!(origin.slope < 0)) return undefined;
      let lowest: Point | undefined;
      let last: (Point & Probe) | undefined;
      const probeAt = async (step: number): Promise<Point & Probe> => {
        if (last !== lowest) space.release(last);
        last = await probeOf(await box.move(point.weights, step, direction), step, direction);
        if (last.value < (lowest ?? point).value) {
          space.release(lowest);
          lowest = last;
        }
        return last;
      };
      const firstStep = curvature.pairs.length ? 1 : Math.min(1, 1 / (await space.norm(direction)));
      const maxStep = Math.max(1, await box.longestStep(point.weights, direction));
      return (await strongWolfe(probeAt, origin, firstStep, maxStep)) ?? lowest;
    },
  };
  const { moved } = await space.apply('clamp', { weights: start, ...bounds });
  return iterate(space, method, await probeOf(moved), settings);
}
