// The functions that a formula can call on a column.
import { numbersOrNaN } from '../../columns/access.js';
import { type ColumnData, nullMask, numericColumn, vectorColumn } from '../../columns/column.js';
import { inSlices, numbersInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { denseRows } from '../../linalg/rows.js';
import type { Invalid } from '../definition.js';

/** Each with the greatest number that it does not take. */
export const ELEMENTARY = {
  log: { of: Math.log, limit: 0, takes: 'above 0' },
  log1p: { of: Math.log1p, limit: -1, takes: 'above -1' },
  sqrt: { of: Math.sqrt, limit: -Number.MIN_VALUE, takes: 'from 0' },
};

export type Elementary = keyof typeof ELEMENTARY;

export const FUNCTIONS = ['log', 'log1p', 'sqrt', 'factor', 'poly'] as const;
export const MAX_DEGREE = 20;

/**
 * Polynomials by their recurrence: with p₀ = `first`, pₖ₊₁ = ((x − origin − centres[k])·pₖ − pulls[k]·pₖ₋₁) / scales[k].
 * The features are p₁, p₂ and so on.
 */
export interface Basis {
  readonly origin: number;
  readonly first: number;
  readonly centres: readonly number[];
  readonly pulls: readonly number[];
  readonly scales: readonly number[];
}

export interface Call {
  /** How the terms spell it. */
  readonly name: string;
  readonly fn: (typeof FUNCTIONS)[number];
  readonly column: string;
  /** Of `poly`. */
  readonly degree?: number;
  readonly isRaw?: boolean;
  /** Of an orthogonal `poly`, once it is fitted. */
  readonly basis?: Basis;
}

export function basisOf({ basis, degree }: Call): Basis {
  const filled = (value: number): number[] => new Array(degree).fill(value);
  return basis ?? { origin: 0, first: 1, centres: filled(0), pulls: filled(0), scales: filled(1) };
}

/** A number that the function does not take gives NaN, and is added to `invalid`. */
export function* elementary(fn: Elementary, input: string, column: ColumnData, invalid: Invalid[]): Steps<ColumnData> {
  const [{ of, limit, takes }, given] = [ELEMENTARY[fn], numbersOrNaN(input, column)];
  const mask = nullMask(given.length, (row) => given[row] <= limit);
  if (mask) invalid.push({ input, mask, problem: `${fn}() takes numbers ${takes}` });
  return numericColumn(
    yield* numbersInBlocks(given.length, (row) => (mask?.[row] ? NaN : of(given[row]))),
    'double',
    column.nulls,
  );
}

/** A missing number gives a null vector. */
export function* polynomials(call: Call, column: ColumnData): Steps<ColumnData> {
  const [given, { origin, first, centres, pulls, scales }] = [numbersOrNaN(call.column, column), basisOf(call)];
  const rows = denseRows(given.length, centres.length);
  const fill = (start: number, end: number): void => {
    for (let row = start, at = start * centres.length; row < end; row++) {
      for (let k = 0, before = 0, current = first; k < centres.length; k++) {
        rows.values[at] = ((given[row] - origin - centres[k]) * current - pulls[k] * before) / scales[k];
        before = current;
        current = rows.values[at++];
      }
    }
  };
  yield* inSlices(given.length, fill, 4 * centres.length);
  const groups = [{ name: '', size: centres.length, labels: centres.map((_, k) => String(k + 1)) }];
  return vectorColumn(
    rows,
    groups,
    nullMask(given.length, (row) => Number.isNaN(given[row])),
  );
}
