import { dot, norm, plusScaled } from '../linalg/arrays.js';
import { iterate, type Method, type Point } from './iterate.js';
import { type Probe, strongWolfe } from './line-search.js';
import type { Objective, Solution, SolverSettings } from './objective.js';

const MIN_MOVE = 1e-10;

export async function smoothPoint(objective: Objective, weights: Float64Array): Promise<Point> {
  const { loss, gradient } = await objective(weights);
  return { weights, loss, gradient, value: loss };
}

export function probeOf(point: Point, step: number, direction: Float64Array): Point & Probe {
  return { ...point, step, slope: dot(point.gradient, direction) };
}

export async function lbfgs(objective: Objective, start: Float64Array, settings: SolverSettings): Promise<Solution> {
  const method: Method<Point> = {
    steepness: (point) => norm(point.gradient),

    async advance(point, curvature, isFirst) {
      const direction = curvature.direction(point.gradient);
      if (!direction) return undefined;
      const probeAt = async (step: number): Promise<Point & Probe> =>
        probeOf(await smoothPoint(objective, plusScaled(point.weights, step, direction)), step, direction);
      const origin = { ...probeOf(point, 0, direction), noise: settings.noise };
      const found = await strongWolfe(probeAt, origin, isFirst ? 1 / norm(direction) : 1);
      return found && found.step * norm(point.gradient) >= MIN_MOVE ? found : undefined;
    },
  };
  return iterate(method, await smoothPoint(objective, start), settings);
}
