// A binary classifier's scores in bounded memory. The groups never overlap, so each of their ends is a true point of the curves.
import { inBlocks } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { sum } from '../linalg/arrays.js';
import { type Bins, scoresPerBin } from './curves.js';

/** Ranges of scores, from the top, each from its threshold up to its `tops`. */
export interface ScoreGroups extends Bins {
  readonly tops: Float64Array;
  /** The number of different scores. One that falls into a range counts as new. */
  readonly sizes: Float64Array;
}

class GroupList {
  length = 0;
  private readonly groups: ScoreGroups;

  constructor(capacity: number) {
    const room = (): Float64Array => new Float64Array(capacity);
    this.groups = { thresholds: room(), tops: room(), positives: room(), negatives: room(), sizes: room() };
  }

  /** Adds a group, or with `joins` makes it part of the last one. */
  add(from: ScoreGroups, index: number, joins: boolean): void {
    const { thresholds, tops, positives, negatives, sizes } = this.groups;
    const at = joins ? this.length - 1 : this.length++;
    if (!joins) tops[at] = from.tops[index];
    if (!joins || from.thresholds[index] < thresholds[at]) thresholds[at] = from.thresholds[index];
    positives[at] += from.positives[index];
    negatives[at] += from.negatives[index];
    sizes[at] = thresholds[at] === tops[at] ? 1 : sizes[at] + from.sizes[index];
  }

  reaches(score: number): boolean {
    return this.length > 0 && this.groups.thresholds[this.length - 1] <= score;
  }

  toGroups(): ScoreGroups {
    const used = Object.entries(this.groups).map(([name, values]) => [name, values.subarray(0, this.length)]);
    return Object.fromEntries(used);
  }
}

/** From bins of one score each. */
export function singleScores(bins: Bins): ScoreGroups {
  return { ...bins, tops: bins.thresholds, sizes: new Float64Array(bins.thresholds.length).fill(1) };
}

/** Groups that overlap become one. */
export function* mergeGroups(first: ScoreGroups, second: ScoreGroups): Steps<ScoreGroups> {
  const count = first.tops.length + second.tops.length;
  const merged = new GroupList(count);
  let [i, j] = [0, 0];
  yield* inBlocks(count, (start, end) => {
    for (let taken = start; taken < end; taken++) {
      if (j === second.tops.length || (i < first.tops.length && first.tops[i] >= second.tops[j]))
        merged.add(first, i, merged.reaches(first.tops[i++]));
      else merged.add(second, j, merged.reaches(second.tops[j++]));
    }
  });
  return merged.toGroups();
}

function* joinNeighbours(groups: ScoreGroups, most: number, joins: (index: number) => boolean): Steps<ScoreGroups> {
  const joined = new GroupList(most);
  yield* inBlocks(groups.tops.length, (start, end) => {
    for (let i = start; i < end; i++) joined.add(groups, i, (joins(i) && i > 0) || joined.length === most);
  });
  return joined.toGroups();
}

/** At most `most` groups, each with a small share of either class's weight unless it had more already. */
export function coarsen(groups: ScoreGroups, most: number): Steps<ScoreGroups> {
  const { positives, negatives } = groups;
  const [allPositives, allNegatives] = [sum(positives) || 1, sum(negatives) || 1];
  // The shares sum to 2, and any two neighbours that stay apart have more than this.
  const limit = 4 / (most - 1);
  let held = 0;
  return joinNeighbours(groups, most, (i) => {
    const share = positives[i] / allPositives + negatives[i] / allNegatives;
    const fits = held + share <= limit;
    held = fits ? held + share : share;
    return fits;
  });
}

/** Spark's rule for `numBins`, which is exact while every group is one score. */
export function thin(groups: ScoreGroups, numBins: number): Steps<ScoreGroups> {
  const { sizes } = groups;
  const total = sum(sizes);
  const perBin = scoresPerBin(total, numBins);
  let [before, lastBin] = [0, -1];
  return joinNeighbours(groups, Math.min(sizes.length, Math.ceil(total / perBin)), (i) => {
    const bin = Math.floor(before / perBin);
    const joins = bin === lastBin;
    before += sizes[i];
    lastBin = bin;
    return joins;
  });
}
