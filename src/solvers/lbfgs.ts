import type { DeviceVector } from '../kernels/vectors/store.js';
import { inTurn, iterate, type Method, type MeasuredPoint } from './iterate.js';
import { strongWolfe } from './line-search.js';
import type { Objective, Solution } from './objective.js';
import type { SolverSettings } from './settings.js';

const MIN_MOVE = 1e-10;

export async function lbfgs(objective: Objective, start: DeviceVector, settings: SolverSettings): Promise<Solution> {
  const { space } = objective;

  async function pointAt(weights: DeviceVector, direction?: DeviceVector): Promise<MeasuredPoint> {
    const { loss, gradient } = await objective.at(weights);
    const squares = await space.queueDot(gradient, gradient);
    const slope = direction && (await space.queueDot(gradient, direction));
    const [value, gradientNorm] = [await loss(), Math.sqrt(await squares())];
    return { weights, loss: value, gradient, value, gradientNorm, slope: (await slope?.()) ?? 0 };
  }

  const method: Method<MeasuredPoint> = {
    gradientNorm: (point) => point.gradientNorm,
    uphill: (point) => point.gradient,

    async advance(point, curvature, isFirst) {
      const direction = await curvature.direction(point.gradient);
      if (!direction) return undefined;
      const probeAt = inTurn(space, async (step) => ({
        ...(await pointAt(await space.plusScaled(point.weights, step, direction), direction)),
        step,
      }));
      const [slope, firstStep] = [
        await space.queueDot(point.gradient, direction),
        isFirst ? 1 / point.gradientNorm : 1,
      ];
      await probeAt(firstStep);
      const origin = { step: 0, value: point.value, slope: await slope(), noise: settings.noise };
      if (!Number.isFinite(origin.slope)) return undefined;
      const found = await strongWolfe(probeAt, origin, firstStep);
      return found && found.step * point.gradientNorm >= MIN_MOVE ? found : undefined;
    },
  };
  return iterate(space, method, await pointAt(start), settings);
}
