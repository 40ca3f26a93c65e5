// The rows of an isotonic fit as they arrive. Those with one feature value become one point when room runs out.
import { inBlocks, joinInBlocks } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { type Points, sortedPiles } from './isotonic.js';

/** A point's three numbers are held four times: as they arrive, joined, dealt to piles, and merged. */
export const POINT_BYTES: number = 4 * 24;

function* join(parts: readonly Points[]): Steps<Points> {
  if (parts.length === 1) return parts[0];
  const joined = (of: (part: Points) => Float64Array): Steps<Float64Array> => joinInBlocks(Float64Array, parts.map(of));
  const weightsOf = ({ weights, sums }: Points): Float64Array => weights ?? new Float64Array(sums.length).fill(1);
  return {
    features: yield* joined((part) => part.features),
    sums: yield* joined((part) => part.sums),
    weights: parts.some((part) => part.weights) ? yield* joined(weightsOf) : undefined,
  };
}

/** Each value's sums are taken in the order of its rows, so it changes no bit when and how often this runs. */
function* mergeTies(points: Points): Steps<Points> {
  const [features, sums, weights] = [0, 1, 2].map(() => new Float64Array(points.features.length));
  let last = -1;
  yield* sortedPiles(points, function* ({ keys, order }, pile) {
    yield* inBlocks(keys.length, (start, end) => {
      for (let i = start; i < end; i++) {
        if (last < 0 || keys[i] !== features[last]) features[++last] = keys[i];
        sums[last] += pile.sums[order[i]];
        weights[last] += pile.weights ? pile.weights[order[i]] : 1;
      }
    });
    yield;
  });
  const count = last + 1;
  return { features: features.subarray(0, count), sums: sums.subarray(0, count), weights: weights.subarray(0, count) };
}

export class TiedPoints {
  /** The different feature values, as of the last merge. */
  numDistinct = 0;
  private parts: Points[] = [];
  private count = 0;

  constructor(private readonly memory: number) {}

  /** It keeps the arrays. */
  *add(features: Float64Array, labels: Float64Array, weights: Float64Array | undefined): Steps<void> {
    // Waiting for as many rows again keeps the time linear when few values are tied.
    if (this.count > Math.max(this.memory / POINT_BYTES, 2 * this.numDistinct)) {
      this.parts = [yield* mergeTies(yield* this.finish())];
      this.count = this.numDistinct = this.parts[0].features.length;
    }
    const sums = weights ? new Float64Array(labels.length) : labels;
    if (weights) {
      yield* inBlocks(sums.length, (start, end) => {
        for (let row = start; row < end; row++) sums[row] = labels[row] * weights[row];
      });
    }
    this.parts.push({ features, sums, weights });
    this.count += features.length;
  }

  finish(): Steps<Points> {
    return join(this.parts.splice(0));
  }
}
