// What must be known of all rows before any page of them can be held.
import type { Run } from '../../core/run.js';
import { findSorted } from '../../linalg/arrays.js';
import { loadInTurn, type Page } from '../../linalg/paged-rows.js';
import { denseRows, firstNonFinite, type Rows, UnusableFeature, valueAt } from '../../linalg/rows.js';
import { chooseLayout } from '../cpu/shard.js';
import { chooseShift, fullColumns, sampledRows } from '../shift.js';
import { ColumnMarks, type Narrowing } from '../used-columns.js';

export interface Survey extends Narrowing {
  /** Of the used columns. */
  readonly shift: Float64Array;
}

/** One pass, which also rejects features that are not finite. `centres` are for all of the user's columns. */
export async function surveyPages(all: Rows, list: readonly Page[], run: Run, centres?: Float64Array): Promise<Survey> {
  const [marks, picks] = [new ColumnMarks(all), sampledRows(all.numRows)];
  const samples: { columns?: Int32Array; values: Float64Array }[] = [];
  let [full, isPattern]: [Int32Array | undefined, boolean] = [undefined, true];
  for await (const [rows, { start, end }] of loadInTurn(list)) {
    const entry = firstNonFinite(rows);
    if (entry) throw new UnusableFeature({ ...entry, row: start + entry.row });
    await run.finish(marks.add(rows));
    isPattern &&= (await run.finish(chooseLayout(rows))) === 'pattern';
    if (rows.layout === 'sparse') full = await run.finish(fullColumns(rows, full));
    for (const row of picks.filter((pick) => pick >= start && pick < end)) {
      const values = new Float64Array(full?.length ?? rows.numCols);
      samples.push({ columns: full, values: values.map((_, k) => valueAt(rows, row - start, full?.[k] ?? k)) });
    }
    await run.pause();
  }

  const narrowing = await run.finish(marks.finish());
  const shift = new Float64Array(all.numCols);
  // Ones need no shift, and without one they need no values.
  if (!isPattern) {
    const table = denseRows(samples.length, full?.length ?? all.numCols);
    for (const [row, { columns, values }] of samples.entries()) {
      const own = full
        ? Float64Array.from(full, (column) => values[findSorted(columns!, column, 0, columns!.length)])
        : values;
      table.values.set(own, row * table.numCols);
    }
    for (const [k, median] of (await run.finish(chooseShift(table))).entries()) {
      const column = full?.[k] ?? k;
      shift[column] = centres?.[column] ?? median;
    }
  }
  return { ...narrowing, shift: narrowing.columns.pick(shift) };
}
