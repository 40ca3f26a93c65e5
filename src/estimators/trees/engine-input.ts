// The training rows as the tree engine takes them, and its errors in the user's terms.
import { badCell, badFeature, finiteNumbers } from '../../columns/access.js';
import { pick, rowsWhere } from '../../columns/column.js';
import { DataError } from '../../core/errors.js';
import { findInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import type { DataFrame } from '../../data/frame.js';
import type { FitRun } from '../../framework/fit-info.js';
import { requireWeightCount } from '../../predictors/predictor.js';
import { TREE_DOMAIN } from '../../predictors/trees.js';
import { UnbinnableValue } from '../../trees/binning.js';
import type { TrainingRows } from '../../trees/feature-source.js';
import type { ScoredRows } from '../../trees/spark-boosting.js';
import type { Instances } from '../instances.js';
import type { TreeInput } from './tree-input.js';

/** For each feature its number of categories, or 0, which is also what those that are `ignored` get. */
export function countCategories(
  { features }: Instances,
  ignored?: (categories: readonly string[]) => boolean,
): Uint32Array {
  requireWeightCount(features.rows.numCols);
  const counts = new Uint32Array(features.rows.numCols);
  let first = 0;
  for (const { size = 1, categories = [] } of features.metadata?.features ?? [])
    counts.fill(categories.length > 1 && !ignored?.(categories) ? categories.length : 0, first, (first += size));
  return counts;
}

/** The rows that have weight and pass `keep`. */
export function scoredRows({ labels, weights }: Instances, keep?: (row: number) => boolean): ScoredRows {
  const source = rowsWhere(labels.length, (row) => weights?.[row] !== 0 && (!keep || keep(row)));
  const taken = (values: Float64Array): Float64Array => (source.length < values.length ? pick(values, source) : values);
  return { source, labels: taken(labels), weights: weights && taken(weights) };
}

/** The rows with their features. A fold's become rows of the features that it was selected from. */
export function inPlace({ features, picks }: TreeInput, rows: ScoredRows): ScoredRows & TrainingRows {
  return { ...rows, features, source: picks ? pick(picks, rows.source) : rows.source };
}

/** The rows to learn from, and if a column marks some, those to hold out. */
export function* splitOffValidation(
  frame: DataFrame,
  instances: Instances,
  name: string | undefined,
): Steps<ScoredRows[]> {
  if (!name) return [scoredRows(instances)];
  const marks = finiteNumbers(frame, name);
  const bad = yield* findInBlocks(marks.length, (row) => marks[row] !== 0 && marks[row] !== 1);
  if (bad >= 0)
    throw badCell(name, bad, marks[bad], 'It must be true in the rows to hold out, and false in the others.');
  const parts: ScoredRows[] = [];
  for (const mark of [0, 1]) {
    parts.push(scoredRows(instances, (row) => marks[row] === mark));
    yield;
  }
  const empty = parts.findIndex(({ source }) => source.length === 0);
  if (empty < 0) return parts;
  throw new DataError(
    `column ${quote(name)} leaves no rows to ${empty === 0 ? 'train' : 'validate'} on. It needs both true and false.`,
  );
}

/** Waits for the engine's work on `inPlace` rows of the instances, and records where it ran. */
export async function awaitEngine<Result extends { readonly threads: number }>(
  work: Promise<Result>,
  { instances: { features, featuresCol }, picks }: TreeInput,
  categories: Uint32Array,
  run: FitRun,
): Promise<Result> {
  const result = await work.catch((error) => {
    if (!(error instanceof UnbinnableValue)) throw error;
    const count = categories[error.entry.column];
    const rule = count ? `It is categorical, and takes the whole numbers 0 to ${count - 1}.` : TREE_DOMAIN.rule;
    const row = picks?.indexOf(error.entry.row) ?? error.entry.row;
    throw badFeature(featuresCol, features, { ...error.entry, row }, rule);
  });
  run.record({ device: 'WebAssembly SIMD', threads: result.threads });
  return result;
}
