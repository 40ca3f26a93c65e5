// A backend's sums over the rows, as the mean loss of a solver's scaled weights.
import type { TrainingData } from '../kernels/backend.js';
import type { PointwiseLoss } from '../losses/pointwise.js';
import type { Objective } from './objective.js';
import type { Scaling } from './scaling.js';

/** A weight after those of the `scaling` is the loss's fitted scalar. */
export function linearObjective(
  data: TrainingData,
  loss: PointwiseLoss,
  scaling: Scaling,
  totalWeight: number,
): Objective {
  return async (weights) => {
    const { coefficients, intercepts } = scaling.toHeld(weights);
    const sum = await data.linear(loss, { coefficients, intercept: intercepts[0], scalar: weights[scaling.size] ?? 0 });
    const held = { coefficients: sum.gradient.coefficients, intercepts: Float64Array.of(sum.gradient.intercept) };
    const gradient = scaling.toSolver(held, 1 / totalWeight, weights.length);
    if (weights.length > scaling.size) gradient[scaling.size] = sum.gradient.scalar / totalWeight;
    return { loss: sum.loss / totalWeight, gradient };
  };
}

export function softmaxObjective(data: TrainingData, scaling: Scaling, totalWeight: number): Objective {
  return async (weights) => {
    const sum = await data.softmax(scaling.toHeld(weights));
    return { loss: sum.loss / totalWeight, gradient: scaling.toSolver(sum.gradient, 1 / totalWeight) };
  };
}
