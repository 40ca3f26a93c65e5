// Spearman's correlation is Pearson's of the ranks. Equal values share their mean rank, and 0 gets 0, which keeps sparse rows sparse.
import { badFeature, trainingVectors } from '../../columns/access.js';
import type { VectorColumn } from '../../columns/column.js';
import { findInBlocks, inBlocks, inSlices, mapSteps } from '../../core/in-blocks.js';
import type { Run, Steps } from '../../core/run.js';
import { formatShort } from '../../core/text.js';
import type { DataFrame } from '../../data/frame.js';
import { Scan } from '../../data/scan/scan.js';
import { withStored } from '../../data/scan/stored.js';
import { learn } from '../../framework/accumulator.js';
import type { FitRun } from '../../framework/fit-info.js';
import { entryAt, type Rows, rowStart, transposeInSteps } from '../../linalg/rows.js';
import { type SortingRoom, sortingRoom, sortWithOrder } from '../../linalg/sort.js';
import { featureDistributions } from './distribution-learners.js';
import { midRank, midRankError, type Ranks } from './ranks.js';
import { requireFewFeatures, type Scatter, scatterOf } from './scatter.js';

/** The coarsest ranks, whatever the budget: Spark's default for quantiles. */
const RELATIVE_ERROR = 0.001;
/** One binary search, in simple steps. */
const SEARCH_COST = 32;

/** Overwrites one feature's stored values. */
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

function* rankableVectors(block: DataFrame, name: string): Steps<VectorColumn> {
  const column = trainingVectors(block, name);
  requireFewFeatures(name, column);
  const { values } = column.rows;
  const missing = yield* findInBlocks(values.length, (at) => Number.isNaN(values[at]));
  if (missing >= 0) throw badFeature(name, column, entryAt(column.rows, missing));
  return column;
}

/** `rank` overwrites the stored values of one feature. */
function* withRanks(
  block: DataFrame,
  name: string,
  rank: (values: Float64Array, j: number) => Steps<void>,
): Steps<Rows> {
  const features = yield* transposeInSteps((yield* rankableVectors(block, name)).rows);
  for (let j = 0; j < features.numRows; j++) {
    yield* rank(features.values.subarray(rowStart(features, j), rowStart(features, j + 1)), j);
    yield;
  }
  return yield* transposeInSteps(features);
}

function lookUpRanks(values: Float64Array, ranks: Ranks): Steps<void> {
  const origin = midRank(ranks, 0);
  const lookUp = (start: number, end: number): void => {
    for (let i = start; i < end; i++) values[i] = midRank(ranks, values[i]) - origin;
  };
  return inSlices(values.length, lookUp, SEARCH_COST);
}

/**
 * A correlation is the cosine of the angle between two centred columns. Ranks that are each off by at most e turn their
 * column by at most arcsin(e·√n / its length).
 */
function warnOfInexactRanks(ranks: readonly Ranks[], { matrix, count }: Scatter, run: Run): void {
  const angles = ranks.map((own, j) => {
    const error = midRankError(own);
    return error && Math.asin(Math.min(1, error * Math.sqrt(count / matrix[j * ranks.length + j])));
  });
  const [widest, second] = angles.sort((a, b) => b - a);
  // Rounding must not make the bound smaller.
  if (widest + second > 0)
    run.warn(
      `The ranks are inexact, since the values do not fit in memory: a correlation is off by at most ${formatShort(1.05 * (widest + second), 2)}. Raise memory.`,
    );
}

/** The first pass finds each feature's ranks, and the second looks them up. */
async function inTwoPasses(scan: Scan, name: string, run: FitRun): Promise<Scatter> {
  const learner = featureDistributions(name, RELATIVE_ERROR, run);
  const ranks = await learn(
    {
      ...learner,
      *measure(block) {
        yield* rankableVectors(block, name);
        return yield* learner.measure(block);
      },
      finish: ({ features }) => mapSteps(new Array(features.width).keys(), (j) => features.ranks(j)),
    },
    scan,
    run,
  );
  const scatter = await scatterOf(scan, name, run, (block) =>
    withRanks(block, name, (values, j) => lookUpRanks(values, ranks[j])),
  );
  warnOfInexactRanks(ranks, scatter, run);
  return scatter;
}

export function scatterOfRanks(rows: DataFrame | Scan, name: string, run: FitRun): Promise<Scatter> {
  if (rows instanceof Scan)
    return withStored(rows, { columns: [name], memory: run.memory / 4 }, run, (kept) => inTwoPasses(kept, name, run));
  const room = sortingRoom(rows.count());
  return scatterOf(rows, name, run, (block) =>
    withRanks(block, name, (values) => rankValues(values, block.count() - values.length, room)),
  );
}
