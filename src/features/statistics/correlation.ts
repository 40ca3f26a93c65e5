import { featureLabel } from '../../columns/access.js';
import { checkChoice } from '../../core/param.js';
import type { Figures } from '../../core/remote.js';
import type { Run, RunOptions, Steps } from '../../core/run.js';
import type { DataFrame } from '../../data/frame.js';
import type { Scan } from '../../data/scan/scan.js';
import type { FitRun } from '../../framework/fit-info.js';
import { runStatistic, type StatisticInput } from '../../framework/statistic.js';
import { Matrices, type Matrix } from '../../linalg/matrix.js';
import { type Scatter, scatterOf } from './scatter.js';
import { scatterOfRanks } from './spearman.js';

function* toCorrelations({ matrix: scatter, named: column }: Scatter, run: Run): Steps<void> {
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
  rows: DataFrame | Scan,
  run: FitRun,
): Promise<Figures> {
  const scatter = await (method === 'spearman' ? scatterOfRanks : scatterOf)(rows, featuresCol, run);
  await run.finish(toCorrelations(scatter, run));
  return { values: scatter.matrix };
}

export const Correlation = {
  /**
   * The correlation of each pair of features. That of a constant feature is NaN.
   *
   * @example
   * const matrix = await Correlation.corr(frame, 'features', 'spearman');
   */
  async corr(
    input: StatisticInput,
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
