import {
  Binary,
  Bool,
  type Data,
  Field,
  FixedSizeList,
  Float64,
  Int32,
  Int64,
  Int8,
  List,
  makeData,
  Null,
  RecordBatch,
  Schema,
  Struct,
  Table,
  TimestampMillisecond,
  Uint64,
  Utf8,
  util,
  vectorFromArray,
} from 'apache-arrow';
import { DataError, messageOf } from '../../core/errors.js';
import { Growable } from '../../core/growable.js';
import { quote } from '../../core/text.js';
import type { Rows } from '../../linalg/rows.js';
import { isArrayLike, Vector } from '../../linalg/vector.js';
import { cellAt, type ColumnData, type StringColumn } from '../column.js';
import { columnFromCells } from '../from-cells.js';
import { METADATA_KEY, SPARK_VECTOR_FIELDS } from '../interchange.js';
import { textColumn } from '../dictionary.js';
import { objectColumn } from '../nested/values.js';

interface Validity {
  readonly length: number;
  readonly nullCount: number;
  readonly nullBitmap?: Uint8Array;
}

function validity({ length, nulls }: ColumnData): Validity {
  const nullCount = nulls?.reduce((count, flag) => count + flag, 0) ?? 0;
  return { length, nullCount, nullBitmap: nullCount ? util.packBools(nulls!.map((flag) => 1 - flag)) : undefined };
}

function utf8({ codes, dictionary, length, nulls }: StringColumn, valid: Validity): Data {
  const encoder = new TextEncoder();
  const encoded: Uint8Array[] = new Array(dictionary.length);
  const bytes = new Growable(Uint8Array);
  const valueOffsets = new Int32Array(length + 1);
  for (let row = 0; row < length; row++) {
    if (!nulls?.[row]) {
      const text = (encoded[codes[row]] ??= encoder.encode(dictionary[codes[row]]));
      bytes.reserve(text.length);
      bytes.items.set(text, bytes.length);
      bytes.length += text.length;
    }
    valueOffsets[row + 1] = bytes.length;
  }
  if (bytes.length >= 2 ** 31) throw new Error('it holds more than 2 GB of text. Convert it in slices');
  return makeData({ type: new Utf8(), ...valid, valueOffsets, data: bytes.finish() });
}

const item = (child: Data): Field => new Field('item', child.type, true);

function list(child: Data, starts: ArrayLike<number>, valid: Partial<Validity> = {}): Data {
  const valueOffsets = Int32Array.from(starts);
  return makeData({ type: new List(item(child)), length: starts.length - 1, ...valid, valueOffsets, child });
}

function vectors(rows: Rows, valid: Validity): Data {
  const values = makeData({ type: new Float64(), data: rows.values });
  if (rows.layout === 'dense')
    return makeData({ type: new FixedSizeList(rows.numCols, item(values)), ...valid, child: values });
  const children = [
    makeData({ type: new Int8(), data: new Int8Array(rows.numRows) }),
    makeData({ type: new Int32(), data: new Int32Array(rows.numRows).fill(rows.numCols) }),
    list(makeData({ type: new Int32(), data: rows.indices }), rows.starts),
    list(values, rows.starts),
  ];
  const fields = children.map((child, i) => new Field(SPARK_VECTOR_FIELDS[i], child.type, true));
  return makeData({ type: new Struct(fields), ...valid, children });
}

function int64(values: Float64Array): BigInt64Array {
  return BigInt64Array.from(values, (value) => BigInt(Number.isFinite(value) ? Math.floor(value) : 0));
}

function lists(
  cells: readonly (ArrayLike<unknown> | null)[],
  valid: Validity,
  convert: (items: unknown[]) => Data,
): Data {
  const starts = [0];
  for (const cell of cells) starts.push(starts.at(-1)! + (cell?.length ?? 0));
  return list(convert(cells.flatMap((cell) => Array.from(cell ?? []))), starts, valid);
}

/** A field that an object lacks is null there. */
function structs(cells: readonly (Record<string, unknown> | null)[], valid: Validity): Data {
  const names = [...new Set(cells.flatMap((cell) => Object.keys(cell ?? {})))];
  const children = names.map((name) =>
    cellsToArrow(cells.map((cell) => (cell && Object.hasOwn(cell, name) ? cell[name] : null))),
  );
  const fields = children.map((child, i) => new Field(names[i], child.type, true));
  return makeData({ type: new Struct(fields), ...valid, children });
}

const isRecord = (cell: unknown): boolean =>
  typeof cell === 'object' && !(cell instanceof Date || Symbol.iterator in cell! || cell instanceof Vector);

/** Each level takes its type from all of its values. Arrow's own guess looks at the first, and garbles the others. */
function cellsToArrow(cells: readonly unknown[]): Data {
  const present = cells.filter((cell) => cell != null);
  const boxed = objectColumn(cells);
  if (present.length === 0) return makeData({ type: new Null(), length: cells.length });
  if (present.every((cell) => cell instanceof Uint8Array)) return vectorFromArray([...cells], new Binary()).data[0];
  if (present.every(isArrayLike)) return lists(cells as unknown[][], validity(boxed), cellsToArrow);
  if (present.every(isRecord)) return structs(cells as Record<string, unknown>[], validity(boxed));
  if (present.every((cell) => typeof cell === 'bigint'))
    return columnToArrow({ ...boxed, type: 'bigint', cells: cells.map((cell) => cell ?? 0n) });
  const column = columnFromCells('(nested)', cells);
  if (column.type === 'object') throw new Error('it mixes lists and objects, or has objects that are not plain');
  return columnToArrow(column);
}

export function columnToArrow(column: ColumnData): Data {
  const valid = validity(column);
  switch (column.type) {
    case 'double':
      return makeData({ type: new Float64(), ...valid, data: column.values });
    case 'integer':
      return column.values.every((value) => value === (value | 0))
        ? makeData({ type: new Int32(), ...valid, data: Int32Array.from(column.values) })
        : makeData({ type: new Int64(), ...valid, data: int64(column.values) });
    case 'boolean':
      return makeData({ type: new Bool(), ...valid, data: util.packBools(column.values) });
    case 'date':
      return makeData({ type: new TimestampMillisecond('UTC'), ...valid, data: int64(column.values) });
    case 'string':
      return utf8(column, valid);
    case 'vector':
      return vectors(column.rows, valid);
    case 'bigint': {
      const cells = column.cells as bigint[];
      if (cells.every((cell) => cell === BigInt.asIntN(64, cell))) {
        return makeData({ type: new Int64(), ...valid, data: BigInt64Array.from(cells) });
      }
      if (cells.some((cell) => cell !== BigInt.asUintN(64, cell)))
        throw new Error('its numbers need more than 64 bits');
      return makeData({ type: new Uint64(), ...valid, data: BigUint64Array.from(cells) });
    }
    case 'strings':
      return lists(column.cells as string[][], valid, (words) =>
        columnToArrow(textColumn(words.length, (row) => words[row] as string)),
      );
    case 'object':
      return cellsToArrow(Array.from(column.cells, (_, row) => cellAt(column, row)));
  }
}

export function columnsToArrow(columns: ReadonlyMap<string, ColumnData>, length: number): Table {
  const fields: Field[] = [];
  const children = Array.from(columns, ([name, column]) => {
    let data: Data;
    try {
      data = columnToArrow(column);
    } catch (cause) {
      throw new DataError(`column ${quote(name)} has no Arrow form: ${messageOf(cause)}`, { cause });
    }
    const metadata = new Map(column.metadata ? [[METADATA_KEY, JSON.stringify(column.metadata)]] : []);
    fields.push(new Field(name, data.type, true, metadata));
    return data;
  });
  const schema = new Schema(fields);
  return new Table(schema, new RecordBatch(schema, makeData({ type: new Struct(fields), length, children })));
}
