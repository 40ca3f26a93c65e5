// Andrew and Gao's orthant-wise L-BFGS, for a smooth objective plus Σ l1ⱼ·|wⱼ|.
import { dot, norm } from '../linalg/arrays.js';
import { iterate, type Method, type Point } from './iterate.js';
import { backtrack, type Probe } from './line-search.js';
import type { Evaluation, Objective, Solution, SolverSettings } from './objective.js';

interface OrthantPoint extends Point {
  /** The subgradient of least length. */
  readonly pseudoGradient: Float64Array;
}

function addL1(weights: Float64Array, { loss, gradient }: Evaluation, l1: Float64Array): OrthantPoint {
  const pseudoGradient = new Float64Array(weights.length);
  let penalty = 0;
  for (let j = 0; j < weights.length; j++) {
    const [weight, slope, strength] = [weights[j], gradient[j], l1[j]];
    penalty += strength * Math.abs(weight);
    if (weight > 0 || (weight === 0 && slope < -strength)) pseudoGradient[j] = slope + strength;
    else if (weight < 0 || slope > strength) pseudoGradient[j] = slope - strength;
  }
  return { weights, loss, gradient, pseudoGradient, value: loss + penalty };
}

function keepDownhill(direction: Float64Array, pseudoGradient: Float64Array): void {
  for (let j = 0; j < direction.length; j++) if (!(direction[j] * pseudoGradient[j] < 0)) direction[j] = 0;
}

/** A weight that would change sign stops at 0. One that is 0 can only move downhill, which is its orthant. */
function stepWithinOrthant(weights: Float64Array, step: number, direction: Float64Array): Float64Array {
  const result = new Float64Array(weights.length);
  for (let j = 0; j < weights.length; j++) {
    const moved = weights[j] + step * direction[j];
    result[j] = moved * weights[j] < 0 ? 0 : moved;
  }
  return result;
}

export async function owlqn(
  objective: Objective,
  l1: Float64Array,
  start: Float64Array,
  settings: SolverSettings,
): Promise<Solution> {
  const pointAt = async (weights: Float64Array): Promise<OrthantPoint> => addL1(weights, await objective(weights), l1);
  const method: Method<OrthantPoint> = {
    steepness: (point) => norm(point.pseudoGradient),

    async advance(point, curvature, isFirst) {
      const direction = curvature.direction(point.pseudoGradient);
      if (!direction) return undefined;
      keepDownhill(direction, point.pseudoGradient);
      const probeOf = (at: OrthantPoint, step: number): OrthantPoint & Probe => ({
        ...at,
        step,
        slope: dot(at.pseudoGradient, direction),
      });
      const probeAt = async (step: number): Promise<OrthantPoint & Probe> =>
        probeOf(await pointAt(stepWithinOrthant(point.weights, step, direction)), step);
      const [firstStep, shrink] = isFirst ? [0.5 / norm(point.gradient), 0.1] : [1, 0.5];
      return backtrack(probeAt, { ...probeOf(point, 0), noise: settings.noise }, firstStep, point.loss, shrink);
    },
  };
  return iterate(method, await pointAt(start), settings);
}
