// What the tests of features against a label share, and how their results select features.
import { finiteNumbers, type Table } from '../../columns/access.js';
import { DataError } from '../../core/errors.js';
import { inSlices } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { formatCount, quote } from '../../core/text.js';
import type { SelectionMode } from '../../definitions/features/selectors.js';

/** Spark's limit for the values of a categorical feature or label. */
export const MAX_CATEGORIES = 10_000;

export interface TestedColumns {
  readonly featuresCol: string;
  readonly labelCol: string;
}

export interface FeatureTests {
  readonly pValues: Float64Array;
  /** Orders the features whose p-values are equal, as all that underflow are. The higher is the stronger. */
  readonly strengths: Float64Array;
}

export function requireFewLabels(labelCol: string, count: number): void {
  if (count <= MAX_CATEGORIES) return;
  throw new DataError(
    `column ${quote(labelCol)} has more than ${formatCount(MAX_CATEGORIES)} different values, too many for a categorical label`,
    { column: labelCol },
  );
}

/** The rows of each different label. */
export function* rowsByLabel(block: Table, labelCol: string): Steps<Map<number, number[]>> {
  const [labels, rows] = [finiteNumbers(block, labelCol), new Map<number, number[]>()];
  const addRows = (start: number, end: number): void => {
    for (let row = start; row < end; row++)
      (rows.get(labels[row]) ?? rows.set(labels[row], []).get(labels[row])!).push(row);
    requireFewLabels(labelCol, rows.size);
  };
  yield* inSlices(labels.length, addRows, 16);
  return rows;
}

/** The best first for the modes that rank, as in Spark, and otherwise by position. */
export function selectFeatures({ pValues, strengths }: FeatureTests, mode: SelectionMode, threshold: number): number[] {
  const [all, { length }] = [[...pValues.keys()], pValues];
  if (mode === 'fpr' || mode === 'fwe')
    return all.filter((j) => pValues[j] < (mode === 'fpr' ? threshold : threshold / length));
  all.sort((a, b) => pValues[a] - pValues[b] || strengths[b] - strengths[a] || a - b);
  if (mode === 'fdr')
    return all.slice(0, 1 + all.findLastIndex((j, i) => pValues[j] <= (threshold / length) * (i + 1)));
  return all.slice(0, Math.floor(mode === 'percentile' ? length * threshold : threshold));
}
