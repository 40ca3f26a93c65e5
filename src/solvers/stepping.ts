// Spark's descent for networks and factorization machines: a rule takes each step, and nothing is searched.
import { ADAM } from '../kernels/vectors/operations.js';
import type { Term, VectorSpace } from '../kernels/vectors/space.js';
import type { DeviceVector } from '../kernels/vectors/store.js';
import { diverged } from './descent.js';
import { requireFiniteStart } from './iterate.js';
import type { Objective, Solution, StopReason } from './objective.js';
import type { SolverSettings } from './settings.js';

/** The next weights. Iterations count from 1. */
export type StepRule = (weights: DeviceVector, gradient: DeviceVector, iteration: number) => Promise<DeviceVector>;

export interface StepSettings {
  readonly stepSize: number;
  /** On every weight. */
  readonly regParam: number;
}

export function constantSteps(space: VectorSpace, { stepSize, regParam }: StepSettings): StepRule {
  return (weights, gradient) =>
    regParam > 0
      ? space.combine([
          [1 - stepSize * regParam, weights],
          [-stepSize, gradient],
        ])
      : space.plusScaled(weights, -stepSize, gradient);
}

export function shrinkingSteps(space: VectorSpace, { stepSize, regParam }: StepSettings): StepRule {
  return (weights, gradient, iteration) =>
    space.scoped(async () =>
      space.plusScaled(weights, -stepSize / Math.sqrt(iteration), await space.plusScaled(gradient, regParam, weights)),
    );
}

/** As in Spark, the weights decay by `regParam` itself, whatever the step. */
export function adamW(space: VectorSpace, { stepSize, regParam: decay }: StepSettings): StepRule {
  let last: Record<'lastMeans' | 'lastSquares', DeviceVector> | undefined;
  return async (weights, gradient, iteration) => {
    last ??= { lastMeans: await space.combine([]), lastSquares: await space.combine([]) };
    const [rate, unbias] = [stepSize / (1 - ADAM.momentum ** iteration), 1 / (1 - ADAM.memory ** iteration)];
    const { moved, means, squares } = await space.apply('adamW', { weights, gradient, ...last, rate, unbias, decay });
    space.release(last);
    last = { lastMeans: means, lastSquares: squares };
    return moved;
  };
}

/** Each call takes the next `size` rows, round and round, and scales their share up to the whole. */
export function inBatches(objective: Objective, numRows: number, size: number): Objective {
  const [{ space }, factor] = [objective, numRows / size];
  let start = 0;
  return {
    space,
    async at(weights) {
      const end = start + size;
      const parts = [await objective.at(weights, { start, end: Math.min(end, numRows) })];
      if (end > numRows) parts.push(await objective.at(weights, { start: 0, end: end - numRows }));
      start = end % numRows;
      const gradient = await space.combine(parts.map((part): Term => [factor, part.gradient]));
      space.release(...parts);
      return { loss: async () => ((await parts[0].loss()) + ((await parts[1]?.loss()) ?? 0)) * factor, gradient };
    },
  };
}

/** It has converged when a step after the first is shorter than `tol` times the weights' length, or than `tol`. */
export async function takeSteps(
  objective: Objective,
  ruleFor: (space: VectorSpace, settings: StepSettings) => StepRule,
  start: Float64Array,
  settings: SolverSettings & StepSettings,
): Promise<Solution> {
  const [{ space }, { maxIter, tol, run, regParam, stepSize }] = [objective, settings];
  const rule = ruleFor(space, settings);
  const history: number[] = [];
  let weights = await space.from(start);
  const finish = async (stopReason: StopReason): Promise<Solution> => ({
    weights: await space.read(weights),
    history,
    stopReason,
  });
  for (let iteration = 0, squares = await space.dot(weights, weights); ; iteration++) {
    const { loss, gradient } = await objective.at(weights);
    const next = iteration < maxIter && (await rule(weights, gradient, iteration + 1));
    const move = next && (await space.queue('distance', { from: weights, to: next }));
    const value = (await loss()) + (regParam && (regParam * squares) / 2);
    if (iteration === 0) requireFiniteStart(value);
    if (!Number.isFinite(value)) throw diverged(stepSize, history[0], value);
    history.push(value);
    if (iteration > 0) run.report(iteration, maxIter, value);
    if (!next || !move) return finish('maxIter');
    const { apart, length } = await move.sums();
    space.release(weights, gradient);
    [weights, squares] = [next, length];
    if (iteration > 0 && Math.sqrt(apart) < tol * Math.max(Math.sqrt(length), 1)) return finish('converged');
  }
}
