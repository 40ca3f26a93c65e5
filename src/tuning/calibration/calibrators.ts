// The map from one class's out-of-fold score to its probability.
import { numbersInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { eachRow } from '../../data/row-groups.js';
import { sigmoid } from '../../losses/sigmoid.js';
import type { Calibrator } from '../../predictors/calibrated.js';
import type { ScoreType } from '../../predictors/class-scores.js';
import { fitMonotone } from '../../solvers/isotonic.js';
import { fitSigmoid } from '../../solvers/sigmoid-fit.js';

export interface ScoredClass {
  readonly label: number;
  readonly scoreType: ScoreType;
  readonly scores: Float64Array;
  /** Some are `label`, and some are not. */
  readonly labels: Float64Array;
  /** They add up to 1. */
  readonly weights: Float64Array;
}

/** The usual margins leave out this share of each side's rows, at each end. */
const TAIL = 0.05;
/** An outlier lies this many times the width of the usual margins beyond them. */
const FENCE = 10;
const SAMPLE_SIZE = 2000;

export const constantCalibrator = (probability: number): Calibrator => ({
  boundaries: Float64Array.of(0),
  predictions: Float64Array.of(probability),
});

/** The rows of the other classes, and those of the class. */
interface Side {
  count: number;
  weight: number;
}

function* sidesOf({ label, labels, weights }: ScoredClass): Steps<Side[]> {
  const sides = [0, 1].map(() => ({ count: 0, weight: 0 }));
  yield* eachRow(labels.length, (row) => {
    const side = sides[Number(labels[row] === label)];
    side.count++;
    side.weight += weights[row];
  });
  return sides;
}

/**
 * Platt's 1 / (N₋ + 2) and (N₊ + 1) / (N₊ + 2), which are as near to 0 and 1 as so many rows can vouch for. N counts in
 * mean weights of the lighter side, so that the weights' scale does not matter.
 */
function plattTargets(sides: readonly Side[]): [low: number, high: number] {
  const unit = Math.min(...sides.map(({ weight, count }) => weight / count));
  const [low, shortfall] = sides.map(({ weight }) => Math.max(Number.EPSILON, unit / (weight + 2 * unit) || 0));
  return [low, 1 - shortfall];
}

/** Platt's targets penalise a margin in proportion to its size, so a single huge one would flatten the sigmoid. */
function* withoutOutliers({ label, labels, scores }: ScoredClass, sides: readonly Side[]): Steps<Float64Array> {
  const samples = sides.map(({ count }) => ({ stride: Math.ceil(count / SAMPLE_SIZE), seen: 0, kept: [] as number[] }));
  yield* eachRow(labels.length, (row) => {
    const sample = samples[Number(labels[row] === label)];
    if (sample.seen++ % sample.stride === 0) sample.kept.push(scores[row]);
  });
  const ends = samples.flatMap(({ kept }) => {
    const [sorted, skipped] = [Float64Array.from(kept).sort(), Math.round(TAIL * kept.length)];
    return [sorted[skipped], sorted.at(-1 - skipped)!];
  });
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  const reach = FENCE * (most - least);
  if (reach === 0) return scores;
  return yield* numbersInBlocks(scores.length, (row) => Math.min(most + reach, Math.max(least - reach, scores[row])));
}

export function* sigmoidCalibrator(scored: ScoredClass): Steps<Calibrator> {
  const { label, labels, weights, scoreType } = scored;
  const sides = yield* sidesOf(scored);
  const [low, high] = plattTargets(sides);
  const targets = yield* numbersInBlocks(labels.length, (row) => (labels[row] === label ? high : low));
  const scores = scoreType === 'margin' ? yield* withoutOutliers(scored, sides) : scored.scores;
  const fitted = yield* fitSigmoid({ scores, targets, weights });
  return fitted.slope === 0 ? constantCalibrator(sigmoid(fitted.intercept)) : fitted;
}

/** It stays between Platt's targets: a probability of exactly 0 has an infinite loss when it is wrong. */
export function* isotonicCalibrator(scored: ScoredClass): Steps<Calibrator> {
  const { label, labels, weights, scores, scoreType } = scored;
  const [low, high] = plattTargets(yield* sidesOf(scored));
  const sums = yield* numbersInBlocks(labels.length, (row) => (labels[row] === label ? weights[row] : 0));
  // Trees often repeat a probability but for its last bits, and no step should fall between those.
  const features =
    scoreType === 'probability' ? yield* numbersInBlocks(scores.length, (row) => Math.fround(scores[row])) : scores;
  const { boundaries, predictions } = yield* fitMonotone({ features, sums, weights }, true);
  return { boundaries: boundaries.slice(), predictions: predictions.map((p) => Math.min(high, Math.max(low, p))) };
}
