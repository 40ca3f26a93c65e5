// Logistic regression on one number, with targets between 0 and 1, by Newton's method.
import { inBlocks } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import type { Sigmoid } from '../predictors/calibrated.js';

export interface SigmoidPoints {
  readonly scores: Float64Array;
  /** Above 0 and below 1, so that the optimum is finite even if the scores separate the classes. */
  readonly targets: Float64Array;
  /** They add up to 1. */
  readonly weights: Float64Array;
}

const MAX_STEPS = 100;
const MIN_STEP = 2 ** -40;
/** A step that promises less than this share of the loss is the last. It is too small for the loss to confirm. */
const LAST_GAIN = 1e-12;
const ARMIJO = 1e-4;
/** Scores whose deviation is below this share of their size differ only by rounding. */
const ROUNDING = 1e-12;

interface Probe extends Sigmoid {
  readonly loss: number;
  readonly direction: Sigmoid;
  /** How fast the loss falls along the direction. */
  readonly descent: number;
}

function* probe({ scores, targets, weights }: SigmoidPoints, slope: number, intercept: number): Steps<Probe> {
  let [loss, bySlope, byIntercept] = [0, 0, 0];
  // The Hessian, as the sum of the curvatures and the scores' mean and scatter under them, which cannot cancel.
  let [total, mean, scatter] = [0, 0, 0];
  yield* inBlocks(scores.length, (start, end) => {
    for (let i = start; i < end; i++) {
      const margin = slope * scores[i] + intercept;
      const tail = Math.exp(-Math.abs(margin));
      const residual = weights[i] * ((margin > 0 ? 1 : tail) / (1 + tail) - targets[i]);
      loss += weights[i] * (Math.log1p(tail) + (Number(margin > 0) - targets[i]) * margin);
      bySlope += residual * scores[i];
      byIntercept += residual;
      const curvature = (weights[i] * tail) / (1 + tail) ** 2;
      if (curvature === 0) continue;
      const gap = scores[i] - mean;
      total += curvature;
      mean += gap * (curvature / total);
      scatter += curvature * gap * (scores[i] - mean);
    }
  });
  const turn = scatter > 0 ? (mean * byIntercept - bySlope) / scatter : 0;
  const direction = { slope: turn, intercept: -byIntercept / total - mean * turn };
  return { slope, intercept, loss, direction, descent: -(bySlope * turn + byIntercept * direction.intercept) };
}

function* descend(points: SigmoidPoints, start: number): Steps<Sigmoid> {
  let point = yield* probe(points, 0, start);
  for (let steps = 0; steps < MAX_STEPS; steps++) {
    const { slope, intercept, loss, direction, descent } = point;
    if (descent <= LAST_GAIN * loss)
      return { slope: slope + direction.slope, intercept: intercept + direction.intercept };
    for (let step = 1; ; step /= 2) {
      if (step < MIN_STEP) return { slope, intercept };
      point = yield* probe(points, slope + step * direction.slope, intercept + step * direction.intercept);
      if (point.loss <= loss - ARMIJO * step * descent) break;
    }
  }
  return point;
}

/** The sigmoid of least cross-entropy. Its slope is 0 if the scores are all the same. */
export function* fitSigmoid({ scores, targets, weights }: SigmoidPoints): Steps<Sigmoid> {
  const each = (visit: (i: number) => void): Steps<void> =>
    inBlocks(scores.length, (start, end) => {
      for (let i = start; i < end; i++) visit(i);
    });
  let [unit, centre, share, variance] = [Number.MIN_VALUE, 0, 0, 0];
  yield* each((i) => (unit = Math.max(unit, Math.abs(scores[i]))));
  yield* each((i) => {
    centre += weights[i] * (scores[i] / unit);
    share += weights[i] * targets[i];
  });
  // In units of the largest, so that no square overflows.
  const centred = new Float64Array(scores.length);
  yield* each((i) => (variance += weights[i] * (centred[i] = scores[i] / unit - centre) ** 2));
  const constant = { slope: 0, intercept: Math.log(share / (1 - share)) };
  if (variance <= (ROUNDING * centre) ** 2) return constant;
  const { slope, intercept } = yield* descend({ scores: centred, targets, weights }, constant.intercept);
  return Number.isFinite(slope / unit) ? { slope: slope / unit, intercept: intercept - slope * centre } : constant;
}
