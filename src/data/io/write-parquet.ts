import { DataError } from '../../core/errors.js';
import { checkKeys } from '../../core/param.js';
import { Run } from '../../core/run.js';
import { quote } from '../../core/text.js';
import { parquetLayout, type SqlType } from '../../formats/spark/schema.js';
import { SparseVector, Vector } from '../../linalg/vector.js';
import { attributeOf } from '../attributes.js';
import { cellAt, type ColumnData } from '../column.js';
import { DataFrame, type FrameInput } from '../frame.js';
import { METADATA_KEY } from '../interchange.js';
import { cellText } from '../show.js';
import { type Target, type WriteOptions, writeTo } from './output.js';

/** Cells are JavaScript values while a row group is written, so a group holds about this many numbers. */
const GROUP_VALUES = 1 << 21;

/** A column's type in Spark, and its cells as the writer takes them. */
interface Field {
  readonly type: SqlType;
  toCell(row: number): unknown;
}

function toStruct(vector: unknown): unknown {
  if (vector instanceof SparseVector) return { type: 0, ...vector.toJSON() };
  return vector instanceof Vector ? { type: 1, values: vector.toArray() } : null;
}

function fieldOf(name: string, column: ColumnData): Field {
  const toCell = (row: number): unknown => cellAt(column, row);
  const long: Field = { type: 'long', toCell: (row) => (column.nulls?.[row] ? null : BigInt(toCell(row) as number)) };
  switch (column.type) {
    case 'double':
    case 'boolean':
    case 'string':
      return { type: column.type, toCell };
    case 'integer':
      return column.values.every((value) => value === (value | 0)) ? { type: 'integer', toCell } : long;
    case 'bigint':
      if ((column.cells as bigint[]).every((value) => value === BigInt.asIntN(64, value))) return long;
      throw new DataError(`column ${quote(name)} has numbers beyond a signed 64-bit integer. Turn them into strings.`);
    case 'date':
      return { type: 'timestamp', toCell: (row) => (Number.isNaN(column.values[row]) ? null : toCell(row)) };
    case 'object':
      return { type: 'string', toCell: (row) => (column.nulls?.[row] ? null : cellText(column, row)) };
    case 'strings':
      return { type: { array: 'string' }, toCell };
    case 'vector':
      return { type: 'Vector', toCell: (row) => toStruct(toCell(row)) };
  }
}

/** Writes one Snappy-compressed file, whose vector columns Spark reads as vectors. Nested objects become JSON text. */
export async function writeParquet(input: FrameInput, target: Target, options: WriteOptions = {}): Promise<void> {
  checkKeys(options, ['overwrite', 'onWarning']);
  const frame = DataFrame.from(input);
  const columns = Array.from(frame.data, ([name, column]) => ({ name, column, ...fieldOf(name, column) }));
  const { ByteWriter, ParquetWriter } = await import('hyparquet-writer');
  const { schema, kvMetadata } = parquetLayout(
    columns.map(({ name, type, column }) => [name, type, { ml_attr: attributeOf(column) }]),
  );
  const notes = columns
    .filter(({ column }) => column.metadata)
    .map(({ name, column }) => ({ key: `${METADATA_KEY}:${name}`, value: JSON.stringify(column.metadata) }));
  const writer = new ByteWriter();
  const file = new ParquetWriter({ writer, schema, kvMetadata: [...kvMetadata, ...notes] });

  const [count, run] = [frame.count(), new Run('writeParquet')];
  const values = columns.reduce(
    (total, { column }) => total + (column.type === 'vector' ? column.rows.values.length : count),
    count,
  );
  const groupRows = Math.ceil((GROUP_VALUES * count) / values);
  for (let start = 0; start < count; start += groupRows) {
    const length = Math.min(groupRows, count - start);
    const columnData = columns.map(({ name, toCell }) => ({
      name,
      data: Array.from({ length }, (_, i) => toCell(start + i)),
    }));
    await file.write({ columnData, rowGroupSize: length });
    await run.pause();
  }
  await file.finish();
  return writeTo(target, [new Uint8Array(writer.getBuffer())], options);
}
