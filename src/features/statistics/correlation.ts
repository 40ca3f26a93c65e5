import { badFeature, featureLabel, trainingVectors } from '../../columns/access.js';
import type { VectorColumn } from '../../columns/column.js';
import { findInBlocks, inBlocks } from '../../core/in-blocks.js';
import { checkChoice } from '../../core/param.js';
import type { Figures, RemoteFrame } from '../../core/remote.js';
import type { Run, RunOptions, Steps } from '../../core/run.js';
import type { DataFrame, FrameInput } from '../../data/frame.js';
import { runStatistic } from '../../framework/statistic.js';
import type { FitRun } from '../../framework/fit-info.js';
import { Matrices, type Matrix } from '../../linalg/matrix.js';
import { entryAt, type Rows, rowStart, transposeInSteps } from '../../linalg/rows.js';
import { type SortingRoom, sortingRoom, sortWithOrder } from '../../linalg/sort.js';
import { requireCovariance, scatterMatrix } from './scatter.js';

/** Overwrites one feature's stored values. Equal values share their mean rank, and 0 gets 0, which keeps sparse rows sparse. */
function* rankValues(values: Float64Array, unstored: number, room: SortingRoom): Steps<void> {
  const { keys, order } = yield* sortWithOrder(values, room);
  let [negatives, zeros] = [0, unstored];
  for (let i = 0; i < keys.length && keys[i] <= 0; i++) {
    if (keys[i] < 0) negatives++;
    else zeros++;
  }
  const origin = negatives + (zeros - 1) / 2;
  let [first, end] = [0, 0];
  yield* inBlocks(keys.length, (from, to) => {
    for (let i = from; i < to; i++) {
      if (i === end) for (first = i; keys[end] === keys[first];) end++;
      values[order[i]] = keys[i] && (first + end - 1) / 2 + (keys[i] > 0 ? unstored : 0) - origin;
    }
  });
}

function* ranksOf(name: string, column: VectorColumn): Steps<Rows> {
  const { rows } = column;
  const missing = yield* findInBlocks(rows.values.length, (at) => Number.isNaN(rows.values[at]));
  if (missing >= 0) throw badFeature(name, column, entryAt(rows, missing));
  const [features, room] = [yield* transposeInSteps(rows), sortingRoom(rows.numRows)];
  for (let j = 0; j < rows.numCols; j++) {
    const values = features.values.subarray(rowStart(features, j), rowStart(features, j + 1));
    yield* rankValues(values, rows.numRows - values.length, room);
    yield;
  }
  return yield* transposeInSteps(features);
}

function* toCorrelations(scatter: Float64Array, column: VectorColumn, run: Run): Steps<void> {
  const size = column.rows.numCols;
  const spreads = Float64Array.from({ length: size }, (_, j) => Math.sqrt(Math.max(0, scatter[j * size + j])));
  if (spreads.includes(0))
    run.warn(`Feature ${featureLabel(column, spreads.indexOf(0))} is constant, so its correlations are NaN.`);
  for (let i = 0; i < size; i++) {
    for (let j = 0, at = i * size; j < size; j++, at++)
      scatter[at] = i === j ? 1 : Math.max(-1, Math.min(1, scatter[at] / (spreads[i] * spreads[j] || NaN)));
    yield;
  }
}

async function correlate(
  { featuresCol, method }: { featuresCol: string; method: string },
  frame: DataFrame,
  run: FitRun,
): Promise<Figures> {
  const given = trainingVectors(frame, featuresCol);
  requireCovariance(featuresCol, given);
  const own = method === 'spearman' ? { ...given, rows: await run.finish(ranksOf(featuresCol, given)) } : given;
  const values = await scatterMatrix(featuresCol, own, run);
  await run.finish(toCorrelations(values, given, run));
  return { values };
}

export const Correlation = {
  /**
   * The correlation of each pair of features. That of a constant feature is NaN.
   *
   * @example
   * const matrix = await Correlation.corr(frame, 'features', 'spearman');
   */
  async corr(
    input: FrameInput | RemoteFrame,
    column: string,
    method: 'pearson' | 'spearman' = 'pearson',
    options?: RunOptions,
  ): Promise<Matrix> {
    const { values } = await runStatistic(
      'Correlation',
      { input, options },
      () => ({
        type: 'Correlation' as const,
        featuresCol: column,
        method: checkChoice(method, 'method', ['pearson', 'spearman']),
      }),
      correlate,
    );
    return Matrices.rowMajor(Math.sqrt(values.length), Math.sqrt(values.length), values);
  },
};
