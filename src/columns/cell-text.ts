import { CELLS_PER_BLOCK, inBlocks } from '../core/in-blocks.js';
import { finishNow, type Steps } from '../core/run.js';
import { formatDouble } from '../core/text.js';
import { cellAt, type ColumnData, type StringColumn } from './column.js';
import { MAX_REMEMBERED } from './dictionary.js';

/** In UTC: `2024-03-01`, or `2024-03-01 08:30:00` when there is a time of day. */
function formatDate(date: Date): string {
  if (Number.isNaN(date.getTime())) return 'Invalid Date';
  return date
    .toISOString()
    .replace(/(T00:00:00)?\.000Z$|Z$/, '')
    .replace('T', ' ');
}

/** JSON would refuse a bigint, and write null for NaN or an infinity. */
const isBeyondJson = (value: unknown): boolean =>
  typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value));

/** A cell as Spark's `show` spells it. */
export function cellText(column: ColumnData, row: number): string {
  const cell = cellAt(column, row);
  if (cell === null) return 'NULL';
  if (column.type === 'double' && !column.spellsWhole) return formatDouble(cell as number);
  if (column.type === 'date') return formatDate(cell as Date);
  if (column.type === 'strings') return `[${(cell as string[]).join(', ')}]`;
  if (column.type !== 'object') return String(cell);
  return JSON.stringify(cell, (_, value) => (isBeyondJson(value) ? String(value) : value)) ?? String(cell);
}

/** Numbers are spelt as Spark casts them: `1` in a column of integers, and `1.0` in one of floats. */
export function* spellCells(column: ColumnData): Steps<StringColumn> {
  if (column.type === 'string') return column;
  const keys: ArrayLike<unknown> = 'values' in column ? column.values : 'cells' in column ? column.cells : [];
  const known = new Map<unknown, number>();
  const dictionary: string[] = [];
  const codes = new Int32Array(column.length);
  const spell = (start: number, end: number): void => {
    for (let row = start; row < end; row++) {
      if (column.nulls?.[row]) continue;
      let code = known.get(keys[row]);
      if (code === undefined) {
        code = dictionary.push(cellText(column, row).replace(/^-0\.0$/, '0.0')) - 1;
        if (code < MAX_REMEMBERED) known.set(keys[row], code);
      }
      codes[row] = code;
    }
  };
  yield* inBlocks(codes.length, spell, CELLS_PER_BLOCK);
  return { type: 'string', length: column.length, nulls: column.nulls, codes, dictionary };
}

export const asText = (column: ColumnData): StringColumn => finishNow(spellCells(column));

/** A class by its label, or by its number if it has none. Spark spells the float 1 as `1.0`, and people do not. */
export function classNamer(labels: readonly string[] = []): (index: number) => string {
  const areFloats = labels.every((label) => /^(-?\d+\.\d+(E.+)?|NaN|__unknown)$/.test(label));
  return (index) => (areFloats ? labels[index]?.replace(/\.0$/, '') : labels[index]) ?? String(index);
}
