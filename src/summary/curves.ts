import { inBlocks, numbersInBlocks } from '../core/in-blocks.js';
import { finishNow, type Steps } from '../core/run.js';
import { sortingRoom, sortWithOrder } from '../linalg/sort.js';

export interface Curve {
  readonly x: Float64Array;
  readonly y: Float64Array;
}

export function areaUnder({ x, y }: Curve): number {
  let area = 0;
  for (let i = 1; i < x.length; i++) area += ((x[i] - x[i - 1]) * (y[i] + y[i - 1])) / 2;
  return area;
}

export function fMeasure(precision: number, recall: number, beta = 1): number {
  return precision + recall === 0 ? 0 : ((1 + beta * beta) * precision * recall) / (beta * beta * precision + recall);
}

/** A binary classifier's hits and false alarms when each score in turn, from the top, is the least that counts as 1. */
export interface Counts {
  readonly thresholds: Float64Array;
  readonly truePositives: Float64Array;
  readonly falsePositives: Float64Array;
}

/** The weight of each class in ranges of scores, from the top. A range's threshold is its least score. */
export interface Bins {
  readonly thresholds: Float64Array;
  readonly positives: Float64Array;
  readonly negatives: Float64Array;
}

/** The different scores, ascending, and the place of each row's among them. */
function* rankScores(scores: Float64Array): Steps<{ distinct: Float64Array; ranks: Uint32Array }> {
  const room = sortingRoom(scores.length);
  const { keys, order } = yield* sortWithOrder(scores, room);
  const ranks = room.spare.order;
  let count = 0;
  yield* inBlocks(keys.length, (start, end) => {
    for (let i = start; i < end; i++) {
      if (count === 0 || keys[i] !== keys[count - 1]) keys[count++] = keys[i];
      ranks[order[i]] = count - 1;
    }
  });
  return { distinct: keys.subarray(0, count), ranks };
}

/** With `numBins` above 0, neighbouring scores are merged until about that many are left, as in Spark. */
export function scoresPerBin(distinctScores: number, numBins: number): number {
  return numBins > 0 ? Math.max(1, Math.floor(distinctScores / numBins)) : 1;
}

export function* binScores(
  scores: Float64Array,
  labels: Float64Array,
  weights: Float64Array | undefined,
  numBins: number,
): Steps<Bins> {
  const { distinct, ranks } = yield* rankScores(scores);
  const perBin = scoresPerBin(distinct.length, numBins);
  const bins = Math.ceil(distinct.length / perBin);
  const [positives, negatives] = [new Float64Array(bins), new Float64Array(bins)];
  // The rows fall anywhere in the bins. Touching those in order first spreads the cost of fresh memory over the steps.
  for (const counts of [positives, negatives]) yield* inBlocks(bins, (start, end) => counts.fill(0, start, end));
  yield* inBlocks(scores.length, (start, end) => {
    for (let row = start; row < end; row++) {
      const bin = Math.floor((distinct.length - 1 - ranks[row]) / perBin);
      (labels[row] > 0.5 ? positives : negatives)[bin] += weights ? weights[row] : 1;
    }
  });
  const thresholds = yield* numbersInBlocks(bins, (bin) => distinct[Math.max(0, distinct.length - (bin + 1) * perBin)]);
  return { thresholds, positives, negatives };
}

/** It uses the bins' memory. */
export function* runningTotals({ thresholds, positives, negatives }: Bins): Steps<Counts> {
  yield* inBlocks(thresholds.length, (start, end) => {
    for (let bin = Math.max(1, start); bin < end; bin++) {
      positives[bin] += positives[bin - 1];
      negatives[bin] += negatives[bin - 1];
    }
  });
  return { thresholds, truePositives: positives, falsePositives: negatives };
}

export function precisionOf(hits: number, falseAlarms: number): number {
  return hits + falseAlarms === 0 ? 1 : hits / (hits + falseAlarms);
}

function precisionAt({ truePositives, falsePositives }: Counts, bin: number): number {
  return precisionOf(truePositives[bin], falsePositives[bin]);
}

/** 0 before the first bin, and 1 after the last. */
function shareAt(cumulative: Float64Array, bin: number): number {
  if (bin < 0 || bin === cumulative.length) return bin < 0 ? 0 : 1;
  const total = cumulative[cumulative.length - 1];
  return total === 0 ? 0 : cumulative[bin] / total;
}

export function* rocCurve({ truePositives, falsePositives }: Counts): Steps<Curve> {
  const points = truePositives.length + 2;
  return {
    x: yield* numbersInBlocks(points, (i) => shareAt(falsePositives, i - 1)),
    y: yield* numbersInBlocks(points, (i) => shareAt(truePositives, i - 1)),
  };
}

export function* prCurve(counts: Counts): Steps<Curve> {
  const points = counts.truePositives.length + 1;
  return {
    x: yield* numbersInBlocks(points, (i) => shareAt(counts.truePositives, i - 1)),
    y: yield* numbersInBlocks(points, (i) => precisionAt(counts, Math.max(0, i - 1))),
  };
}

/** The counts and their curves for a summary, whose getters cannot wait. */
export class ThresholdCounts {
  constructor(private readonly counts: Counts) {}

  static of(...rows: Parameters<typeof binScores>): ThresholdCounts {
    return new ThresholdCounts(finishNow(runningTotals(finishNow(binScores(...rows)))));
  }

  get thresholds(): Float64Array {
    return this.counts.thresholds;
  }

  get precision(): Float64Array {
    return this.thresholds.map((_, bin) => precisionAt(this.counts, bin));
  }

  get recall(): Float64Array {
    return this.thresholds.map((_, bin) => shareAt(this.counts.truePositives, bin));
  }

  get fMeasure(): Float64Array {
    const { recall } = this;
    return this.precision.map((precision, i) => fMeasure(precision, recall[i]));
  }

  get roc(): Curve {
    return finishNow(rocCurve(this.counts));
  }

  get pr(): Curve {
    return finishNow(prCurve(this.counts));
  }
}
