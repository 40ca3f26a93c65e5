import type { ParquetWriteOptions } from 'hyparquet-writer';
import { DataError } from '../../core/errors.js';
import { checkKeys } from '../../core/param.js';
import { Run } from '../../core/run.js';
import { quote } from '../../core/text.js';
import { SparseVector, Vector } from '../../linalg/vector.js';
import { cellAt, type ColumnData } from '../column.js';
import { DataFrame, type FrameInput } from '../frame.js';
import { METADATA_KEY } from '../interchange.js';
import { cellText } from '../show.js';
import { type Target, type WriteOptions, writeTo } from './output.js';

/** Cells are JavaScript values while a row group is written, so a group holds about this many numbers. */
const GROUP_VALUES = 1 << 21;

type SchemaElement = NonNullable<ParquetWriteOptions['schema']>[number];
type Leaf = Omit<SchemaElement, 'name'>;

/** A column's Parquet fields, depth first, and its type as Spark records it. */
interface Field {
  readonly elements: SchemaElement[];
  readonly sparkType: unknown;
  toCell(row: number): unknown;
}

const leaf = (name: string, type: Leaf): SchemaElement[] => [{ name, repetition_type: 'OPTIONAL', ...type }];
const TEXT: Leaf = { type: 'BYTE_ARRAY', converted_type: 'UTF8' };

function list(name: string, item: Leaf): SchemaElement[] {
  return [
    { name, repetition_type: 'OPTIONAL', converted_type: 'LIST', num_children: 1 },
    { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
    { name: 'element', repetition_type: 'REQUIRED', ...item },
  ];
}

const sparkField = (name: string, type: unknown, nullable = true): object => ({ name, type, nullable, metadata: {} });
const sparkList = (elementType: string): object => ({ type: 'array', elementType, containsNull: false });

function vectorField(name: string, cell: (row: number) => unknown): Field {
  const fields = [
    sparkField('type', 'byte', false),
    sparkField('size', 'integer'),
    sparkField('indices', sparkList('integer')),
    sparkField('values', sparkList('double')),
  ];
  return {
    elements: [
      { name, repetition_type: 'OPTIONAL', num_children: 4 },
      { name: 'type', repetition_type: 'REQUIRED', type: 'INT32', converted_type: 'INT_8' },
      ...leaf('size', { type: 'INT32' }),
      ...list('indices', { type: 'INT32' }),
      ...list('values', { type: 'DOUBLE' }),
    ],
    sparkType: {
      type: 'udt',
      class: 'org.apache.spark.ml.linalg.VectorUDT',
      pyClass: 'pyspark.ml.linalg.VectorUDT',
      sqlType: { type: 'struct', fields },
    },
    toCell(row) {
      const vector = cell(row);
      if (vector instanceof SparseVector) return { type: 0, ...vector.toJSON() };
      return vector instanceof Vector ? { type: 1, size: null, indices: null, values: vector.toArray() } : null;
    },
  };
}

function fieldOf(name: string, column: ColumnData): Field {
  const cell = (row: number): unknown => cellAt(column, row);
  const simple = (type: Leaf, sparkType: string, toCell = cell): Field => ({
    elements: leaf(name, type),
    sparkType,
    toCell,
  });
  const long = simple({ type: 'INT64' }, 'long', (row) => (column.nulls?.[row] ? null : BigInt(cell(row) as number)));
  switch (column.type) {
    case 'double':
      return simple({ type: 'DOUBLE' }, 'double');
    case 'integer':
      return column.values.every((value) => value === (value | 0)) ? simple({ type: 'INT32' }, 'integer') : long;
    case 'bigint':
      if ((column.cells as bigint[]).every((value) => value === BigInt.asIntN(64, value))) return long;
      throw new DataError(`column ${quote(name)} has numbers beyond a signed 64-bit integer. Turn them into strings.`);
    case 'boolean':
      return simple({ type: 'BOOLEAN' }, 'boolean');
    case 'date':
      return simple({ type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' }, 'timestamp', (row) =>
        Number.isNaN(column.values[row]) ? null : cell(row),
      );
    case 'string':
      return simple(TEXT, 'string');
    case 'object':
      return simple(TEXT, 'string', (row) => (column.nulls?.[row] ? null : cellText(column, row)));
    case 'strings':
      return { elements: list(name, TEXT), sparkType: sparkList('string'), toCell: cell };
    case 'vector':
      return vectorField(name, cell);
  }
}

/** Writes one Snappy-compressed file, whose vector columns Spark reads as vectors. Nested objects become JSON text. */
export async function writeParquet(input: FrameInput, target: Target, options: WriteOptions = {}): Promise<void> {
  checkKeys(options, ['overwrite']);
  const frame = DataFrame.from(input);
  const columns = Array.from(frame.data, ([name, column]) => ({ name, column, ...fieldOf(name, column) }));
  const { ByteWriter, ParquetWriter } = await import('hyparquet-writer');
  const sparkSchema = { type: 'struct', fields: columns.map(({ name, sparkType }) => sparkField(name, sparkType)) };
  const notes = columns
    .filter(({ column }) => column.metadata)
    .map(({ name, column }) => ({ key: `${METADATA_KEY}:${name}`, value: JSON.stringify(column.metadata) }));
  const writer = new ByteWriter();
  const file = new ParquetWriter({
    writer,
    schema: [{ name: 'root', num_children: columns.length }, ...columns.flatMap(({ elements }) => elements)],
    kvMetadata: [{ key: 'org.apache.spark.sql.parquet.row.metadata', value: JSON.stringify(sparkSchema) }, ...notes],
  });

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
