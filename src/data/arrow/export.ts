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
  vectorFromArray,
} from 'apache-arrow';
import { metadataText } from '../../columns/metadata-text.js';
import { DataError, messageOf } from '../../core/errors.js';
import { Growable } from '../../core/growable.js';
import { CELLS_PER_BLOCK, findInBlocks, inBlocks, joinInBlocks, listInBlocks } from '../../core/in-blocks.js';
import { finishNow, type Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import type { Rows } from '../../linalg/rows.js';
import { isArrayLike, Vector } from '../../linalg/vector.js';
import { cellAt, type ColumnData, isMissing, nullMask, type StringColumn } from '../../columns/column.js';
import { columnFromCells } from '../../columns/from-cells.js';
import { METADATA_KEY, SPARK_VECTOR_FIELDS } from '../interchange.js';
import { collectTexts, eachText } from '../../columns/dictionary.js';
import { hasValue, objectColumn } from '../nested/values.js';

interface Validity {
  readonly length: number;
  readonly nullCount: number;
  readonly nullBitmap?: Uint8Array;
}

function* packBits(length: number, isSet: (row: number) => unknown): Steps<Uint8Array> {
  const bits = new Uint8Array(8 * Math.ceil(length / 64) || 8);
  yield* inBlocks(length, (start, end) => {
    for (let row = start; row < end; row++) if (isSet(row)) bits[row >> 3] |= 1 << (row & 7);
  });
  return bits;
}

function* validity({ length, nulls }: ColumnData): Steps<Validity> {
  if (!nulls?.includes(1)) return { length, nullCount: 0 };
  let nullCount = 0;
  const nullBitmap = yield* packBits(length, (row) => {
    nullCount += nulls[row];
    return !nulls[row];
  });
  return { length, nullCount, nullBitmap };
}

function* utf8({ codes, dictionary, length, nulls }: StringColumn, valid: Validity): Steps<Data> {
  const encoder = new TextEncoder();
  const bytes = new Growable(Uint8Array);
  const valueOffsets = new Int32Array(length + 1);
  // A text is encoded once, and then copied from the first row that has it, counted from 1.
  const firstRows = new Uint32Array(dictionary.length);
  yield* eachText(length, (row) => {
    const [text, first] = nulls?.[row] ? ['', 0] : [dictionary[codes[row]], firstRows[codes[row]]];
    bytes.reserve(3 * text.length);
    if (first > 0) {
      bytes.items.copyWithin(bytes.length, valueOffsets[first - 1], valueOffsets[first]);
      bytes.length += valueOffsets[first] - valueOffsets[first - 1];
    } else if (text) {
      bytes.length += encoder.encodeInto(
        text,
        bytes.items.subarray(bytes.length, bytes.length + 3 * text.length),
      ).written;
      firstRows[codes[row]] = row + 1;
    }
    if (bytes.length >= 2 ** 31) throw new Error('it holds more than 2 GB of text. Convert it in slices');
    valueOffsets[row + 1] = bytes.length;
    return text.length;
  });
  return makeData({ type: new Utf8(), ...valid, valueOffsets, data: bytes.finish() });
}

const item = (child: Data): Field => new Field('item', child.type, true);

function list(child: Data, starts: ArrayLike<number>, valid: Partial<Validity> = {}): Data {
  const valueOffsets = new Int32Array(starts);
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

function* int64(length: number, valueAt: (row: number) => bigint): Steps<BigInt64Array> {
  const longs = new BigInt64Array(length);
  const fill = (start: number, end: number): void => {
    for (let row = start; row < end; row++) longs[row] = valueAt(row);
  };
  yield* inBlocks(length, fill, CELLS_PER_BLOCK);
  return longs;
}

const floored = (values: Float64Array): Steps<BigInt64Array> =>
  int64(values.length, (row) => BigInt(Number.isFinite(values[row]) ? Math.floor(values[row]) : 0));

function* bigints(cells: readonly bigint[], valid: Validity): Steps<Data> {
  const data = yield* int64(cells.length, (row) => cells[row]);
  const findChanged = (stored: ArrayLike<bigint>): Steps<number> =>
    findInBlocks(cells.length, (row) => stored[row] !== cells[row]);
  if ((yield* findChanged(data)) < 0) return makeData({ type: new Int64(), ...valid, data });
  const unsigned = new BigUint64Array(data.buffer);
  if ((yield* findChanged(unsigned)) >= 0) throw new Error('its numbers need more than 64 bits');
  return makeData({ type: new Uint64(), ...valid, data: unsigned });
}

function* lists(cells: readonly (ArrayLike<unknown> | null)[], valid: Validity): Steps<Data> {
  const starts = new Uint32Array(cells.length + 1);
  for (let row = 0; row < cells.length; row++) starts[row + 1] = starts[row] + (cells[row]?.length ?? 0);
  let row = 0;
  const items = yield* listInBlocks(starts[cells.length], (at) => {
    while (at >= starts[row + 1]) row++;
    return cells[row]![at - starts[row]];
  });
  return list(yield* cellsToArrow(items), starts, valid);
}

/** A field that an object lacks is null there. */
function* structs(cells: readonly (Record<string, unknown> | null)[], valid: Validity): Steps<Data> {
  const names = new Set<string>();
  const addNames = (start: number, end: number): void => {
    for (let row = start; row < end; row++) for (const name of Object.keys(cells[row] ?? {})) names.add(name);
  };
  yield* inBlocks(cells.length, addNames, CELLS_PER_BLOCK);
  const [fields, children] = [[] as Field[], [] as Data[]];
  for (const name of names) {
    const valueAt = (row: number): unknown => (cells[row] && Object.hasOwn(cells[row], name) ? cells[row][name] : null);
    const child = yield* cellsToArrow(yield* listInBlocks(cells.length, valueAt));
    children.push(child);
    fields.push(new Field(name, child.type, true));
  }
  return makeData({ type: new Struct(fields), ...valid, children });
}

const isRecord = (cell: unknown): boolean =>
  typeof cell === 'object' && !(cell instanceof Date || Symbol.iterator in cell! || cell instanceof Vector);

/** Each level takes its type from all of its values. Arrow's own guess looks at the first, and garbles the others. */
function* cellsToArrow(cells: readonly unknown[]): Steps<Data> {
  function* all(test: (cell: unknown) => boolean): Steps<boolean> {
    return (yield* findInBlocks(cells.length, (row) => cells[row] != null && !test(cells[row]))) < 0;
  }
  const boxed = objectColumn(cells);
  if (!hasValue(boxed)) return makeData({ type: new Null(), length: cells.length });
  if (yield* all((cell) => cell instanceof Uint8Array)) return vectorFromArray([...cells], new Binary()).data[0];
  if (yield* all(isArrayLike)) return yield* lists(cells as unknown[][], yield* validity(boxed));
  if (yield* all(isRecord)) return yield* structs(cells as Record<string, unknown>[], yield* validity(boxed));
  if (yield* all((cell) => typeof cell === 'bigint'))
    return yield* bigints(
      cells.map((cell) => (cell ?? 0n) as bigint),
      yield* validity(boxed),
    );
  if (yield* all((cell) => typeof cell === 'string'))
    return yield* exportColumn(yield* collectTexts(cells.length, (row) => cells[row] as string, boxed.nulls));
  const column = columnFromCells('(nested)', cells);
  if (column.type === 'object') throw new Error('it mixes lists and objects, or has objects that are not plain');
  return yield* exportColumn(column);
}

/** A timestamp cannot be NaN, so an invalid `Date` is null. */
function withoutInvalidDates(column: ColumnData): ColumnData {
  if (column.type !== 'date' || !column.values.includes(NaN)) return column;
  return { ...column, nulls: nullMask(column.length, (row) => isMissing(column, row)) };
}

/** `isPart` says that more rows may follow, whose integers may be larger. */
export function* exportColumn(column: ColumnData, isPart = false): Steps<Data> {
  const valid = yield* validity(withoutInvalidDates(column));
  switch (column.type) {
    case 'double':
      return makeData({ type: new Float64(), ...valid, data: column.values });
    case 'integer':
      return !isPart && (yield* fitsInt32(column.values))
        ? makeData({ type: new Int32(), ...valid, data: yield* joinInBlocks(Int32Array, [column.values]) })
        : makeData({ type: new Int64(), ...valid, data: yield* floored(column.values) });
    case 'boolean':
      return makeData({
        type: new Bool(),
        ...valid,
        data: yield* packBits(column.length, (row) => column.values[row]),
      });
    case 'date':
      return makeData({ type: new TimestampMillisecond('UTC'), ...valid, data: yield* floored(column.values) });
    case 'string':
      return yield* utf8(column, valid);
    case 'vector':
      return vectors(column.rows, valid);
    case 'bigint':
      return yield* bigints(column.cells as bigint[], valid);
    case 'strings': {
      const { starts, codes, dictionary } = column.words;
      return list(yield* exportColumn({ type: 'string', length: codes.length, codes, dictionary }), starts, valid);
    }
    case 'object':
      return yield* cellsToArrow(yield* listInBlocks(column.length, (row) => cellAt(column, row)));
  }
}

export function* fitsInt32(values: Float64Array): Steps<boolean> {
  return (yield* findInBlocks(values.length, (row) => values[row] !== (values[row] | 0))) < 0;
}

export function* exportTable(
  columns: ReadonlyMap<string, ColumnData>,
  length: number,
  toData: (column: ColumnData, name: string) => Steps<Data> = (column) => exportColumn(column),
): Steps<Table> {
  const [fields, children] = [[] as Field[], [] as Data[]];
  for (const [name, column] of columns) {
    try {
      children.push(yield* toData(column, name));
    } catch (cause) {
      throw new DataError(`column ${quote(name)} has no Arrow form: ${messageOf(cause)}`, { cause });
    }
    const metadata = new Map(column.metadata ? [[METADATA_KEY, metadataText(column.metadata)]] : []);
    fields.push(new Field(name, children.at(-1)!.type, true, metadata));
    yield;
  }
  const schema = new Schema(fields);
  return new Table(schema, new RecordBatch(schema, makeData({ type: new Struct(fields), length, children })));
}

export const columnToArrow = (column: ColumnData): Data => finishNow(exportColumn(column));

export const columnsToArrow = (columns: ReadonlyMap<string, ColumnData>, length: number): Table =>
  finishNow(exportTable(columns, length));
