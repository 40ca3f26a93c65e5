// Andrew and Gao's orthant-wise L-BFGS, for a smooth objective plus Σ l1ⱼ·|wⱼ|.
import type { DeviceVector } from '../kernels/vectors/store.js';
import { inTurn, iterate, type Method, type MeasuredPoint } from './iterate.js';
import { backtrack } from './line-search.js';
import type { Objective, Solution } from './objective.js';
import type { SolverSettings } from './settings.js';

interface OrthantPoint extends MeasuredPoint {
  readonly pseudoGradient: DeviceVector;
}

export async function owlqn(
  objective: Objective,
  l1: DeviceVector,
  start: DeviceVector,
  settings: SolverSettings,
): Promise<Solution> {
  const { space } = objective;

  async function pointAt(weights: DeviceVector, direction?: DeviceVector): Promise<OrthantPoint> {
    const { loss: queued, gradient } = await objective.at(weights);
    const { pseudoGradient, sums } = await space.queue('addLasso', { weights, gradient, l1 });
    const slope = direction ? await space.dot(pseudoGradient, direction) : 0;
    const [loss, { penalty, squares }] = [await queued(), await sums()];
    return { weights, loss, gradient, pseudoGradient, gradientNorm: Math.sqrt(squares), value: loss + penalty, slope };
  }

  /**
   * Spark divides by the length of the smooth gradient. From zeros that is the longer of the two, but it vanishes at a
   * warm start from a fit without the L1 term.
   */
  async function openingStep({ gradient, gradientNorm }: OrthantPoint): Promise<number> {
    return 0.5 / Math.max(await space.norm(gradient), gradientNorm);
  }

  const method: Method<OrthantPoint> = {
    gradientNorm: (point) => point.gradientNorm,
    uphill: (point) => point.pseudoGradient,

    async advance(point, curvature, isFirst) {
      const proposed = await curvature.direction(point.pseudoGradient);
      if (!proposed) return undefined;
      const { direction, sums } = await space.queue('keepDownhill', { proposed, gradient: point.pseudoGradient });
      space.release(proposed);
      const probeAt = inTurn(space, async (step) => {
        const { moved } = await space.apply('stepWithinOrthant', { base: point.weights, direction, step });
        return { ...(await pointAt(moved, direction)), step };
      });
      const [firstStep, shrink] = isFirst ? [await openingStep(point), 0.1] : [1, 0.5];
      await probeAt(firstStep);
      const origin = { step: 0, value: point.value, slope: (await sums()).slope, noise: settings.noise };
      return backtrack(probeAt, origin, firstStep, point.loss, shrink);
    },
  };
  return iterate(space, method, await pointAt(start), settings);
}
