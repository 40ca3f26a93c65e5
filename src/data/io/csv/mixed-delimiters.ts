// A column is read with one decimal mark, but files with commas and files with semicolons often have one each.
import type { ColumnData } from '../../../columns/column.js';
import { findInBlocks } from '../../../core/in-blocks.js';
import type { Steps } from '../../../core/run.js';
import { cellProblem } from './text-column.js';

/** Rows of one file. */
export interface Stretch {
  readonly delimiter: string;
  readonly start: number;
  readonly end: number;
}

/** Its point may be a decimal mark, or group thousands. */
const UNCLEAR = /^[-+(]?[1-9]\d{0,2}\.\d{3}[-)]?$/;
const REMARK =
  "whose point may be a decimal mark or group thousands, since some of the files have commas between their columns and some have semicolons. Give decimal: '.' or ',', or read them apart.";

export const isMixed = (delimiters: readonly string[]): boolean =>
  [',', ';'].every((mark) => delimiters.some((own) => own[0] === mark));

/** Throws if 1.200 became 1200 between commas, or 1.2 between semicolons. */
export function* requireUsualMarks(
  columns: ReadonlyMap<string, ColumnData>,
  stretches: readonly Stretch[],
): Steps<void> {
  for (const [name, column] of columns) {
    const { spelling, nulls } = column;
    if (!spelling || (column.type !== 'double' && column.type !== 'integer')) continue;
    const { values } = column;
    for (const { delimiter, start, end } of stretches) {
      const isUnusual = (row: number): boolean =>
        !nulls?.[row] &&
        delimiter[0] === (Math.abs(values[row]) < 1000 ? ';' : ',') &&
        UNCLEAR.test(spelling.text(spelling.codes[row], values[row]));
      const found = yield* findInBlocks(end - start, (i) => isUnusual(start + i));
      if (found >= 0) throw cellProblem(name, column, start + found, REMARK, 'decimal');
    }
  }
}
