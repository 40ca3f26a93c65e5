// Which cells are values.
import { parseDate } from '../../../columns/parse-date.js';
import { plainSpelling } from '../../../columns/parse-number.js';

export function parseBoolean(text: string): number | undefined {
  return /^true$/i.test(text) ? 1 : /^false$/i.test(text) ? 0 : undefined;
}

/** Whether a cell is something that a column's name seldom is. */
export function isValue(text: string): boolean {
  return (
    (plainSpelling(text, '.') ??
      plainSpelling(text, ',') ??
      parseBoolean(text) ??
      parseDate(text, 'dmy') ??
      parseDate(text, 'mdy')) !== undefined
  );
}
