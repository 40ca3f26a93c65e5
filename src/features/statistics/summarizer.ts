import { namingFeature, onPickedRows, rowWeights, trainingVectors } from '../../columns/access.js';
import { pick, rowsWhere } from '../../columns/column.js';
import { inStage } from '../../core/errors.js';
import { checkChoice, checkList, checkString, invalid } from '../../core/param.js';
import type { Figures, RemoteFrame } from '../../core/remote.js';
import type { RunOptions, Steps } from '../../core/run.js';
import type { FrameInput } from '../../data/frame.js';
import { runStatistic } from '../../framework/statistic.js';
import { sumColumns } from '../../kernels/host-sums.js';
import { finishOnThreads } from '../../kernels/host/on-threads.js';
import { gatherRows, type Rows } from '../../linalg/rows.js';
import { DenseVector } from '../../linalg/vector.js';
import { weightTotals } from '../../solvers/moments.js';
import { extremesOf, magnitudesOf } from './magnitudes.js';
import { meanAndVariance, spreadsOf } from './spreads.js';

const METRICS = ['mean', 'sum', 'variance', 'std', 'count', 'numNonZeros', 'max', 'min', 'normL2', 'normL1'] as const;

type Metric = (typeof METRICS)[number];

/** `count` is the number of rows that have weight. The others have an entry for each feature. */
export type VectorSummary = { readonly [Name in Metric]: Name extends 'count' ? number : DenseVector };

function* summarize(rows: Rows, weights: Float64Array | undefined, wanted: readonly Metric[]): Steps<Figures> {
  const needs = (...metrics: Metric[]): boolean => metrics.some((metric) => wanted.includes(metric));
  const figures: Partial<Record<Metric, Float64Array>> = {};
  // It is also the pass that finds a value which is not finite.
  const spreads = yield* spreadsOf(rows, weights);
  const { mean, variance } = meanAndVariance(spreads, weightTotals(weights, rows.numRows).freedom);
  Object.assign(figures, { mean, variance, std: variance.map(Math.sqrt) });
  if (needs('sum')) figures.sum = (yield* sumColumns(rows, new Float64Array(rows.numCols), weights)).sums;
  if (needs('max', 'min')) ({ originalMin: figures.min, originalMax: figures.max } = yield* extremesOf(rows));
  if (needs('numNonZeros', 'normL1', 'normL2')) {
    const { positives, negatives, sizes, squares } = yield* magnitudesOf(rows, weights);
    const numNonZeros = positives.map((own, j) => own + negatives[j]);
    Object.assign(figures, { numNonZeros, normL1: sizes, normL2: squares.map(Math.sqrt) });
  }
  return { ...figures, count: Float64Array.of(rows.numRows) };
}

/** As in Spark, a row without weight counts for nothing, not even for an extreme. */
function* summarizeWeighted(rows: Rows, weights: Float64Array | undefined, wanted: readonly Metric[]): Steps<Figures> {
  if (!weights?.includes(0)) return yield* summarize(rows, weights, wanted);
  const picks = rowsWhere(rows.numRows, (row) => weights[row]);
  const steps = summarize(yield* gatherRows(rows, picks), pick(weights, picks), wanted);
  return yield* onPickedRows(picks, steps);
}

type Summarize<Result> = (
  input: FrameInput | RemoteFrame,
  featuresCol: string,
  weightCol?: string,
  options?: RunOptions,
) => Promise<Result>;

/**
 * Several figures at once.
 *
 * @example
 * const { mean, variance } = await Summarizer.metrics('mean', 'variance').summary(frame, 'features');
 */
function metrics<Wanted extends Metric>(
  ...names: Wanted[]
): { readonly summary: Summarize<Pick<VectorSummary, Wanted>> } {
  const wanted = inStage('Summarizer', () => {
    if (names.length === 0) throw invalid('metrics', 'one or more names', names);
    return checkList(names, 'metrics', (name, at) => checkChoice(name, at, METRICS));
  });
  return {
    async summary(input, featuresCol, weightCol = '', options = {}) {
      const figures = await runStatistic(
        'Summarizer',
        { input, options },
        () => ({
          type: 'Summarizer' as const,
          featuresCol,
          weightCol: checkString(weightCol, 'weightCol'),
          metrics: wanted,
        }),
        (_, frame, run) => {
          const column = trainingVectors(frame, featuresCol);
          const steps = summarizeWeighted(column.rows, rowWeights(frame, weightCol), wanted);
          return finishOnThreads(namingFeature(featuresCol, column, steps), run);
        },
      );
      const entries = wanted.map((name) => [
        name,
        name === 'count' ? figures.count[0] : new DenseVector(figures[name]),
      ]);
      return Object.fromEntries(entries);
    },
  };
}

type Shortcuts = { readonly [Name in Metric]: Summarize<VectorSummary[Name]> };

function shortcuts(): Shortcuts {
  const one =
    (name: Metric): Summarize<unknown> =>
    async (...args) =>
      (await metrics(name).summary(...args))[name];
  return Object.fromEntries(METRICS.map((name) => [name, one(name)])) as Shortcuts;
}

/** Figures of each feature of a vector column: `Summarizer.mean(frame, 'features')`, or several through `metrics`. */
export const Summarizer: Shortcuts & { readonly metrics: typeof metrics } = /* @__PURE__ */ Object.assign(
  /* @__PURE__ */ shortcuts(),
  { metrics },
);
