// A summary of many numbers that knows how far off its ranks can be, after Greenwald and Khanna. Nothing in it is random.
import type { Steps } from '../../core/run.js';

/**
 * Three numbers for each value that is kept, in rising order: the value, at most how many numbers are less than it,
 * and at least how many are not greater. The least and the greatest value are always kept, with exact counts.
 */
export type Ranks = Float64Array;

const [BEFORE, THROUGH, ENTRY] = [1, 2, 3];
export const ENTRY_BYTES: number = 8 * ENTRY;
const PAUSE = ENTRY * 2 ** 16;

export const NO_RANKS: Ranks = /* @__PURE__ */ new Float64Array(0);

export const countOf = (ranks: Ranks): number => throughBelow(ranks, ranks.length);

/** At least how many numbers are less than the value at `at`. */
const throughBelow = (ranks: Ranks, at: number): number => (at > 0 ? ranks[at - ENTRY + THROUGH] : 0);

/** At most how many numbers are less than the value at `at`. Past the end, that is all of them. */
const beforeAt = (ranks: Ranks, at: number): number => (at < ranks.length ? ranks[at + BEFORE] : countOf(ranks));

/** At most how many numbers lie between the value at `at` and the one before it. */
const gapBelow = (ranks: Ranks, at: number): number => beforeAt(ranks, at) - throughBelow(ranks, at);

export const repeated = (value: number, count: number): Ranks =>
  count > 0 ? Float64Array.of(value, 0, count) : NO_RANKS;

export function* exactRanks(sorted: Float64Array): Steps<Ranks> {
  const ranks = new Float64Array(ENTRY * sorted.length);
  let end = 0;
  for (let i = 0; i < sorted.length; i++) {
    if (i === 0 || sorted[i] !== sorted[i - 1]) {
      ranks[end] = sorted[i];
      ranks[end + BEFORE] = i;
      end += ENTRY;
    }
    ranks[end - ENTRY + THROUGH] = i + 1;
    if ((i + 1) % PAUSE === 0) yield;
  }
  return ranks.subarray(0, end);
}

/** No gap of the result is wider than the two widest together. */
export function* mergeRanks(a: Ranks, b: Ranks): Steps<Ranks> {
  if (a.length === 0 || b.length === 0) return a.length > 0 ? a : b;
  const merged = new Float64Array(a.length + b.length);
  let end = 0;
  for (let i = 0, j = 0; i < a.length || j < b.length;) {
    const value = j === b.length || (i < a.length && a[i] <= b[j]) ? a[i] : b[j];
    merged[end] = value;
    merged[end + BEFORE] = beforeAt(a, i) + beforeAt(b, j);
    if (i < a.length && a[i] === value) i += ENTRY;
    if (j < b.length && b[j] === value) j += ENTRY;
    merged[end + THROUGH] = throughBelow(a, i) + throughBelow(b, j);
    if ((end += ENTRY) % PAUSE === 0) yield;
  }
  return merged.subarray(0, end);
}

/** Leaves out as many values as it can, while every rank can still be found to within `error`. It spoils `ranks`. */
export function* thinRanks(ranks: Ranks, error: number): Steps<Ranks> {
  let end = Math.min(ENTRY, ranks.length);
  for (let at = ENTRY; at < ranks.length; at += ENTRY) {
    if (at % PAUSE === 0) yield;
    const next = at + ENTRY;
    if (next < ranks.length && ranks[next + BEFORE] - throughBelow(ranks, end) <= 2 * error) continue;
    for (let k = at; k < next; k++) ranks[end++] = ranks[k];
  }
  return ranks.slice(0, end);
}

/** The first entry that passes a test which all later ones pass too, or the end. */
function firstWhere(ranks: Ranks, test: (at: number) => boolean): number {
  let [low, high] = [0, ranks.length / ENTRY];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (test(ENTRY * middle)) high = middle;
    else low = middle + 1;
  }
  return ENTRY * low;
}

export interface Estimate {
  readonly value: number;
  /** In rows. It is 0 only if the value is certain. */
  readonly error: number;
}

/** One of the numbers, which in sorted order has a place within `error` of `rank`. The least has the rank 1. */
export function valueOfRank(ranks: Ranks, rank: number): Estimate {
  const tooHigh = (at: number): number => ranks[at + BEFORE] + 1 - rank;
  const tooLow = (at: number): number => rank - ranks[at + THROUGH];
  const above = firstWhere(ranks, (at) => tooHigh(at) >= tooLow(at));
  const at = above === ranks.length || (above > 0 && tooLow(above - ENTRY) <= tooHigh(above)) ? above - ENTRY : above;
  return { value: ranks[at], error: Math.max(0, tooHigh(at), tooLow(at)) };
}

/** The least of the most frequent values. No other occurs more than `error` times more often. */
export function modeOfRanks(ranks: Ranks): Estimate {
  const leastCount = (at: number): number => ranks[at + THROUGH] - ranks[at + BEFORE];
  let [best, error] = [0, 0];
  for (let at = 0; at < ranks.length; at += ENTRY) if (leastCount(at) > leastCount(best)) best = at;
  for (let at = 0; at < ranks.length; at += ENTRY) {
    const gap = gapBelow(ranks, at);
    const most = at === best ? gap : gap + leastCount(at) + gapBelow(ranks, at + ENTRY);
    // A lesser value would win a tie.
    error = Math.max(error, most - leastCount(best) + Number(at <= best));
  }
  return { value: ranks[best], error };
}

/** The mean place of the numbers that equal `value`, to within `midRankError`. */
export function midRank(ranks: Ranks, value: number): number {
  const at = firstWhere(ranks, (own) => ranks[own] >= value);
  return (beforeAt(ranks, at) + throughBelow(ranks, ranks[at] === value ? at + ENTRY : at)) / 2;
}

export function midRankError(ranks: Ranks): number {
  let widest = 0;
  for (let at = 0; at < ranks.length; at += ENTRY) widest = Math.max(widest, gapBelow(ranks, at));
  return widest / 2;
}
