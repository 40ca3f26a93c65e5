// Rows that spreadsheets put in a table, and that would pass for data.
import { quote } from '../../../core/text.js';
import { cellAt, type ColumnData } from '../../../columns/column.js';
import { CellError } from '../../../columns/row-origins.js';
import type { Layout } from './layout.js';
import { type CsvOptions, NULL_VALUES } from './options.js';
import { isValue } from './spellings.js';

/** A first row without any value, above columns that hold nothing else, is units or more of the header. */
function findUnit([first, ...others]: Layout['sample'], nulls: readonly string[]): number {
  if (others.length < 2 || first.length < 2 || first.some(isValue)) return -1;
  return first.findIndex((cell, j) => {
    const below = others.map((row) => row[j] ?? '').filter((own) => !nulls.includes(own));
    return !nulls.includes(cell) && below.length > 0 && below.every(isValue);
  });
}

export function refuseStrayRows({ names, named, sample }: Layout, column: ColumnData, options: CsvOptions): void {
  const unit =
    options.header === undefined && named.includes(true) ? findUnit(sample, options.nullValues ?? NULL_VALUES) : -1;
  const advice = 'Leave it out with skipRows, and if need be header: false and columns; or keep it with header: true.';
  if (unit >= 0)
    throw new CellError(
      names[unit],
      0,
      () => `${quote(sample[0][unit])} stands above numbers, like a unit or a second header. ${advice}`,
    );

  const last = column.length - 1;
  if (options.maxRows !== undefined || column.type !== 'string' || last < 1) return;
  const cell = String(cellAt(column, last));
  if (!/^(grand )?(totals?|sum):?$/i.test(cell) || column.codes.indexOf(column.codes[last]) < last) return;
  const remedy = `Leave it out with maxRows: ${last}, or keep it with maxRows: Infinity.`;
  throw new CellError(names[0], last, () => `the last row, ${quote(cell)}, looks like a sum of the others. ${remedy}`);
}
