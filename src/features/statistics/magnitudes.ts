// How large each feature's values are.
import { namingFeature, trainingVectors } from '../../columns/access.js';
import type { Steps } from '../../core/run.js';
import type { Extremes } from '../../definitions/features/min-max-scaler.js';
import { type Learner, requireSameWidth } from '../../framework/accumulator.js';
import { reduceBlocks } from '../../kernels/host/reduce-blocks.js';
import { extremes, magnitudes } from '../../kernels/host/reductions.js';
import { asColumn, perRowAndValue } from '../../linalg/row-jobs.js';
import type { Rows } from '../../linalg/rows.js';
import { requireWeightCount } from '../../predictors/predictor.js';

export function* extremesOf(rows: Rows): Steps<Extremes> {
  const { numRows, numCols } = rows;
  requireWeightCount(numCols);
  const work = perRowAndValue(rows, 4, 3);
  const [least, most, stored] = yield* reduceBlocks([rows], work, extremes(numCols), ['extremes', numCols]);
  const withZeros = (values: Float64Array, pick: typeof Math.min): Float64Array =>
    values.map((value, j) => (stored[j] < numRows ? pick(value, 0) : value));
  return { originalMin: withZeros(least, Math.min), originalMax: withZeros(most, Math.max) };
}

/** It changes `earlier`. */
export function mergeExtremes(name: string, earlier: Extremes, later: Extremes): Extremes {
  const { originalMin, originalMax } = earlier;
  requireSameWidth(name, originalMin.length, later.originalMin.length);
  for (let j = 0; j < originalMin.length; j++) {
    originalMin[j] = Math.min(originalMin[j], later.originalMin[j]);
    originalMax[j] = Math.max(originalMax[j], later.originalMax[j]);
  }
  return earlier;
}

export function extremesLearner(name: string): Learner<Extremes, Extremes> {
  return {
    gathers: { featuresCol: name },
    measure(block) {
      const column = trainingVectors(block, name);
      return namingFeature(name, column, extremesOf(column.rows));
    },
    merge: (earlier, later) => mergeExtremes(name, earlier, later),
    finish: (all) => all,
  };
}

/** The numbers of values above and below 0, Σ w·|x| and Σ w·x². */
export function* magnitudesOf(
  rows: Rows,
  weights?: Float64Array,
): Steps<Record<'positives' | 'negatives' | 'sizes' | 'squares', Float64Array>> {
  const { numCols } = rows;
  requireWeightCount(numCols);
  const [inputs, work] = [weights ? [rows, asColumn(weights)] : [rows], perRowAndValue(rows, 4, 5)];
  const [positives, negatives, sizes, squares] = yield* reduceBlocks(inputs, work, magnitudes(numCols), [
    'magnitudes',
    numCols,
  ]);
  return { positives, negatives, sizes, squares };
}
