import type { VectorSpace } from '../kernels/vectors/space.js';
import type { DeviceVector } from '../kernels/vectors/store.js';
import { inTurn, iterate, type Method, type Point } from './iterate.js';
import { type Probe, strongWolfe } from './line-search.js';
import type { Objective, Solution, SolverSettings } from './objective.js';

const MIN_MOVE = 1e-10;

export async function smoothPoint(objective: Objective, weights: DeviceVector): Promise<Point> {
  const { loss, gradient } = await objective.at(weights);
  return { weights, loss, gradient, value: loss };
}

export async function probeOf(
  space: VectorSpace,
  point: Point,
  step: number,
  direction: DeviceVector,
): Promise<Point & Probe> {
  return { ...point, step, slope: await space.dot(point.gradient, direction) };
}

export async function lbfgs(objective: Objective, start: DeviceVector, settings: SolverSettings): Promise<Solution> {
  const { space } = objective;
  let steepness: number;
  const method: Method<Point> = {
    steepness: async (point) => (steepness = await space.norm(point.gradient)),

    async advance(point, curvature, isFirst) {
      const direction = await curvature.direction(point.gradient);
      if (!direction) return undefined;
      const probeAt = inTurn(space, async (step) =>
        probeOf(
          space,
          await smoothPoint(objective, await space.plusScaled(point.weights, step, direction)),
          step,
          direction,
        ),
      );
      const origin = { ...(await probeOf(space, point, 0, direction)), noise: settings.noise };
      if (!Number.isFinite(origin.slope)) return undefined;
      const found = await strongWolfe(probeAt, origin, isFirst ? 1 / steepness : 1);
      return found && found.step * steepness >= MIN_MOVE ? found : undefined;
    },
  };
  return iterate(space, method, await smoothPoint(objective, start), settings);
}
