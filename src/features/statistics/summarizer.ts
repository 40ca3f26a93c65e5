import { inStage } from '../../core/errors.js';
import { checkChoice, checkList, checkString, invalid } from '../../core/param.js';
import type { RunOptions } from '../../core/run.js';
import { learn } from '../../framework/accumulator.js';
import { runStatistic, type StatisticInput } from '../../framework/statistic.js';
import { DenseVector } from '../../linalg/vector.js';
import { summaryLearner } from './summary-learner.js';

const METRICS = ['mean', 'sum', 'variance', 'std', 'count', 'numNonZeros', 'max', 'min', 'normL2', 'normL1'] as const;

type Metric = (typeof METRICS)[number];

/** `count` is the number of rows that have weight. The others have an entry for each feature. */
export type VectorSummary = { readonly [Name in Metric]: Name extends 'count' ? number : DenseVector };

type Summarize<Result> = (
  input: StatisticInput,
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
        (statistic, rows, run) => learn(summaryLearner(statistic), rows, run),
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
