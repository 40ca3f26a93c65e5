import { DataError } from '../../core/errors.js';
import { formatCount } from '../../core/text.js';
import { MAX_DENSE_VALUES, type Rows, rowStart, toDenseRows } from '../../linalg/rows.js';

export function eachEntry(rows: Rows, visit: (value: number, column: number) => void): void {
  const indices = rows.layout === 'sparse' ? rows.indices : undefined;
  for (let row = 0; row < rows.numRows; row++) {
    for (let start = rowStart(rows, row), end = rowStart(rows, row + 1), at = start; at < end; at++) {
      visit(rows.values[at], indices ? indices[at] : at - start);
    }
  }
}

export interface ValueMap {
  /** Whether `map` takes 0 to 0 in every column, so that sparse rows stay sparse. */
  readonly keepsZero: boolean;
  map(value: number, column: number, row: number): number;
}

export function requireRoomToFill({ layout, numRows, numCols }: Rows): void {
  if (layout === 'dense' || numRows * numCols <= MAX_DENSE_VALUES) return;
  throw new DataError(
    `these settings move 0, which would fill a sparse matrix of ${formatCount(numRows)} × ${formatCount(numCols)}. Choose settings that keep 0 at 0.`,
  );
}

export function mapValues(
  rows: Rows,
  { keepsZero, map }: ValueMap,
  allocate = (length: number): Float64Array => new Float64Array(length),
): Rows {
  if (!keepsZero) requireRoomToFill(rows);
  const source = keepsZero ? rows : toDenseRows(rows);
  const values = source === rows ? allocate(rows.values.length) : source.values;
  const indices = source.layout === 'sparse' ? source.indices : undefined;
  for (let row = 0; row < source.numRows; row++) {
    for (let start = rowStart(source, row), end = rowStart(source, row + 1), at = start; at < end; at++)
      values[at] = map(source.values[at], indices ? indices[at] : at - start, row);
  }
  return { ...source, values };
}

export function binarizing(threshold: number): ValueMap {
  return { keepsZero: threshold >= 0, map: (value) => Number(value > threshold) };
}

export function bucketOf(value: number, splits: readonly number[]): number {
  let [low, high] = [0, splits.length - 2];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (value >= splits[middle]) low = middle;
    else high = middle - 1;
  }
  return low;
}

export interface Spread {
  readonly mean: Float64Array;
  readonly std: Float64Array;
}

export function standardising(
  { mean, std }: Spread,
  { withMean, withStd }: Record<'withMean' | 'withStd', boolean>,
): ValueMap {
  const map = (value: number, j: number): number => {
    const centred = withMean ? value - mean[j] : value;
    return withStd ? (std[j] > 0 ? centred / std[j] : 0) : centred;
  };
  return { keepsZero: !withMean, map };
}

export interface Extremes {
  readonly originalMin: Float64Array;
  readonly originalMax: Float64Array;
}

export function rescaling(
  { originalMin: least, originalMax: most }: Extremes,
  { min, max }: Record<'min' | 'max', number>,
): ValueMap {
  const map = (value: number, j: number): number => {
    if (most[j] > least[j]) return ((value - least[j]) / (most[j] - least[j])) * (max - min) + min;
    return Number.isNaN(value) ? NaN : (min + max) / 2;
  };
  return { keepsZero: least.every((_, j) => map(0, j) === 0), map };
}

/** For each feature its values by index: 0 first, then the others ascending. Null for a continuous one. */
export type ValueLists = readonly (readonly number[] | null)[];

/** A value that is not listed gets the index after the last, and is reported. */
export function indexing(lists: ValueLists, report: (problem: string, row: number) => void): ValueMap {
  return {
    keepsZero: lists.every((values) => !values || values[0] === 0),
    map(value, j, row) {
      const index = Number.isNaN(value) ? undefined : lists[j]?.indexOf(value);
      if (index !== -1) return index ?? value;
      report(`The training data had no ${value} in feature ${j}`, row);
      return lists[j]!.length;
    },
  };
}

export function imputing(surrogate: number, missingValue: number): ValueMap {
  return { keepsZero: false, map: (value) => (Number.isNaN(value) || value === missingValue ? surrogate : value) };
}

export interface Surrogates {
  readonly surrogates: readonly number[];
  /** Whether a column of integers gets only the whole part, as it does from a model that Spark fitted. */
  readonly truncates?: boolean;
}

export function surrogateOf({ surrogates, truncates }: Surrogates, index: number, forIntegers: boolean): number {
  return truncates && forIntegers ? Math.trunc(surrogates[index]) + 0 : surrogates[index];
}
