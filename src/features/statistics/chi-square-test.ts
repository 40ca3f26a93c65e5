import { checkBoolean, checkString } from '../../core/param.js';
import type { RunOptions } from '../../core/run.js';
import { DataFrame } from '../../data/frame.js';
import { learn } from '../../framework/accumulator.js';
import { runStatistic, type StatisticInput } from '../../framework/statistic.js';
import { DenseVector } from '../../linalg/vector.js';
import { chiSquareLearner } from './contingency.js';

/** Each has an entry for each feature. */
export interface ChiSquareResult {
  readonly pValues: DenseVector;
  readonly degreesOfFreedom: number[];
  readonly statistics: DenseVector;
}

/** Tests whether each categorical feature is independent of a categorical label. */
function test(
  input: StatisticInput,
  featuresCol: string,
  labelCol: string,
  flatten?: false,
  options?: RunOptions,
): Promise<ChiSquareResult>;
/** Gives a row for each feature, with `featureIndex`, `pValue`, `degreesOfFreedom` and `statistic`. */
function test(
  input: StatisticInput,
  featuresCol: string,
  labelCol: string,
  flatten: true,
  options?: RunOptions,
): Promise<DataFrame>;
async function test(
  input: StatisticInput,
  featuresCol: string,
  labelCol: string,
  flatten = false,
  options?: RunOptions,
): Promise<ChiSquareResult | DataFrame> {
  const { pValues, degreesOfFreedom, statistics } = await runStatistic(
    'ChiSquareTest',
    { input, options },
    () => {
      checkBoolean(flatten, 'flatten');
      return { type: 'ChiSquareTest' as const, featuresCol, labelCol: checkString(labelCol, 'labelCol') };
    },
    async (names, rows, run) => ({ ...(await learn(chiSquareLearner(names), rows, run)) }),
  );
  if (!flatten)
    return {
      pValues: new DenseVector(pValues),
      degreesOfFreedom: [...degreesOfFreedom],
      statistics: new DenseVector(statistics),
    };
  return DataFrame.from({
    featureIndex: Int32Array.from(pValues.keys()),
    pValue: pValues,
    degreesOfFreedom: Int32Array.from(degreesOfFreedom),
    statistic: statistics,
  });
}

export const ChiSquareTest = { test };
