// Spark's descent for networks and factorization machines: a rule takes each step, and nothing is searched.
import { addScaled, dot, norm, plusScaled, scale } from '../linalg/arrays.js';
import { diverged } from './descent.js';
import { requireFiniteStart } from './iterate.js';
import type { Objective, Solution, SolverSettings } from './objective.js';

const ADAM = { momentum: 0.9, memory: 0.999, floor: 1e-8 };

/** The next weights. Iterations count from 1. */
export type StepRule = (weights: Float64Array, gradient: Float64Array, iteration: number) => Float64Array;

export interface StepSettings {
  readonly stepSize: number;
  /** On every weight. */
  readonly regParam: number;
}

export function constantSteps({ stepSize }: StepSettings): StepRule {
  return (weights, gradient) => plusScaled(weights, -stepSize, gradient);
}

export function shrinkingSteps({ stepSize, regParam }: StepSettings): StepRule {
  return (weights, gradient, iteration) => {
    addScaled(gradient, regParam, weights);
    return plusScaled(weights, -stepSize / Math.sqrt(iteration), gradient);
  };
}

/** As in Spark, the weights decay by `regParam` itself, whatever the step. */
export function adamW({ stepSize, regParam }: StepSettings): StepRule {
  const { momentum, memory, floor } = ADAM;
  let means: Float64Array;
  let squares: Float64Array;
  return (weights, gradient, iteration) => {
    if (iteration === 1) [means, squares] = [new Float64Array(weights.length), new Float64Array(weights.length)];
    const [rate, unbias] = [stepSize / (1 - momentum ** iteration), 1 / (1 - memory ** iteration)];
    for (let j = 0; j < weights.length; j++) {
      const slope = gradient[j];
      const mean = (means[j] = momentum * means[j] + (1 - momentum) * slope);
      const square = (squares[j] = memory * squares[j] + (1 - memory) * slope * slope);
      gradient[j] = weights[j] - ((rate * mean) / (Math.sqrt(square * unbias) + floor) + regParam * weights[j]);
    }
    return gradient;
  };
}

/** Each call takes the next `size` rows, round and round, and scales their share up to the whole. */
export function inBatches(objective: Objective, numRows: number, size: number): Objective {
  let start = 0;
  return async (weights) => {
    const end = start + size;
    const { loss, gradient } = await objective(weights, { start, end: Math.min(end, numRows) });
    const rest = end > numRows ? await objective(weights, { start: 0, end: end - numRows }) : undefined;
    if (rest) addScaled(gradient, 1, rest.gradient);
    start = end % numRows;
    scale(gradient, numRows / size);
    return { loss: ((loss + (rest?.loss ?? 0)) * numRows) / size, gradient };
  };
}

function distance(a: Float64Array, b: Float64Array): number {
  let squares = 0;
  for (let j = 0; j < a.length; j++) squares += (a[j] - b[j]) ** 2;
  return Math.sqrt(squares);
}

/** It has converged when a step after the first is shorter than `tol` times the weights' length, or than `tol`. */
export async function takeSteps(
  objective: Objective,
  ruleFor: (settings: StepSettings) => StepRule,
  start: Float64Array,
  settings: SolverSettings & StepSettings,
): Promise<Solution> {
  const { maxIter, tol, run, regParam, stepSize } = settings;
  const rule = ruleFor(settings);
  const history: number[] = [];
  for (let weights = start, iteration = 0; ;) {
    const { loss, gradient } = await objective(weights);
    const value = loss + (regParam && (regParam * dot(weights, weights)) / 2);
    if (iteration === 0) requireFiniteStart(value);
    if (!Number.isFinite(value)) throw diverged(stepSize, history[0], value);
    history.push(value);
    if (iteration > 0) run.report(iteration, maxIter, value);
    const next = iteration < maxIter ? rule(weights, gradient, ++iteration) : undefined;
    if (!next) return { weights, history, stopReason: 'maxIter' };
    if (iteration > 1 && distance(next, weights) < tol * Math.max(norm(next), 1))
      return { weights: next, history, stopReason: 'converged' };
    weights = next;
  }
}
