// The counts behind a binary classifier's curves: exact while the different scores fit a share of the memory.
import { inBlocks, joinInBlocks } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { formatCount } from '../core/text.js';
import { binScores, type Counts, precisionOf, runningTotals } from './curves.js';
import { coarsen, mergeGroups, type ScoreGroups, singleScores, thin } from './score-groups.js';

const MEMORY_SHARE = 1 / 4;
/** At the peak, with the rows that wait, their sorting and a merge. */
const BYTES_PER_SCORE = 160;
/** So few take less than the program itself. */
const LEAST_CAPACITY = 2 ** 17;

export type AreaName = 'areaUnderROC' | 'areaUnderPR';

export interface TalliedCounts extends Counts {
  /** If scores had to be grouped: the most by which each area differs from that of the curve through every score. */
  readonly errors?: Readonly<Record<AreaName, number>>;
}

interface ScoredRows {
  readonly scores: Float64Array;
  readonly labels: Float64Array;
  readonly weights: Float64Array | undefined;
}

/** Whatever the order within a group, its curve stays in the box that the group's two ends span. */
function* areaErrors({ truePositives, falsePositives }: Counts, sizes: Float64Array): Steps<Record<AreaName, number>> {
  const [positives, negatives] = [truePositives.at(-1)! || 1, falsePositives.at(-1)! || 1];
  const errors = { areaUnderROC: 0, areaUnderPR: 0 };
  yield* inBlocks(sizes.length, (start, end) => {
    for (let bin = start; bin < end; bin++) {
      if (sizes[bin] === 1) continue;
      const [hits, alarms] = [truePositives[bin], falsePositives[bin]];
      const [hitsBefore, alarmsBefore] = bin > 0 ? [truePositives[bin - 1], falsePositives[bin - 1]] : [0, 0];
      const recall = (hits - hitsBefore) / positives;
      const last = precisionOf(hits, alarms);
      const used = (last + (bin > 0 ? precisionOf(hitsBefore, alarmsBefore) : last)) / 2;
      const [least, most] = [precisionOf(hitsBefore, alarms), precisionOf(hits, alarmsBefore)];
      errors.areaUnderROC += (recall * ((alarms - alarmsBefore) / negatives)) / 2;
      errors.areaUnderPR += recall * Math.max(used - least, most - used);
    }
  });
  return errors;
}

export class ScoreTally {
  /** Rows that have not been sorted yet. */
  private waiting: ScoredRows[] = [];
  private waitingRows = 0;
  private groups?: ScoreGroups;
  private isExact = true;

  /** `capacity` is the most different scores that are kept apart. */
  constructor(
    private readonly numBins: number,
    private readonly capacity: number,
  ) {}

  static within(memory: number, numBins: number): ScoreTally {
    return new ScoreTally(numBins, Math.max(LEAST_CAPACITY, Math.floor((memory * MEMORY_SHARE) / BYTES_PER_SCORE)));
  }

  *add(scores: Float64Array, labels: Float64Array, weights: Float64Array | undefined): Steps<void> {
    // A view would keep all of its batch in memory.
    const own = (values: Float64Array): Float64Array =>
      this.capacity < Infinity && values.buffer.byteLength > values.byteLength ? values.slice() : values;
    this.waiting.push({ scores: own(scores), labels: own(labels), weights: weights && own(weights) });
    this.waitingRows += scores.length;
    if (this.waitingRows > this.capacity / 2) yield* this.sortWaiting();
  }

  *finish(): Steps<TalliedCounts> {
    if (!this.groups) return yield* runningTotals(yield* this.binWaiting(this.numBins));
    if (this.waitingRows > 0) yield* this.sortWaiting();
    const bins = yield* thin(this.groups, this.numBins);
    this.groups = undefined;
    const counts = yield* runningTotals(bins);
    return this.isExact ? counts : { ...counts, errors: yield* areaErrors(counts, bins.sizes) };
  }

  /** The warning for areas that are not exact. */
  describe({ errors }: TalliedCounts, names: readonly AreaName[]): string | undefined {
    if (!errors) return undefined;
    // Rounded upwards, so that it stays a bound.
    const bounds = names.map((name) => `${name} is within ${Number((errors[name] * 1.05).toPrecision(2))}`);
    return `There are over ${formatCount(this.capacity)} different scores, so neighbours were grouped: ${bounds.join(' and ')} of the area under the curve through every score. Raise memory to keep them all.`;
  }

  /** Whether `finish` has nothing left to do but to sort rows that fit. */
  get isDeferrable(): boolean {
    return !this.groups;
  }

  private *sortWaiting(): Steps<void> {
    const fresh = singleScores(yield* this.binWaiting(0));
    this.groups = this.groups ? yield* mergeGroups(this.groups, fresh) : fresh;
    if (this.groups.tops.length <= this.capacity) return;
    this.groups = yield* coarsen(this.groups, Math.ceil(this.capacity / 4));
    this.isExact = false;
  }

  private *binWaiting(numBins: number): ReturnType<typeof binScores> {
    const parts = this.waiting.splice(0);
    this.waitingRows = 0;
    function* joined(name: keyof ScoredRows): Steps<Float64Array> {
      const pieces = parts.map((part) => part[name]!);
      return pieces.length === 1 ? pieces[0] : yield* joinInBlocks(Float64Array, pieces);
    }
    const weights = parts[0].weights && (yield* joined('weights'));
    return yield* binScores(yield* joined('scores'), yield* joined('labels'), weights, numBins);
  }
}
