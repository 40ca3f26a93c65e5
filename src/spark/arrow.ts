// Local frames and files, as the Arrow bytes and the schema that Spark takes.
import * as arrow from 'apache-arrow';
import { DataError } from '../core/errors.js';
import { quote } from '../core/text.js';
import { columnToArrow } from '../data/arrow/export.js';
import { cellAt, type ColumnData, type VectorColumn } from '../columns/column.js';
import type { DataFrame } from '../data/frame.js';
import { type Fields, type SqlType, struct, typeJson, USER_TYPES } from '../formats/spark/schema.js';
import { sum } from '../linalg/arrays.js';
import { attributeOf } from '../data/attributes.js';
import type { Message } from './protocol.js';

const CHUNK_BYTES = 8 << 20;
/** A file of up to this size is one line. */
export const LINE_BYTES = 1 << 20;

export interface Chunk {
  /** A whole IPC stream. */
  readonly bytes: Uint8Array;
  /** About what its rows take in one of Spark's tasks. */
  readonly taskBytes: number;
}

export interface Upload {
  readonly schema: string;
  readonly chunks: Iterable<Chunk>;
}

/** Spark refuses an Arrow field that may be null where its own may not. */
function arrowType(type: SqlType): arrow.DataType {
  if (type === 'Vector' || type === 'Matrix') return arrowType(USER_TYPES[type]);
  if (typeof type === 'string') {
    const { Bool, Int8, Int32, Int64, Float64, Utf8, TimestampMicrosecond } = arrow;
    const leaves = { boolean: Bool, byte: Int8, integer: Int32, long: Int64, double: Float64, string: Utf8 };
    return type === 'timestamp' ? new TimestampMicrosecond('UTC') : new leaves[type]();
  }
  if ('array' in type) return new arrow.List(new arrow.Field('element', arrowType(type.array), false));
  const fields = (type as { struct: Fields }).struct;
  return new arrow.Struct(fields.map(([name, own]) => new arrow.Field(name, arrowType(own), name !== 'type')));
}

function chunkOf(columns: readonly (readonly [string, arrow.Data])[]): Chunk {
  const fields = columns.map(([name, data]) => new arrow.Field(name, data.type, true));
  const children = columns.map(([, data]) => data);
  const rows = arrow.makeData({ type: new arrow.Struct(fields), length: children[0].length, children });
  const bytes = arrow.tableToIPC(new arrow.Table(new arrow.RecordBatch(new arrow.Schema(fields), rows)), 'stream');
  // Spark gives each row a header, each cell a word, and each vector the headers of its parts.
  const padding = 32 + sum(children.map((data) => (data.children.length > 0 ? 96 : 8)));
  return { bytes, taskBytes: bytes.length + rows.length * padding };
}

function fromCells(cells: readonly unknown[], type: SqlType): arrow.Data {
  const builder = arrow.makeBuilder({ type: arrowType(type), nullValues: [null, undefined] });
  for (const cell of cells) builder.append(cell);
  return builder.finish().flush();
}

/**
 * A file as rows of `position` and `line`, cut at a few of the places where it has its last byte. Spark's text writer, with
 * that byte as the line end, puts the file together again. It copies a string's bytes, whether or not they are UTF-8.
 */
export function fileUpload(file: Uint8Array): Upload {
  function* chunks(): Generator<Chunk> {
    for (let start = 0; start < file.length;) {
      const end = file.indexOf(file.at(-1)!, Math.min(start + LINE_BYTES, file.length - 1));
      const [data, valueOffsets] = [file.subarray(start, end), Int32Array.of(0, end - start)];
      yield chunkOf([
        ['position', fromCells([start], 'double')],
        ['line', arrow.makeData({ type: new arrow.Utf8(), length: 1, valueOffsets, data })],
      ]);
      start = end + 1;
    }
  }
  return { schema: JSON.stringify(typeJson(struct({ position: 'double', line: 'string' }))), chunks: chunks() };
}

function sqlTypeOf(name: string, column: ColumnData): SqlType {
  const { type } = column;
  if (type === 'object')
    throw new DataError(`column ${quote(name)} holds objects, which Spark has no type for. Drop it.`);
  if (type === 'bigint' && column.cells.some((cell) => cell !== BigInt.asIntN(64, cell as bigint)))
    throw new DataError(`column ${quote(name)} holds numbers beyond Spark's 64 bits`);
  const renamed = {
    integer: 'long',
    bigint: 'long',
    date: 'timestamp',
    vector: 'Vector',
    strings: { array: 'string' },
  } as const;
  return type in renamed ? renamed[type as keyof typeof renamed] : (type as SqlType);
}

function vectorData({ rows, length }: VectorColumn, valid: arrow.Data): arrow.Data {
  const type = arrowType('Vector') as arrow.Struct;
  const [kinds, sizes, indices, values] = type.children.map((field) => field.type);
  const isDense = rows.layout === 'dense';
  const valueOffsets = new Int32Array(length + 1).map((_, row) => (isDense ? row * rows.numCols : rows.starts[row]));
  const list = (own: arrow.List, data: ArrayLike<number>, offsets: Int32Array): arrow.Data =>
    arrow.makeData({ type: own, length, valueOffsets: offsets, child: arrow.makeData({ type: own.valueType, data }) });
  const children = [
    arrow.makeData({ type: kinds, data: new Int8Array(length).fill(Number(isDense)) }),
    arrow.makeData({ type: sizes, data: new Int32Array(length).fill(rows.numCols) }),
    isDense ? list(indices, new Int32Array(0), new Int32Array(length + 1)) : list(indices, rows.indices, valueOffsets),
    list(values, rows.values, valueOffsets),
  ];
  return arrow.makeData({ type, length, nullCount: valid.nullCount, nullBitmap: valid.nullBitmap, children });
}

function dataOf(column: ColumnData, type: SqlType): arrow.Data {
  const ours = columnToArrow(column);
  if (column.type === 'vector') return vectorData(column, ours);
  if (column.type === 'strings')
    return fromCells(
      Array.from({ length: column.length }, (_, row) => cellAt(column, row)),
      type,
    );
  if (column.type !== 'integer' && column.type !== 'date') return ours;
  const unit = column.type === 'date' ? 1000n : 1n;
  const data = BigInt64Array.from(column.values, (value) =>
    Number.isFinite(value) ? BigInt(Math.floor(value)) * unit : 0n,
  );
  const { length, nullCount, nullBitmap } = ours;
  return arrow.makeData({ type: arrowType(type) as arrow.Int64, length, nullCount, nullBitmap, data });
}

export function frameUpload(frame: DataFrame): Upload {
  if (frame.data.size === 0) throw new DataError('the frame has no columns');
  const types = new Map(Array.from(frame.data, ([name, column]) => [name, sqlTypeOf(name, column)]));
  const fields = Array.from(frame.data, ([name, column]): Message => {
    const attribute = attributeOf(column);
    return {
      name,
      type: typeJson(types.get(name)!),
      nullable: true,
      metadata: attribute ? { ml_attr: attribute } : {},
    };
  });
  function* chunks(): Generator<Chunk> {
    // Each chunk's size in rows follows from the bytes of the one before.
    for (let start = 0, rows = 16; start === 0 || start < frame.count();) {
      const part = frame.slice(start, start + rows);
      const chunk = chunkOf(Array.from(part.data, ([name, column]) => [name, dataOf(column, types.get(name)!)]));
      start += rows;
      rows = Math.ceil(rows * Math.min(256, CHUNK_BYTES / chunk.taskBytes));
      yield chunk;
    }
  }
  return { schema: JSON.stringify({ type: 'struct', fields }), chunks: chunks() };
}
