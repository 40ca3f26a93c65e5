import { DataError } from '../core/errors.js';
import type { VectorSpace } from '../kernels/vectors/space.js';
import type { DeviceVector } from '../kernels/vectors/store.js';
import { Curvature } from './curvature.js';
import type { Point, Solution, StopReason } from './objective.js';
import type { SolverSettings } from './settings.js';

const VALUE_WINDOW = 20;
const NOISE_WINDOW = 5;
const MIN_GRADIENT = 1e-8;

export interface MeasuredPoint extends Point {
  /** The length of the gradient that is zero at the optimum. */
  readonly gradientNorm: number;
  /** Along the line on which the point was found. */
  readonly slope: number;
}

/** What sets one quasi-Newton method apart from the others. */
export interface Method<P extends Point> {
  /** The length of the gradient that is zero at the optimum. */
  gradientNorm(point: P): number | Promise<number>;
  /** The gradient whose direction `advance` will ask for. */
  uphill?(point: P): DeviceVector;
  /** The next point, or `undefined` when the search fails. A first step has nothing to tell its length by. */
  advance(point: P, curvature: Curvature, isFirst: boolean): Promise<P | undefined>;
}

/**
 * A search keeps only its last trial, so each one releases the vectors of the one before. That trial is remembered: a
 * method may take the first before it knows the slope at the start, so that both come in one read-back.
 */
export function inTurn<P>(space: VectorSpace, trial: (step: number) => Promise<P>): (step: number) => Promise<P> {
  let last: { step: number; probe: P } | undefined;
  return async (step) => {
    if (last?.step === step) return last.probe;
    space.release(last?.probe);
    last = { step, probe: await space.scoped(() => trial(step)) };
    return last.probe;
  };
}

export function requireFiniteStart(value: number): void {
  if (!Number.isFinite(value)) throw new DataError(`the objective is ${value} at the start. Scale the data down.`);
}

/** The loop and the stopping rules that L-BFGS, OWL-QN and L-BFGS-B share. It takes the `start` over. */
export async function iterate<P extends Point>(
  space: VectorSpace,
  method: Method<P>,
  start: P,
  settings: SolverSettings,
): Promise<Solution> {
  const { maxIter, tol, run, noise = 0, typicalValue, largestValue = Infinity, lossUnit = 1 } = settings;
  requireFiniteStart(start.value);
  const curvature = settings.curvature ?? new Curvature(space);
  const history = [start.value * lossUnit];
  const accepted: number[] = [];
  let point = start;
  let failures = 0;

  const latest = (count: number): number[] => (accepted.length < count ? [Infinity] : accepted.slice(-count));

  function stopReason(gradientNorm: number): StopReason | undefined {
    if (gradientNorm <= Math.max(tol * (typicalValue ?? Math.abs(point.value)), MIN_GRADIENT)) return 'converged';
    if (
      Math.max(...latest(VALUE_WINDOW)) - point.value <=
      tol * (typicalValue ?? Math.min(Math.abs(start.value), largestValue))
    )
      return 'converged';
    if (accepted.length >= maxIter) return 'maxIter';
    const isFlat = latest(NOISE_WINDOW).every(
      (value) => Math.abs(value - point.value) <= noise * Math.abs(point.value),
    );
    if (noise > 0 && (failures === 2 || isFlat)) return 'noiseFloor';
    return failures === 2 ? 'noProgress' : undefined;
  }

  for (;;) {
    const reason = stopReason(await method.gradientNorm(point));
    if (reason) {
      const weights = await space.read(point.weights);
      space.release(point);
      return { weights, history, stopReason: reason };
    }
    await run.pause();
    const isFirst = accepted.length === 0 && curvature.pairs.length === 0;
    const next = await space.scoped(() => method.advance(point, curvature, isFirst));
    if (next) {
      await curvature.add(point, next, method.uphill?.(next));
      space.release(point);
      point = next;
      accepted.push(point.value);
      failures = 0;
      run.report(accepted.length, maxIter, point.value * lossUnit);
    } else {
      curvature.keep(() => false);
      failures++;
    }
    history.push(point.value * lossUnit);
  }
}
