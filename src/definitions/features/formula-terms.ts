// A formula's terms as vectors.
import type { ColumnData } from '../../columns/column.js';
import type { Steps } from '../../core/run.js';
import { type FeatureGroup, INDICATOR } from '../../linalg/feature-groups.js';
import type { Rows } from '../../linalg/rows.js';
import { groupsOf } from './assemble.js';
import { oneHot } from './encoding.js';
import type { Call, Elementary } from './formula-calls.js';
import { interact, productGroup, requireFewProducts } from './products.js';

/** The columns or calls of one effect or interaction. */
export type Term = readonly string[];

export interface Formula {
  /** Absent in `~ x`. */
  readonly label?: string;
  /** The second column of `Surv(time, event)`. */
  readonly event?: string;
  /** What is called on the label, as in `log(price) ~ …`. */
  readonly labelFunction?: Elementary | 'factor';
  readonly terms: readonly Term[];
  /** Those of the terms' names that are no columns. Absent if there are none. */
  readonly calls?: readonly Call[];
  readonly hasIntercept: boolean;
}

/** Nothing for a name that is a plain column. */
export function callOf({ calls }: Formula, name: string): Call | undefined {
  return calls?.find((call) => call.name === name);
}

/** The column behind one of the terms' names. */
export function columnOf(formula: Formula, name: string): string {
  return callOf(formula, name)?.column ?? name;
}

export const termColumns = (formula: Formula): string[] => [
  ...new Set(formula.terms.flat().map((name) => columnOf(formula, name))),
];

/** Spark's formulas have none. */
export function firstFunction({ event, labelFunction, calls }: Formula): string | undefined {
  return event === undefined ? (labelFunction ?? calls?.[0].fn) : 'Surv';
}

export interface FormulaState extends Formula {
  /** The categories of each text column or `factor()` in the terms, and the size of each vector column. */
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
    ? [{ name, size: sizeOf(factor, dropLast), labels: categories, categories: INDICATOR, source: column.source }]
    : groupsOf(name, column);
}

/** `values` has each factor's column as rows. */
export function* effectRows(
  effects: readonly Effect[],
  factors: readonly Factor[],
  values: readonly Rows[],
): Steps<Rows[]> {
  for (const { places } of effects)
    if (places.length > 1)
      requireFewProducts(places.map((place) => [factors[place].name, sizeOf(factors[place], false)]));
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
  return parts.length === 1 ? parts[0] : [productGroup(factors, parts)];
}
