// The mean, median or mode of a column, with pauses on the way.
import { inSlices } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { measureValues } from '../solvers/moments.js';
import { joinParts, presentValues, quantilesOf, sortNumbers } from './statistics/quantiles.js';

/** Each reorders the values. */
const BY_ORDER = {
  /** The lower of two middle values, as in Spark. */
  *median(values: Float64Array): Steps<number> {
    return (yield* quantilesOf(values, [0.5]))[0];
  },

  /** The least of equally frequent values. */
  *mode(values: Float64Array): Steps<number> {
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
  return yield* BY_ORDER[strategy](yield* joinParts(parts));
}
