// Exact quantiles and modes, with pauses on the way.
import { inSlices, joinInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';

/** This many numbers are sorted in a few milliseconds. */
const SORTED_AT_ONCE = 2 ** 16;
/** For a few ranks it pays to go on splitting. */
const [FEW_RANKS, SELECTED_AT_ONCE] = [64, 2 ** 10];

/** Without NaN and `missingValue`, at the front of `present`. */
export function* presentValues(
  values: Float64Array,
  missingValue = NaN,
  present: Float64Array = new Float64Array(values.length),
): Steps<Float64Array> {
  let count = 0;
  yield* inSlices(values.length, (start, end) => {
    let at = count;
    for (let row = start; row < end; row++)
      if (!Number.isNaN(values[row]) && values[row] !== missingValue) present[at++] = values[row];
    count = at;
  });
  return present.subarray(0, count);
}

/** In place. */
export const withoutNaN = (values: Float64Array): Steps<Float64Array> => presentValues(values, NaN, values);

/** Quicksort in place, down to parts that the built-in sort is soon done with. With `ranks`, only those places come right. */
export function* sortNumbers(values: Float64Array, ranks?: readonly number[]): Steps<void> {
  for (const pending = [values]; pending.length > 0;) {
    const part = pending.pop()!;
    const first = (part.byteOffset - values.byteOffset) / 8;
    if (ranks?.every((rank) => rank < first || rank >= first + part.length)) continue;
    if (part.length <= (ranks && ranks.length < FEW_RANKS ? SELECTED_AT_ONCE : SORTED_AT_ONCE)) {
      part.sort();
      yield;
      continue;
    }
    const pivot = new Float64Array(63).map((_, i) => part[Math.floor(((i * 0.618034) % 1) * part.length)]).sort()[31];
    let [below, above] = [0, part.length];
    // Each step settles one value: those before `below` are less than the pivot, and those from `above` on greater.
    yield* inSlices(part.length, (start, end) => {
      for (let at = start - (part.length - above), step = start; step < end; step++) {
        const value = part[at];
        const to = value > pivot ? --above : value < pivot ? below++ : at;
        part[at] = part[to];
        part[to] = value;
        if (value <= pivot) at++;
      }
    });
    pending.push(part.subarray(0, below), part.subarray(above));
  }
}

/** The one part itself, if there is no other. */
export function* joinParts(parts: readonly Float64Array[]): Steps<Float64Array> {
  return parts.length === 1 ? parts[0] : yield* joinInBlocks(Float64Array, parts);
}

/** As in Spark, the quantile p of n numbers is the ⌈p·n⌉-th. */
export const rankOf = (probability: number, count: number): number => Math.max(1, Math.ceil(probability * count));

/** It reorders the values, which have no NaN. `zeros` are those that sparse rows do not store. */
export function* quantilesOf(values: Float64Array, probabilities: readonly number[], zeros = 0): Steps<number[]> {
  let negatives = 0;
  if (zeros > 0) for (let i = 0; i < values.length; i++) if (values[i] < 0) negatives++;
  const ranks = probabilities.map((probability) => {
    const rank = rankOf(probability, values.length + zeros) - 1;
    return rank < negatives ? rank : rank < negatives + zeros ? -1 : rank - zeros;
  });
  yield* sortNumbers(values, ranks);
  return ranks.map((rank) => (rank < 0 ? 0 : values[rank]));
}

/** The least of the most frequent values. It reorders them. */
export function* modeOf(values: Float64Array): Steps<number> {
  yield* sortNumbers(values);
  let [best, longest, first] = [NaN, 0, 0];
  yield* inSlices(values.length, (start, end) => {
    for (let i = start; i < end; i++) {
      if (values[i] !== values[first]) first = i;
      if (i - first < longest) continue;
      best = values[i];
      longest = i - first + 1;
    }
  });
  return best;
}
