import { DataError } from '../core/errors.js';
import { type Entry, firstNonFinite, type Rows } from '../linalg/rows.js';
import { findNonFinite } from '../linalg/arrays.js';

/** Carries the entry, so that a caller who knows the column's and the feature's names can give them. */
export class UnusableFeature extends DataError {
  constructor(readonly entry: Entry) {
    super(`feature ${entry.column} in row ${entry.row} is ${entry.value}`);
  }
}

/** Finds the culprit when a column's sum of squares is not finite, which saves good data a pass of its own. */
export function requireFiniteSquares(squares: Float64Array, rows: Rows): void {
  const column = findNonFinite(squares);
  if (column < 0) return;
  const entry = firstNonFinite(rows);
  throw entry
    ? new UnusableFeature(entry)
    : new DataError(`feature ${column} is so large that its square overflows. Scale it down.`);
}
