// L-BFGS within bounds (Byrd, Lu, Nocedal and Zhu, with Morales and Nocedal's projection).
import { addScaled, dot, norm, plusScaled } from '../linalg/arrays.js';
import { CompactHessian, solveSmall } from './compact-hessian.js';
import { iterate, type Method, type Point } from './iterate.js';
import { probeOf, smoothPoint } from './lbfgs.js';
import { type Probe, strongWolfe } from './line-search.js';
import type { Bounds, Objective, Solution, SolverSettings } from './objective.js';

function clamp(weights: Float64Array, { lower, upper }: Bounds): Float64Array {
  return weights.map((weight, j) => Math.min(Math.max(weight, lower[j]), upper[j]));
}

/** How many times `move` takes weight j to its bound. */
function room(weights: Float64Array, j: number, move: number, { lower, upper }: Bounds): number {
  return move === 0 ? Infinity : ((move > 0 ? upper[j] : lower[j]) - weights[j]) / move;
}

function longestStep(weights: Float64Array, direction: Float64Array, bounds: Bounds): number {
  return direction.reduce((least, move, j) => Math.min(least, room(weights, j, move, bounds)), Infinity);
}

/**
 * The first minimum of the quadratic model along the steepest descent, which bends at each bound that it meets.
 * `moved` is Wᵀ(corner − weights).
 */
function cauchyPoint(
  { weights, gradient }: Point,
  hessian: CompactHessian,
  bounds: Bounds,
): { corner: Float64Array; moved: Float64Array } {
  const { theta } = hessian;
  const times = gradient.map((slope, j) => room(weights, j, -slope, bounds));
  const [velocity, moved, row] = [hessian.blank(), hessian.blank(), hessian.blank()];
  const bends: number[] = [];
  let slope = 0;
  gradient.forEach((g, j) => {
    if (g === 0 || times[j] <= 0) return;
    slope -= g * g;
    addScaled(velocity, -g, hessian.row(j, row));
    if (times[j] < Infinity) bends.push(j);
  });
  let bend = -theta * slope - dot(velocity, hessian.divide(velocity));
  const leastBend = Number.EPSILON * bend;

  let time = 0;
  for (const j of bends.sort((a, b) => times[a] - times[b])) {
    const span = times[j] - time;
    if (-slope / bend < span) break;
    const g = gradient[j];
    const divided = hessian.divide(hessian.row(j, row));
    addScaled(moved, span, velocity);
    slope += span * bend + g * g * (1 - theta * times[j]) - g * dot(divided, moved);
    bend = Math.max(leastBend, bend - theta * g * g - 2 * g * dot(divided, velocity) - g * g * dot(divided, row));
    addScaled(velocity, g, row);
    time = times[j];
  }
  const rest = Math.max(0, -slope / bend);
  addScaled(moved, rest, velocity);
  const boundAhead = (j: number): number => (gradient[j] < 0 ? bounds.upper[j] : bounds.lower[j]);
  const corner = weights.map((weight, j) => (times[j] <= time ? boundAhead(j) : weight - (time + rest) * gradient[j]));
  return { corner: clamp(corner, bounds), moved };
}

/** From the Cauchy point, the Newton step of the weights that are not at a bound, by Woodbury's identity. */
function freeStep(
  point: Point,
  hessian: CompactHessian,
  corner: Float64Array,
  moved: Float64Array,
  bounds: Bounds,
): Float64Array {
  const { theta } = hessian;
  const free = [...corner.keys()].filter((j) => corner[j] > bounds.lower[j] && corner[j] < bounds.upper[j]);
  const [projected, row] = [hessian.blank(), hessian.blank()];
  const system = hessian.middle.map((line) => line.slice());
  const divided = hessian.divide(moved);
  const step = new Float64Array(corner.length);
  for (const j of free) {
    hessian.row(j, row);
    step[j] = point.gradient[j] + theta * (corner[j] - point.weights[j]) - dot(row, divided);
    addScaled(projected, step[j], row);
    for (let k = 0; k < row.length; k++) addScaled(system[k], -row[k] / theta, row);
  }
  const solved = solveSmall(system, projected);
  for (const j of free) step[j] = -(step[j] + dot(hessian.row(j, row), solved) / theta) / theta;
  return step;
}

function searchDirection(point: Point, hessian: CompactHessian, bounds: Bounds): Float64Array {
  const { corner, moved } = cauchyPoint(point, hessian, bounds);
  const step = freeStep(point, hessian, corner, moved, bounds);
  const towards = (length: number): Float64Array =>
    plusScaled(clamp(plusScaled(corner, length, step), bounds), -1, point.weights);
  const projected = towards(1);
  return dot(projected, point.gradient) < 0 ? projected : towards(Math.min(1, longestStep(corner, step, bounds)));
}

export async function lbfgsb(
  objective: Objective,
  bounds: Bounds,
  start: Float64Array,
  settings: SolverSettings,
): Promise<Solution> {
  const method: Method<Point> = {
    steepness: ({ weights, gradient }) =>
      norm(plusScaled(clamp(plusScaled(weights, -1, gradient), bounds), -1, weights)),

    async advance(point, curvature) {
      // A step that a bound cut short need not have positive curvature.
      curvature.pairs = curvature.pairs.filter(({ sy, yy }) => sy > Number.EPSILON * yy);
      const direction = searchDirection(point, new CompactHessian(curvature.pairs), bounds);
      const origin = { ...probeOf(point, 0, direction), noise: settings.noise };
      if (!(origin.slope < 0)) return undefined;
      let lowest: Point = point;
      const probeAt = async (step: number): Promise<Point & Probe> => {
        const trial = await smoothPoint(objective, clamp(plusScaled(point.weights, step, direction), bounds));
        if (trial.value < lowest.value) lowest = trial;
        return probeOf(trial, step, direction);
      };
      const firstStep = curvature.pairs.length ? 1 : Math.min(1, 1 / norm(direction));
      const found = await strongWolfe(
        probeAt,
        origin,
        firstStep,
        Math.max(1, longestStep(point.weights, direction, bounds)),
      );
      return found ?? (lowest === point ? undefined : lowest);
    },
  };
  return iterate(method, await smoothPoint(objective, clamp(start, bounds)), settings);
}
