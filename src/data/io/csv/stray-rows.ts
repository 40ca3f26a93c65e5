// Rows that spreadsheets put in a table, and that would pass for data.
import { quote } from '../../../core/text.js';
import type { RowPlaces } from '../text/row-places.js';
import type { Layout } from './layout.js';
import { type CsvOptions, NULL_VALUES } from './options.js';
import type { ParsedCsv } from './parse.js';
import { isValue } from './spellings.js';

/** A first row without any value, above columns that hold nothing else, is units or more of the header. */
function findUnit([first, ...others]: Layout['sample'], nulls: readonly string[]): number {
  if (others.length < 2 || first.length < 2 || first.some(isValue)) return -1;
  return first.findIndex((cell, j) => {
    const below = others.map((row) => row[j] ?? '').filter((own) => !nulls.includes(own));
    return !nulls.includes(cell) && below.length > 0 && below.every(isValue);
  });
}

/** Watches one file's pieces. */
export class StrayRows {
  private rows = 0;
  /** The first row of each word for a total. */
  private readonly totals = new Map<string, number>();

  constructor(
    private readonly layout: Layout,
    private readonly options: CsvOptions,
    private readonly places: RowPlaces,
  ) {}

  check({ rows, totals }: ParsedCsv, firstRow: number, isLast: boolean): void {
    if (this.rows === 0 && rows > 0) this.refuseUnits(firstRow);
    this.rows += rows;
    for (const [word, row] of totals) if (!this.totals.has(word)) this.totals.set(word, firstRow + row);
    if (isLast && this.rows > 1 && this.options.maxRows === undefined) this.refuseTotal(firstRow + rows - 1);
  }

  private refuseUnits(row: number): void {
    const [{ named, sample }, { header, nullValues = NULL_VALUES }] = [this.layout, this.options];
    const unit = header === undefined && named.includes(true) ? findUnit(sample, nullValues) : -1;
    if (unit < 0) return;
    const advice =
      'Leave it out with skipRows, and if need be header: false and columns; or keep it with header: true.';
    const problem = `${quote(sample[0][unit])} stands above numbers, like a unit or a second header. ${advice}`;
    throw this.places.error(row, problem, { option: 'skipRows' });
  }

  private refuseTotal(last: number): void {
    const [word] = [...this.totals].find(([, row]) => row === last) ?? [];
    if (word === undefined) return;
    const remedy = `Leave it out with maxRows: ${last}, or keep it with maxRows: Infinity.`;
    const problem = `the last row, ${quote(word)}, looks like a sum of the others. ${remedy}`;
    throw this.places.error(last, problem, { option: 'maxRows' });
  }
}
