// Each feature's mean and variance, from blocks of rows.
import { namingFeature, trainingVectors } from '../../columns/access.js';
import type { VectorColumn } from '../../columns/column.js';
import type { Run, Steps } from '../../core/run.js';
import { type Learner, requireSameWidth } from '../../framework/accumulator.js';
import { checkSpreads } from '../../framework/faint-features.js';
import { sumColumns } from '../../kernels/host-sums.js';
import { requireFiniteSquares } from '../../kernels/non-finite.js';
import { chooseShift } from '../../kernels/shift.js';
import type { Rows } from '../../linalg/rows.js';
import { requireWeightCount } from '../../predictors/predictor.js';
import { featureMoments, type Moments, weightTotals } from '../../solvers/moments.js';

export interface Spreads extends Moments {
  /** The number of rows, or their weight. */
  readonly count: number;
  readonly shift: Float64Array;
}

export function* spreadsOf(rows: Rows, weights?: Float64Array): Steps<Spreads> {
  requireWeightCount(rows.numCols);
  const shift = yield* chooseShift(rows);
  const sums = yield* sumColumns(rows, shift, weights);
  requireFiniteSquares(sums.squares, rows);
  const count = weightTotals(weights, rows.numRows).total;
  return { ...featureMoments(sums, count, { features: rows, shift, weights }), count, shift };
}

/** How far a feature's mean in `later` is above that in `earlier`. */
export function gapOf(earlier: Spreads, later: Spreads, j: number): number {
  return later.shift[j] - earlier.shift[j] + (later.offsets[j] - earlier.offsets[j]);
}

/** What the product of two gaps adds to a sum of products about the joint means. */
export const gapWeight = (earlier: Spreads, later: Spreads): number =>
  earlier.count * (later.count / (earlier.count + later.count));

/** Chan, Golub and LeVeque's update, about the earlier shift. It changes `earlier`. */
export function mergeSpreads<Own extends Spreads>(name: string, earlier: Own, later: Spreads): Own {
  const { offsets, scatters } = earlier;
  requireSameWidth(name, offsets.length, later.offsets.length);
  const [count, weight] = [earlier.count + later.count, gapWeight(earlier, later)];
  for (let j = 0; j < offsets.length; j++) {
    const gap = gapOf(earlier, later, j);
    offsets[j] += gap * (later.count / count);
    scatters[j] += later.scatters[j] + gap * gap * weight;
  }
  return { ...earlier, count };
}

export interface MeanAndVariance {
  readonly mean: Float64Array;
  readonly variance: Float64Array;
}

export function meanAndVariance({ shift, offsets, scatters }: Spreads, freedom: number): MeanAndVariance {
  return {
    mean: offsets.map((offset, j) => shift[j] + offset),
    variance: scatters.map((scatter) => (freedom > 0 ? scatter / freedom : 0)),
  };
}

interface Sampled extends Spreads {
  /** The first block, for the features' names and a look at those that seem constant. */
  readonly sample: VectorColumn;
}

export function momentsLearner(name: string, run: Run): Learner<Sampled, MeanAndVariance> {
  return {
    *measure(block) {
      const sample = trainingVectors(block, name);
      return { ...(yield* namingFeature(name, sample, spreadsOf(sample.rows))), sample };
    },
    merge: (earlier, later) => mergeSpreads(name, earlier, later),
    finish: (all) =>
      meanAndVariance({ ...all, ...checkSpreads(all.sample, all.shift, all, all.count, run) }, all.count - 1),
  };
}
