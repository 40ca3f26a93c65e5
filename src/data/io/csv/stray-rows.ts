// Rows that spreadsheets put in a table, and that would pass for data.
import { quote } from '../../../core/text.js';
import { cellAt, type ColumnData } from '../../column.js';
import type { Layout } from './layout.js';
import { type CsvOptions, NULL_VALUES } from './options.js';
import { CellProblem } from './resolve.js';
import { isValue } from './spellings.js';

/** A first row without any value, above columns that hold nothing else, is units or more of the header. */
function checkFirstRow({ named, sample: [first, ...others] }: Layout, options: CsvOptions): void {
  if (
    options.header !== undefined ||
    !named.includes(true) ||
    others.length < 2 ||
    first.length < 2 ||
    first.some(isValue)
  )
    return;
  const nulls = options.nullValues ?? NULL_VALUES;
  const holdsValues = (j: number): boolean =>
    others.some((row) => isValue(row[j] ?? '')) &&
    others.every((row) => isValue(row[j] ?? '') || nulls.includes(row[j] ?? ''));
  const word = first.find((cell, j) => !nulls.includes(cell) && holdsValues(j));
  if (word === undefined) return;
  throw new CellProblem(
    0,
    `${quote(word)} stands above numbers, like a unit or a second header. Leave it out with skipRows, and if need be header: false and columns; or keep it with header: true.`,
  );
}

function checkLastRow(column: ColumnData, options: CsvOptions): void {
  const last = column.length - 1;
  if (options.maxRows !== undefined || column.type !== 'string' || last < 1) return;
  const cell = String(cellAt(column, last));
  if (!/^(grand )?(totals?|sum):?$/i.test(cell) || column.codes.indexOf(column.codes[last]) < last) return;
  throw new CellProblem(
    last,
    `the last row, ${quote(cell)}, looks like a sum of the others. Leave it out with maxRows: ${last}, or keep it with maxRows: Infinity.`,
  );
}

export function refuseStrayRows(layout: Layout, columns: readonly ColumnData[], options: CsvOptions): void {
  checkFirstRow(layout, options);
  checkLastRow(columns[0], options);
}
