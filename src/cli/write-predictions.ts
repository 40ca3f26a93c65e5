import { type ColumnData, numericColumn } from '../columns/column.js';
import type { Run } from '../core/run.js';
import { DataFrame } from '../data/frame.js';
import { type Target, writeTo } from '../data/io/output.js';
import { writeArrow, writeCsv, writeParquet } from '../index.js';
import { featureNames } from '../linalg/feature-groups.js';
import { valueAt } from '../linalg/rows.js';
import type { Rows } from './data-file.js';
import type { FormatName } from './formats.js';
import { toJson } from './output.js';

const CHUNK_CHARACTERS = 2 ** 16;

/** A vector becomes a column for each position, as CSV needs. */
function spread([name, column]: [string, ColumnData]): [string, ColumnData][] {
  if (column.type !== 'vector') return [[name, column]];
  return featureNames(column.metadata?.features ?? [{ name, size: column.rows.numCols }]).map((own, j) => [
    column.metadata?.features ? `${name}_${own}` : own,
    numericColumn(new Float64Array(column.length).map((_, row) => valueAt(column.rows, row, j))),
  ]);
}

const flattened = (frame: DataFrame): DataFrame => frame.withData([...frame.data].flatMap(spread));

/** An array with a row on each line, or without `isArray` the lines alone. */
async function* jsonChunks(rows: Rows, isArray: boolean, run: Run): AsyncGenerator<Uint8Array> {
  const encoder = new TextEncoder();
  let [text, count] = [isArray ? '[' : '', 0];
  for await (const batch of rows instanceof DataFrame ? [rows] : rows.map(run, undefined, (own) => own)) {
    for (const row of batch) {
      text += isArray ? `${count++ > 0 ? ',' : ''}\n${toJson(row)}` : `${toJson(row)}\n`;
      if (text.length < CHUNK_CHARACTERS) continue;
      yield encoder.encode(text);
      text = '';
    }
  }
  yield encoder.encode(isArray ? `${text}\n]\n` : text);
}

export type OutputFormat = Exclude<FormatName, 'libsvm'> | 'jsonl';

/** A file is whole or not there. */
export function writePredictions(
  rows: Rows,
  target: Target,
  format: OutputFormat,
  overwrite: boolean,
  run: Run,
): Promise<void> {
  const { backend: _, ...running } = run.options;
  const options = { ...running, overwrite };
  if (format === 'parquet') return writeParquet(rows, target, options);
  if (format === 'arrow') return writeArrow(rows, target, options);
  if (format !== 'csv') return writeTo(target, jsonChunks(rows, format === 'json', run), options);
  return writeCsv(rows instanceof DataFrame ? flattened(rows) : rows.derive(() => flattened), target, options);
}
