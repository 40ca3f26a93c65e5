// Some of a frame's rows, as a frame whose columns are copied only if they are read.
import type { Steps } from '../core/run.js';
import { plainRows, selectRows } from '../linalg/selection.js';
import { type ColumnData, pick, takeColumn } from '../columns/column.js';
import { DataFrame } from './frame.js';

/** The fields of a column that have an entry for each row. */
const BY_ROW = ['values', 'codes', 'words', 'cells', 'nulls', 'spelling'];

function selectColumn(column: ColumnData, picks: Uint32Array): ColumnData {
  const { length } = picks;
  if (column.type === 'vector')
    return {
      ...column,
      length,
      nulls: column.nulls && pick(column.nulls, picks),
      rows: selectRows(column.rows, picks),
    };
  let copy: ColumnData | undefined;
  const fields: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(column);
  for (const name of BY_ROW)
    if (fields[name]?.value ?? fields[name]?.get)
      fields[name] = { enumerable: true, get: () => (copy ??= takeColumn(column, picks))[name as keyof ColumnData] };
  return Object.defineProperties({} as ColumnData, { ...fields, length: { enumerable: true, value: length } });
}

function* copyColumn(column: ColumnData, picks: Uint32Array): Steps<ColumnData> {
  const selected = column.type === 'vector' ? selectColumn(column, picks) : takeColumn(column, picks);
  return selected.type === 'vector' ? { ...selected, rows: yield* plainRows(selected.rows) } : selected;
}

/** `picks` must rise. The columns that are `needed` are copied now, since a copy on first use cannot pause. */
export function* selectFrame(
  frame: DataFrame,
  picks: Uint32Array,
  needed: (name: string) => boolean,
): Steps<DataFrame> {
  const columns: [string, ColumnData][] = [];
  for (const [name, column] of frame.data) {
    columns.push([name, needed(name) ? yield* copyColumn(column, picks) : selectColumn(column, picks)]);
    yield;
  }
  return new DataFrame(columns, frame.origins.take(picks));
}
