// A formula's terms as vectors.
import type { ColumnData } from '../../columns/column.js';
import { DataError } from '../../core/errors.js';
import { inSlices } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { formatCount, quote } from '../../core/text.js';
import { featureCount, type FeatureGroup, featureNames, INDICATOR } from '../../linalg/feature-groups.js';
import { blockOf } from '../../linalg/row-jobs.js';
import { type Rows, SparseRowsBuilder, toSparseRows } from '../../linalg/rows.js';
import { MAX_VECTOR_SIZE } from '../../linalg/vector.js';
import { asRows, groupsOf } from './assemble.js';
import { oneHot } from './encoding.js';

const MAX_NAMED = 100_000;

/** The columns of one effect or interaction. */
export type Term = readonly string[];

export interface Formula {
  /** Absent in `~ x`. */
  readonly label?: string;
  /** The second column of `Surv(time, event)`. */
  readonly event?: string;
  readonly terms: readonly Term[];
  readonly hasIntercept: boolean;
}

export interface FormulaState extends Formula {
  /** The categories of each text column in the terms, and the size of each vector column. */
  readonly categories: readonly (readonly [string, readonly string[]])[];
  readonly vectorSizes: readonly (readonly [string, number])[];
  readonly labelCategories?: readonly string[];
}

/**
 * For each term, whether it leaves out the last category. As in Spark, an interaction keeps them all, and so does the
 * first categorical effect when there is no intercept.
 */
export function dropsLast({ terms, hasIntercept, categories }: FormulaState): boolean[] {
  const texts = new Map(categories);
  const full = hasIntercept ? -1 : terms.findIndex((term) => term.length === 1 && texts.has(term[0]));
  return terms.map((term, i) => term.length === 1 && i !== full);
}

/** A column, or for a categorical one its indices with their categories. */
export interface Factor {
  readonly name: string;
  readonly column: ColumnData;
  readonly categories?: readonly string[];
}

function sizeOf({ column, categories }: Factor, dropLast: boolean): number {
  return categories
    ? Math.max(0, categories.length - Number(dropLast))
    : column.type === 'vector'
      ? column.rows.numCols
      : 1;
}

function factorGroups(factor: Factor, dropLast: boolean): readonly FeatureGroup[] {
  const { name, column, categories } = factor;
  return categories
    ? [{ name, size: sizeOf(factor, dropLast), labels: categories, categories: INDICATOR }]
    : groupsOf(name, column);
}

export interface Effect {
  readonly factors: readonly Factor[];
  readonly dropLast: boolean;
}

export function planEffects(formula: FormulaState, factors: ReadonlyMap<string, Factor>): Effect[] {
  const drops = dropsLast(formula);
  return formula.terms.map((term, i) => {
    const effect = { factors: term.map((name) => factors.get(name)!), dropLast: drops[i] };
    if (effect.factors.reduce((size, factor) => size * sizeOf(factor, false), 1) <= MAX_VECTOR_SIZE) return effect;
    throw new DataError(
      `the term ${quote(term.join(':'))} has more features than the limit of ${formatCount(MAX_VECTOR_SIZE)}`,
    );
  });
}

/** Every product of a value on the left and one on the right. The right varies faster. */
function* interact(left: Rows, right: Rows): Steps<Rows> {
  const builder = new SparseRowsBuilder(left.numRows, left.numRows);
  const addRows = (start: number, end: number): void => {
    const [a, b] = [toSparseRows(blockOf(left, start, end)), toSparseRows(blockOf(right, start, end))];
    for (let row = 0; row < end - start; row++) {
      for (let i = a.starts[row]; i < a.starts[row + 1]; i++) {
        for (let j = b.starts[row]; j < b.starts[row + 1]; j++)
          builder.add(a.indices[i] * b.numCols + b.indices[j], a.values[i] * b.values[j]);
      }
      builder.endRow();
    }
  };
  const perRow = (rows: Rows): number => 1 + rows.values.length / (rows.numRows || 1);
  yield* inSlices(left.numRows, addRows, perRow(left) * perRow(right));
  return builder.finish(left.numCols * right.numCols);
}

export function* effectRows({ factors, dropLast }: Effect): Steps<Rows> {
  const parts = yield* asRows(factors.map(({ name, column }) => [name, column]));
  let product: Rows | undefined;
  for (const [i, part] of parts.entries()) {
    const rows = factors[i].categories ? yield* oneHot(part.values, sizeOf(factors[i], dropLast)) : part;
    product = product ? yield* interact(product, rows) : rows;
  }
  return product!;
}

export function effectGroups({ factors, dropLast }: Effect): readonly FeatureGroup[] {
  const parts = factors.map((factor) => factorGroups(factor, dropLast));
  if (parts.length === 1) return parts[0];
  const size = parts.reduce((product, groups) => product * featureCount(groups), 1);
  if (size > MAX_NAMED) return [{ name: factors.map(({ name }) => name).join(':'), size }];
  const labels = parts.map(featureNames).reduce((left, right) => left.flatMap((a) => right.map((b) => `${a}:${b}`)));
  return [{ name: '', size, labels }];
}
