// Harrell's C: among the pairs of rows whose order of events is known, the share that the predictions put in that order.
import { Growable } from '../core/growable.js';
import { inBlocks } from '../core/in-blocks.js';
import { Random } from '../core/random.js';
import type { Steps } from '../core/run.js';
import { formatCount } from '../core/text.js';
import { sortingRoom, sortWithOrder } from '../linalg/sort.js';
import type { SurvivalRows } from './survival-figures.js';

const ROWS_IN_STEP = 2 ** 14;
/** A kept row's four numbers in arrays that double, and its part of the sorts and the tree. */
const BYTES_PER_ROW = 112;
const LEAST_KEPT = 2 ** 16;

export const NO_PAIRS = 'no row has an event that is known to come before that of another row';

/** A Fenwick tree: the weight at each rank, with sums over the ranks below one in logarithmic time. */
class RankWeights {
  total = 0;
  private readonly nodes: Float64Array;

  constructor(ranks: number) {
    this.nodes = new Float64Array(ranks + 1);
  }

  add(rank: number, weight: number): void {
    this.total += weight;
    for (let node = rank + 1; node < this.nodes.length; node += node & -node) this.nodes[node] += weight;
  }

  below(rank: number): number {
    let weight = 0;
    for (let node = rank; node > 0; node -= node & -node) weight += this.nodes[node];
    return weight;
  }
}

/**
 * Goes through the rows by rising time, and compares each with the events before it. A row that is censored at the time
 * of an event outlived that event, whereas two events at one time have no order. Equal predictions count half. A pair
 * weighs the product of its rows' weights. Without a pair, the result is NaN.
 */
export function* concordance({ labels: times, predicted, events, weights }: SurvivalRows): Steps<number> {
  const { length } = times;
  const [room, ranks] = [sortingRoom(length), new Uint32Array(length)];
  const sorted = yield* sortWithOrder(predicted, room);
  let [rank, heaviest] = [0, 0];
  yield* inBlocks(length, (start, end) => {
    for (let i = start; i < end; i++) {
      if (i > 0 && sorted.keys[i] !== sorted.keys[i - 1]) rank++;
      ranks[sorted.order[i]] = rank;
      if (weights) heaviest = Math.max(heaviest, weights[i]);
    }
  });
  // In units of the heaviest, so that no product overflows.
  const weightOf = (row: number): number => (weights ? weights[row] / heaviest : 1);

  const [{ keys, order }, earlier] = [yield* sortWithOrder(times, room), new RankWeights(rank + 1)];
  let [agreeing, pairs, work] = [0, 0, 0];
  function compare(row: number): void {
    agreeing += (weightOf(row) * (earlier.below(ranks[row]) + earlier.below(ranks[row] + 1))) / 2;
    pairs += weightOf(row) * earlier.total;
  }
  const phases = [
    (row: number): unknown => events[row] && compare(row),
    (row: number): unknown => events[row] && earlier.add(ranks[row], weightOf(row)),
    (row: number): unknown => events[row] || compare(row),
  ];
  for (let start = 0, end = 0; start < length; start = end) {
    while (end < length && keys[end] === keys[start]) end++;
    for (const phase of phases) {
      for (let i = start; i < end; i++) {
        phase(order[i]);
        if (++work % ROWS_IN_STEP === 0) yield;
      }
    }
  }
  return agreeing / pairs;
}

/** Keeps the rows of a scan for `concordance`, or a random sample of them if they exceed the memory. */
export class ConcordanceTally {
  private readonly columns = Array.from({ length: 4 }, () => new Growable(Float64Array));
  private readonly random = new Random(0);
  private readonly capacity: number;
  private share = 1;

  constructor(memory: number) {
    this.capacity = Math.max(LEAST_KEPT, memory / BYTES_PER_ROW);
  }

  /** How close the result is, if it is not exact. */
  get caveat(): string | undefined {
    if (this.share === 1) return undefined;
    return `The concordance is from a random sample of ${formatCount(this.columns[0].length)} rows. Raise memory to use them all.`;
  }

  add({ labels, predicted, events, weights }: SurvivalRows): Steps<void> {
    const [times, predictions, seen, rowWeights] = this.columns;
    const keep = (start: number, end: number): void => {
      for (let row = start; row < end; row++) {
        if (this.share < 1 && this.random.uniform() >= this.share) continue;
        times.push(labels[row]);
        predictions.push(predicted[row]);
        seen.push(events[row]);
        rowWeights.push(weights?.[row] ?? 1);
        if (times.length > this.capacity) this.halve();
      }
    };
    return inBlocks(labels.length, keep, ROWS_IN_STEP);
  }

  finish(): Steps<number> {
    const [labels, predicted, events, weights] = this.columns.map((column) => column.finish());
    return concordance({ labels, predicted, events, weights });
  }

  private halve(): void {
    const isKept = new Uint8Array(this.columns[0].length).map(() => this.random.bits() & 1);
    for (const column of this.columns) {
      column.length = 0;
      for (let row = 0; row < isKept.length; row++) if (isKept[row]) column.items[column.length++] = column.items[row];
    }
    this.share /= 2;
  }
}
