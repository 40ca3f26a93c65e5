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
import { groupsOf } from './assemble.js';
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

/** A term, with its columns as positions among the formula's. */
export interface Effect {
  readonly places: readonly number[];
  readonly dropLast: boolean;
}

export function effectsOf(formula: FormulaState, inputs: readonly string[]): Effect[] {
  const [drops, places] = [dropsLast(formula), new Map(inputs.map((name, i) => [name, i]))];
  return formula.terms.map((term, i) => ({ places: term.map((name) => places.get(name)!), dropLast: drops[i] }));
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

function requireFewFeatures(factors: readonly Factor[]): void {
  if (factors.reduce((size, factor) => size * sizeOf(factor, false), 1) <= MAX_VECTOR_SIZE) return;
  const term = factors.map(({ name }) => name).join(':');
  throw new DataError(`the term ${quote(term)} has more features than the limit of ${formatCount(MAX_VECTOR_SIZE)}`);
}

/** `values` has each factor's column as rows. */
export function* effectRows(
  effects: readonly Effect[],
  factors: readonly Factor[],
  values: readonly Rows[],
): Steps<Rows[]> {
  for (const { places } of effects) if (places.length > 1) requireFewFeatures(places.map((place) => factors[place]));
  const parts: Rows[] = [];
  for (const { places, dropLast } of effects) {
    let product: Rows | undefined;
    for (const place of places) {
      const factor = factors[place];
      const rows = factor.categories ? yield* oneHot(values[place].values, sizeOf(factor, dropLast)) : values[place];
      product = product ? yield* interact(product, rows) : rows;
    }
    parts.push(product!);
    if (product!.numRows > 1) yield;
  }
  return parts;
}

export function effectGroups({ places, dropLast }: Effect, all: readonly Factor[]): readonly FeatureGroup[] {
  const factors = places.map((place) => all[place]);
  const parts = factors.map((factor) => factorGroups(factor, dropLast));
  if (parts.length === 1) return parts[0];
  const size = parts.reduce((product, groups) => product * featureCount(groups), 1);
  if (size > MAX_NAMED) return [{ name: factors.map(({ name }) => name).join(':'), size }];
  const labels = parts.map(featureNames).reduce((left, right) => left.flatMap((a) => right.map((b) => `${a}:${b}`)));
  return [{ name: '', size, labels }];
}
