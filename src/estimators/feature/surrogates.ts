// The mean, median or mode of a column, with pauses on the way.
import type { Steps } from '../../core/run.js';
import { measureValues } from '../../solvers/moments.js';
import { inSlices } from '../blocks.js';

/** This many numbers are sorted in a few milliseconds. */
const SORTED_AT_ONCE = 2 ** 16;

export function* presentValues(values: Float64Array, missingValue: number): Steps<Float64Array> {
  const present = new Float64Array(values.length);
  let count = 0;
  yield* inSlices(values.length, (start, end) => {
    for (let row = start; row < end; row++)
      if (!Number.isNaN(values[row]) && values[row] !== missingValue) present[count++] = values[row];
  });
  return present.subarray(0, count);
}

/** Quicksort in place, down to parts that the built-in sort is soon done with. */
function* sort(values: Float64Array): Steps<void> {
  for (const pending = [values]; pending.length > 0;) {
    const part = pending.pop()!;
    if (part.length <= SORTED_AT_ONCE) {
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

/** Each may reorder the values. */
export const STRATEGIES = {
  *mean(values: Float64Array): Steps<number> {
    yield;
    return measureValues(values).mean;
  },

  /** The lower of two middle values, as in Spark. */
  *median(values: Float64Array): Steps<number> {
    yield* sort(values);
    return values[(values.length - 1) >> 1];
  },

  /** The least of equally frequent values. */
  *mode(values: Float64Array): Steps<number> {
    yield* sort(values);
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
  },
};
