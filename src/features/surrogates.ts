// The mean, median or mode of a column, with pauses on the way.
import { inSlices, joinInBlocks } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { measureValues } from '../solvers/moments.js';

/** This many numbers are sorted in a few milliseconds. */
const SORTED_AT_ONCE = 2 ** 16;

function* presentValues(values: Float64Array, missingValue: number): Steps<Float64Array> {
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

/** Each reorders the values. */
const BY_ORDER = {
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

/** What is kept of a column's present values: their number and mean, and for the median and the mode all of them. */
export interface Present {
  readonly count: number;
  readonly mean: number;
  readonly parts: readonly Float64Array[];
}

type Strategy = 'mean' | keyof typeof BY_ORDER;

export function* measurePresent(values: Float64Array, missingValue: number, strategy: Strategy): Steps<Present> {
  const present = yield* presentValues(values, missingValue);
  const count = present.length;
  return strategy === 'mean'
    ? { count, mean: measureValues(present).mean, parts: [] }
    : { count, mean: NaN, parts: [present] };
}

export function mergePresent(a: Present, b: Present): Present {
  if (a.count === 0 || b.count === 0) return a.count > 0 ? a : b;
  const count = a.count + b.count;
  return { count, mean: a.mean + (b.mean - a.mean) * (b.count / count), parts: [...a.parts, ...b.parts] };
}

export function* surrogateFrom({ mean, parts }: Present, strategy: Strategy): Steps<number> {
  if (strategy === 'mean') return mean;
  return yield* BY_ORDER[strategy](parts.length === 1 ? parts[0] : yield* joinInBlocks(Float64Array, parts));
}
