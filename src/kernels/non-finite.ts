import { DataError } from '../core/errors.js';
import { findNonFinite } from '../linalg/arrays.js';
import { pagesOf } from '../linalg/paged-rows.js';
import { firstNonFinite, type Rows, UnusableFeature } from '../linalg/rows.js';
import type { UsedColumns } from './used-columns.js';

class OverflowingFeature extends DataError {
  constructor(readonly feature: number) {
    super(`feature ${feature} is so large that its square overflows. Scale it down.`);
  }
}

/** The same error with the user's number for its column. */
export function inUsersColumns(error: unknown, columns: UsedColumns): unknown {
  if (error instanceof OverflowingFeature) return new OverflowingFeature(columns.original(error.feature));
  if (!(error instanceof UnusableFeature)) return error;
  return new UnusableFeature({ ...error.entry, column: columns.original(error.entry.column) });
}

/** Finds the culprit when a column's sum of squares is not finite, which saves good data a pass of its own. */
export function requireFiniteSquares(squares: Float64Array, rows: Rows): void {
  const column = findNonFinite(squares);
  if (column < 0) return;
  // Pages have been checked one by one.
  const entry = pagesOf(rows) ? undefined : firstNonFinite(rows);
  throw entry ? new UnusableFeature(entry) : new OverflowingFeature(column);
}
