// The rows that can be scored or learnt from, where a stage gives null for a label that is missing or unknown.
import { isMissing, rowsWhere } from '../columns/column.js';
import { DataError } from '../core/errors.js';
import type { Run } from '../core/run.js';
import { formatCount, quote } from '../core/text.js';
import { DataFrame } from '../data/frame.js';
import type { Scan } from '../data/scan/scan.js';
import { type ColumnPair, columnPairs } from '../definitions/features/columns.js';
import type { Stage } from '../framework/stage.js';

export const makesLabels = (stage: Stage): boolean =>
  stage.isBuiltIn && !stage.ownDefinition && stage.anyParams.isLabel === true;

/** The columns that these stages take for labels, and those that they make of them. */
export const labelPairs = (stages: readonly Stage[]): ColumnPair[] =>
  stages.filter(makesLabels).flatMap((stage) => columnPairs(stage.anyParams));

/** `rows` have been through the stages. With a `run`, it warns of the rows that it leaves out. */
export function labelledRows<Rows extends DataFrame | Scan>(rows: Rows, stages: readonly Stage[], run?: Run): Rows {
  const pairs = labelPairs(stages);
  if (pairs.length === 0) return rows;
  const which = `whose ${quote(pairs[0].input)} is missing, or is something that the model was not trained on`;
  function keep(frame: DataFrame): DataFrame {
    if (frame.count() === 0) return frame;
    // Where the output is absent, the error should name the column that the user knows.
    const labels = pairs.map(({ input, output }) => frame.data.get(output) ?? frame.require(input));
    const kept = rowsWhere(frame.count(), (row) => !labels.some((column) => isMissing(column, row)));
    if (kept.length === frame.count()) return frame;
    if (run && frame === rows && kept.length === 0)
      throw new DataError(`the data has only rows ${which}`, { column: pairs[0].input });
    const count =
      frame === rows ? ` (${formatCount(frame.count() - kept.length)} of ${formatCount(frame.count())})` : '';
    run?.warn(`Rows are left out ${which}${count}.`);
    return frame.take(kept);
  }
  if (rows instanceof DataFrame) return keep(rows) as Rows;
  const needed = pairs.flatMap(({ input, output }) => [input, output]);
  return rows.derive(
    () => keep,
    (wanted) => wanted && new Set([...wanted, ...needed]),
  ) as Rows;
}
