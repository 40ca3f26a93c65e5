// Loops over a frame's rows, with pauses.
import type { Steps } from '../core/run.js';
import type { ColumnData } from '../columns/column.js';
import { inRanges } from '../linalg/ranges.js';

export function eachRow(count: number, visit: (row: number) => void): Steps<void> {
  return inRanges(count, 3, (start, end) => {
    for (let row = start; row < end; row++) visit(row);
  });
}

/** `rowsWhere`, with pauses. */
export function* findRows(count: number, keep: (row: number) => boolean): Steps<Uint32Array> {
  const picks = new Uint32Array(count);
  let kept = 0;
  yield* eachRow(count, (row) => {
    if (keep(row)) picks[kept++] = row;
  });
  return picks.subarray(0, kept);
}

export interface RowGroups {
  readonly groupOf: Uint32Array;
  /** The first row of each group. */
  readonly firsts: Uint32Array;
}

/** Groups the rows that have equal cells, and those that have null. It is not for vectors. */
export function* groupRows(column: ColumnData): Steps<RowGroups> {
  const { length, nulls } = column;
  const keys =
    'values' in column ? column.values : 'codes' in column ? column.codes : 'cells' in column ? column.cells : [];
  const texts = column.type === 'string' ? column.dictionary : undefined;
  const [groupOf, firsts, known] = [new Uint32Array(length), [] as number[], new Map<unknown, number>()];
  yield* eachRow(length, (row) => {
    const key = nulls?.[row] ? null : texts ? texts[keys[row] as number] : keys[row];
    let group = known.get(key);
    if (group === undefined) known.set(key, (group = firsts.push(row) - 1));
    groupOf[row] = group;
  });
  return { groupOf, firsts: Uint32Array.from(firsts) };
}
