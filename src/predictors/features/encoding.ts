// Categories as numbers and as vectors.
import { formatDouble } from '../../core/text.js';
import { finishNow, type Steps } from '../../core/run.js';
import { type Rows, SparseRowsBuilder, toSparseRows } from '../../linalg/rows.js';

/** Spark's name for the extra category that `keep` adds. */
export const UNKNOWN = '__unknown';

/** Made once for each list of labels, so that one row costs little however many there are. */
const positions = new WeakMap<readonly string[], Map<string, number>>();

const positionsByValue = new WeakMap<readonly string[], Map<number, number>>();

/** The one label that spells this number, such as `007`. */
function indexOfValue(labels: readonly string[], value: number): number | undefined {
  if (!positionsByValue.has(labels)) {
    const found = new Map<number, number>();
    labels.forEach((label, i) => {
      if (/^[-+]?[\d.]{1,16}(e[-+]?\d+)?$/i.test(label))
        found.set(Number(label), found.has(Number(label)) ? labels.length : i);
    });
    positionsByValue.set(labels, found);
  }
  return Math.abs(value) < 2 ** 53 ? positionsByValue.get(labels)!.get(value) : undefined;
}

/** `categoryIndex` does this itself, but cannot pause. */
export function* learnPositions(labels: readonly string[]): Steps<void> {
  if (positions.has(labels)) return;
  const known = new Map<string, number>();
  for (let i = 0; i < labels.length; i++) {
    known.set(labels[i], i);
    if (i % 4096 === 4095) yield;
  }
  positions.set(labels, known);
}

/** An unseen text gets the index after the last. A number matches `9` or `9.0`, and failing those, `009`. */
export function categoryIndex(labels: readonly string[], text: string, isNumber: boolean): number {
  if (!positions.has(labels)) finishNow(learnPositions(labels));
  const known = positions.get(labels)!;
  const index = known.get(text);
  if (index !== undefined || !isNumber) return index ?? labels.length;
  const value = Number(text);
  if (Number.isNaN(value)) return labels.length;
  return (
    known.get(text === String(value) ? formatDouble(value) : String(value)) ??
    indexOfValue(labels, value) ??
    labels.length
  );
}

export const isIndex = (value: number, size: number): boolean => Number.isInteger(value) && value >= 0 && value < size;

export function oneHotSize(
  count: number,
  params: { readonly handleInvalid: string; readonly dropLast: boolean },
): number {
  return count + Number(params.handleInvalid === 'keep') - Number(params.dropLast);
}

/** A 1 at each row's index, or nothing where that is `size` or more. */
export function oneHot(indices: Float64Array, size: number): Rows {
  const builder = new SparseRowsBuilder(indices.length, indices.length);
  for (let row = 0; row < indices.length; row++) {
    if (indices[row] < size) builder.add(indices[row], 1);
    builder.endRow();
  }
  return builder.finish(size);
}

/** Every product of a value on the left and one on the right. The right varies faster. */
export function interact(leftRows: Rows, rightRows: Rows): Rows {
  const [left, right] = [toSparseRows(leftRows), toSparseRows(rightRows)];
  const builder = new SparseRowsBuilder(left.numRows);
  for (let row = 0; row < left.numRows; row++) {
    for (let a = left.starts[row]; a < left.starts[row + 1]; a++) {
      for (let b = right.starts[row]; b < right.starts[row + 1]; b++) {
        builder.add(left.indices[a] * right.numCols + right.indices[b], left.values[a] * right.values[b]);
      }
    }
    builder.endRow();
  }
  return builder.finish(left.numCols * right.numCols);
}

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
