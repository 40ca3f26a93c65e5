// A transformer's work on a scan, batch by batch.
import type { ColumnType } from '../columns/column.js';
import { CellError } from '../columns/row-origins.js';
import { quote } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import type { Step } from '../data/scan/scan.js';
import type { Stage } from './stage.js';

/** A pass begins with so few rows, since only the output shows how wide a stage makes them. */
const FIRST_ROWS = 256;
/** The vectors that are made at once take at most so many times a batch of the source, or these few megabytes. */
const [MOST_GROWTH, LEAST_LIMIT] = [4, 2 ** 22];

function addedBytes(input: DataFrame, output: DataFrame): number {
  let bytes = 0;
  for (const [name, column] of output.data)
    if (column.type === 'vector' && !input.data.has(name)) bytes += 12 * column.rows.values.length;
  return bytes;
}

/** The rows that were given out with the category `9` cannot be taken back when it turns out to be `9.0`. */
function requireSameSpelling(batch: DataFrame, types: Map<string, ColumnType>, name: string): void {
  const type = batch.data.get(name)?.type;
  if (type === 'double' && types.get(name) === 'integer') {
    const describe = (row: number): string =>
      `column ${quote(name)} began with integers, and has floats from about row ${row} on, which hash as other categories. Give it one type, as with scanCsv's types.`;
    throw new CellError(name, 0, describe);
  }
  if (type) types.set(name, type);
}

/** For one pass. */
export function transformStep(stage: Stage, batchBytes: number, apply: (batch: DataFrame) => Promise<DataFrame>): Step {
  const [limit, types] = [Math.max(LEAST_LIMIT, MOST_GROWTH * batchBytes), new Map<string, ColumnType>()];
  const step: Step = async (batch) => {
    for (const name of stage.spelledColumns) requireSameSpelling(batch, types, name);
    const output = await apply(batch);
    if (output.count() > 0) step.mostRows = Math.ceil((limit * output.count()) / addedBytes(batch, output));
    return output;
  };
  return Object.assign(step, { mostRows: FIRST_ROWS });
}
