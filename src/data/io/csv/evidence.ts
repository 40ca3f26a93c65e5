// What one column's cells show of the decimal mark and the order of dates.
import type { DateOrder, DecimalMark, NumericColumn } from '../../../columns/column.js';
import { decimalsOf } from '../../../columns/spelling.js';
import { MARKS, only, ORDERS, type TextColumn } from './text-column.js';

export type Habit = DecimalMark | DateOrder;

export interface Evidence {
  readonly habit: Habit;
  /** The first row that shows it. */
  row(): number;
  /** Whether it settles how this column is read, and how the file's other columns are. */
  readonly isForColumn: boolean;
  readonly isForFile: boolean;
}

export function textEvidence(text: TextColumn): Evidence | undefined {
  const habit = only(text.fitting(MARKS)) ?? only(text.fitting(ORDERS));
  if (!habit) return undefined;
  const other = ({ '.': ',', ',': '.', dmy: 'mdy', mdy: 'dmy' } as const)[habit];
  return { habit, row: () => text.firstMisfit([other]), isForColumn: true, isForFile: true };
}

export function numberEvidence(column: NumericColumn, isBetweenCommas: boolean): Evidence | undefined {
  const { type, values, spelling } = column;
  if (type !== 'double' || !spelling) return undefined;
  const firstPoint = (): number => spelling.codes.findIndex((format) => decimalsOf(format) > 0);
  // 1.200 shows no mark by itself, but between commas it has a decimal point.
  if (spelling.grouped)
    return isBetweenCommas ? { habit: '.', row: firstPoint, isForColumn: false, isForFile: true } : undefined;
  const fraction = values.findIndex((value) => Math.abs(value % 1) > 0);
  const row = fraction < 0 ? firstPoint() : fraction;
  return row < 0 ? undefined : { habit: '.', row: () => row, isForColumn: true, isForFile: fraction >= 0 };
}
