// Andrew and Gao's orthant-wise L-BFGS, for a smooth objective plus Σ l1ⱼ·|wⱼ|.
import type { DeviceVector } from '../kernels/vectors/store.js';
import { inTurn, iterate, type Method, type Point } from './iterate.js';
import { backtrack } from './line-search.js';
import type { Objective, Solution, SolverSettings } from './objective.js';

interface OrthantPoint extends Point {
  readonly pseudoGradient: DeviceVector;
  /** Its length. */
  readonly steepness: number;
}

export async function owlqn(
  objective: Objective,
  l1: DeviceVector,
  start: DeviceVector,
  settings: SolverSettings,
): Promise<Solution> {
  const { space } = objective;

  async function pointAt(weights: DeviceVector): Promise<OrthantPoint> {
    const { loss, gradient } = await objective.at(weights);
    const { pseudoGradient, penalty, squares } = await space.apply('addLasso', { weights, gradient, l1 });
    return { weights, loss, gradient, pseudoGradient, steepness: Math.sqrt(squares), value: loss + penalty };
  }

  const method: Method<OrthantPoint> = {
    steepness: (point) => point.steepness,

    async advance(point, curvature, isFirst) {
      const proposed = await curvature.direction(point.pseudoGradient);
      if (!proposed) return undefined;
      const { direction, slope } = await space.apply('keepDownhill', { proposed, gradient: point.pseudoGradient });
      space.release(proposed);
      const probeAt = inTurn(space, async (step) => {
        const { moved } = await space.apply('stepWithinOrthant', { base: point.weights, direction, step });
        const trial = await pointAt(moved);
        return { ...trial, step, slope: await space.dot(trial.pseudoGradient, direction) };
      });
      const [firstStep, shrink] = isFirst ? [0.5 / (await space.norm(point.gradient)), 0.1] : [1, 0.5];
      const origin = { step: 0, value: point.value, slope, noise: settings.noise };
      return backtrack(probeAt, origin, firstStep, point.loss, shrink);
    },
  };
  return iterate(space, method, await pointAt(start), settings);
}
