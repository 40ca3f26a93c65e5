import { inBlocks, NUMBERS_PER_BLOCK } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { Growable } from '../core/growable.js';
import { dealByKey } from '../linalg/deal.js';
import { type Sorted, sortingRoom, sortWithOrder } from '../linalg/sort.js';

export interface Staircase {
  /** Rising: the two ends of each flat run. */
  readonly boundaries: Float64Array;
  readonly predictions: Float64Array;
}

/** Rows, or sums of rows that have one feature value. */
export interface Points {
  readonly features: Float64Array;
  /** Σ w·y. */
  readonly sums: Float64Array;
  /** All 1 if absent. */
  readonly weights: Float64Array | undefined;
}

/** The places of a run's Σ w·y, its Σ w, and its first and last feature. */
const [SUM, WEIGHT, FIRST, LAST, RUN_SIZE] = [0, 1, 2, 3, 4];

/** Pool-adjacent-violators. `sign` is −1 for a falling function. */
class FlatRuns {
  private readonly stack = new Growable(Float64Array);

  constructor(private readonly sign: number) {}

  /** Takes a block of rows from `start`, whose features are above all earlier ones. Returns where the next begins. */
  add({ keys, order }: Sorted, start: number, { sums, weights }: Points): number {
    const { sign, stack } = this;
    const stop = Math.min(keys.length, start + NUMBERS_PER_BLOCK);
    stack.reserve(RUN_SIZE * (stop - start));
    const runs = stack.items;
    let end = stack.length;
    let i = start;
    while (i < stop) {
      const last = keys[i];
      let first = last;
      let sum = 0;
      let weight = 0;
      do {
        sum += sign * sums[order[i]];
        weight += weights ? weights[order[i]] : 1;
      } while (++i < keys.length && keys[i] === last);
      if (weight === 0) continue;
      while (end > 0 && runs[end - RUN_SIZE + SUM] / runs[end - RUN_SIZE + WEIGHT] >= sum / weight) {
        end -= RUN_SIZE;
        sum += runs[end + SUM];
        weight += runs[end + WEIGHT];
        first = runs[end + FIRST];
      }
      runs[end + SUM] = sum;
      runs[end + WEIGHT] = weight;
      runs[end + FIRST] = first;
      runs[end + LAST] = last;
      end += RUN_SIZE;
    }
    stack.length = end;
    return i;
  }

  *staircase(): Steps<Staircase> {
    const [runs, sign] = [this.stack.finish(), this.sign];
    const numRuns = runs.length / RUN_SIZE;
    const [boundaries, predictions] = [new Float64Array(2 * numRuns), new Float64Array(2 * numRuns)];
    let count = 0;
    yield* inBlocks(numRuns, (start, end) => {
      for (let at = RUN_SIZE * start; at < RUN_SIZE * end; at += RUN_SIZE) {
        const prediction = (sign * runs[at + SUM]) / runs[at + WEIGHT] + 0; // −0 + 0 is 0
        boundaries[count] = runs[at + FIRST];
        predictions[count++] = prediction;
        if (runs[at + FIRST] === runs[at + LAST]) continue;
        boundaries[count] = runs[at + LAST];
        predictions[count++] = prediction;
      }
    });
    return { boundaries: boundaries.subarray(0, count), predictions: predictions.subarray(0, count) };
  }
}

/** Visits the points by rising feature. One pile at a time is sorted and used, in cache. Ties keep their order. */
export function* sortedPiles(
  { features, sums, weights }: Points,
  visit: (sorted: Sorted, pile: Points) => Steps<void>,
): Steps<void> {
  const piles = yield* dealByKey(weights ? [features, sums, weights] : [features, sums]);
  const room = sortingRoom(Math.max(...piles.map(([keys]) => keys.length)));
  for (const pile of piles)
    yield* visit(yield* sortWithOrder(pile[0], room), { features: pile[0], sums: pile[1], weights: pile[2] });
}

/** The monotone function of least weighted squared error. */
export function* fitMonotone(points: Points, isRising: boolean): Steps<Staircase> {
  const runs = new FlatRuns(isRising ? 1 : -1);
  yield* sortedPiles(points, function* (sorted, pile) {
    for (let start = 0; start < sorted.keys.length; yield) start = runs.add(sorted, start, pile);
  });
  return yield* runs.staircase();
}
