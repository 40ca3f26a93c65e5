// Finding and grouping a frame's rows.
import { wrongType } from '../columns/access.js';
import { finishNow, type Steps } from '../core/run.js';
import type { ColumnData } from '../columns/column.js';
import { SequenceTable } from '../core/sequence-table.js';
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

/** The same for the cells of several named columns together. Without any, all rows are one group. */
export function groupRowsBy(keys: readonly (readonly [name: string, column: ColumnData])[], length: number): RowGroups {
  const parts = keys.map(([name, column]) => {
    if (column.type === 'vector' || column.type === 'strings' || column.type === 'object')
      throw wrongType(name, column, 'numbers, text, booleans or dates to be a key');
    return finishNow(groupRows(column));
  });
  if (parts.length === 1) return parts[0];
  const [table, key, firsts] = [new SequenceTable(), new Int32Array(parts.length), [] as number[]];
  const groupOf = new Uint32Array(length).map((_, row) => {
    for (let k = 0; k < key.length; k++) key[k] = parts[k].groupOf[row];
    const group = table.codeOf(key);
    if (group === firsts.length) firsts.push(row);
    return group;
  });
  return { groupOf, firsts: Uint32Array.from(firsts) };
}

/** Returns a function that gives those of `rows` which are in a group, in their order. */
export function membersOf({ groupOf, firsts }: RowGroups, rows: Uint32Array): (group: number) => Uint32Array {
  const starts = new Uint32Array(firsts.length + 1);
  for (const row of rows) starts[groupOf[row] + 1]++;
  for (let group = 0; group < firsts.length; group++) starts[group + 1] += starts[group];
  const [next, members] = [starts.slice(), new Uint32Array(rows.length)];
  for (const row of rows) members[next[groupOf[row]]++] = row;
  return (group) => members.subarray(starts[group], starts[group + 1]);
}
