// Reads Arrow's buffers and never uses `instanceof`, because a table may come from another copy of the library.
import {
  type Data,
  type Dictionary as DictionaryType,
  type Field,
  type FixedSizeList,
  type Table,
  Type,
  type Vector,
} from 'apache-arrow';
import { DataError } from '../../core/errors.js';
import { quote } from '../../core/text.js';
import { denseRows } from '../../linalg/rows.js';
import {
  cellAt,
  type ColumnData,
  firstNull,
  nullMask,
  type NumericColumn,
  takeColumn,
  vectorColumn,
} from '../column.js';
import { concatColumns } from '../concat.js';
import { Dictionary } from '../dictionary.js';
import { columnFromCells } from '../from-cells.js';
import { METADATA_KEY, parseMetadata, SPARK_VECTOR_FIELDS, sparkVector } from '../interchange.js';
import { integers, numbersFromArrow } from './numbers.js';

const LARGE_LIST = 21;

/** An Arrow table or record batch, from any copy of `apache-arrow`. */
export interface ArrowTableLike {
  readonly schema: { readonly fields: readonly { readonly name: string }[] };
  readonly numRows: number;
  getChildAt(index: number): unknown;
}

export function isArrowTable(value: unknown): value is ArrowTableLike {
  const table = value as Partial<Table> | undefined;
  return Array.isArray(table?.schema?.fields) && typeof table.getChildAt === 'function' && 'data' in table;
}

function strings(data: Data, nulls: Uint8Array | undefined): ColumnData {
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  const dictionary = new Dictionary();
  const codes = new Int32Array(data.length).map((_, row) => {
    const bytes = (data.values as Uint8Array).subarray(
      Number(data.valueOffsets[row]),
      Number(data.valueOffsets[row + 1]),
    );
    return nulls?.[row] ? 0 : dictionary.codeOf(decoder.decode(bytes));
  });
  return { type: 'string', length: data.length, nulls, codes, dictionary: dictionary.texts };
}

/** Converts one column's chunks. */
class ChunkReader {
  private readonly dictionaries = new Map<Vector, ColumnData>();

  constructor(private readonly name: string) {}

  column(vector: Vector): ColumnData {
    const chunks = vector.data.map((data) => this.chunk(data));
    if (chunks.length > 0 && chunks.every((chunk) => chunk !== undefined)) return concatColumns(this.name, chunks);
    const cells = Array.from(vector, plainCell);
    if (cells.every((cell) => cell === null || typeof cell === 'string')) return columnFromCells(this.name, cells);
    return { type: 'object', length: cells.length, cells, nulls: nullMask(cells.length, (row) => cells[row] === null) };
  }

  /** `undefined` for a type that has no storage of its own here. */
  private chunk(data: Data): ColumnData | undefined {
    const nulls = data.nullCount > 0 ? nullMask(data.length, (row) => !data.getValid(row)) : undefined;
    switch (data.type.typeId as number) {
      case Type.Utf8:
      case Type.LargeUtf8:
        return strings(data, nulls);
      case Type.Dictionary:
        return this.decode(data, nulls);
      case Type.FixedSizeList:
      case Type.List:
      case LARGE_LIST:
        return this.lists(data, nulls);
      case Type.Struct:
        return this.sparkVectors(data, nulls);
      default:
        return numbersFromArrow(data, nulls);
    }
  }

  private decode(data: Data, nulls: Uint8Array | undefined): ColumnData {
    const entries = this.dictionaries.get(data.dictionary!) ?? this.column(data.dictionary!);
    this.dictionaries.set(data.dictionary!, entries);
    if (entries.length === 0) return columnFromCells(this.name, new Array(data.length).fill(null));
    const codes = integers(data, (data.type as DictionaryType).indices.bitWidth);
    const taken = takeColumn(
      entries,
      Uint32Array.from(codes, (code, row) => (nulls?.[row] ? 0 : code)),
    );
    return { ...taken, nulls: nullMask(data.length, (row) => Boolean(nulls?.[row] || taken.nulls?.[row])) };
  }

  /** A list's items, and where each row's begin. */
  private items(data: Data): { items: ColumnData | undefined; start: (row: number) => number } {
    const size = (data.type as FixedSizeList).listSize;
    const start = (row: number): number =>
      data.type.typeId === Type.FixedSizeList ? row * size : Number(data.valueOffsets[row]);
    return { items: this.chunk(data.children[0]), start };
  }

  /** Lists of numbers of one length are vectors. */
  private lists(data: Data, nulls: Uint8Array | undefined): ColumnData | undefined {
    const { items, start } = this.items(data);
    const { length } = data;
    const present = [...Array(length).keys()].filter((row) => !nulls?.[row]);
    if (items?.type === 'string' && firstNull(items) < 0) {
      const listAt = (row: number): unknown[] =>
        Array.from({ length: start(row + 1) - start(row) }, (_, i) => cellAt(items, start(row) + i));
      return { type: 'strings', length, nulls, cells: Array.from({ length }, (_, row) => listAt(row)) };
    }
    if (!items || !('values' in items) || items.type === 'date') return undefined;
    const width = present.length
      ? start(present[0] + 1) - start(present[0])
      : ((data.type as FixedSizeList).listSize ?? 0);
    if (present.some((row) => start(row + 1) - start(row) !== width)) return undefined;

    const source = withNaN(items);
    if (present.length === length) {
      return vectorColumn(denseRows(length, width, source.subarray(start(0), start(0) + length * width)));
    }
    const rows = denseRows(length, width);
    for (const row of present) rows.values.set(source.subarray(start(row), start(row + 1)), row * width);
    return { ...vectorColumn(rows), nulls };
  }

  private sparkVectors(data: Data, nulls: Uint8Array | undefined): ColumnData | undefined {
    const names = (data.type.children as Field[]).map((field) => field.name);
    const parts = SPARK_VECTOR_FIELDS.map((name) => data.children[names.indexOf(name)]);
    if (names.length !== parts.length || parts.includes(undefined!)) return undefined;
    const [types, sizes] = parts.slice(0, 2).map((part) => this.chunk(part));
    const [indices, values] = parts.slice(2).map((part) => {
      const { items, start } = part.children.length === 1 ? this.items(part) : { items: undefined, start: () => 0 };
      const numbers = items && 'values' in items ? withNaN(items) : new Float64Array();
      return (row: number): Float64Array => numbers.subarray(start(row), start(row + 1));
    });
    if (!types || !('values' in types)) return undefined;
    const cells = Array.from({ length: data.length }, (_, row) =>
      nulls?.[row] ? null : sparkVector(types.values[row], sizes && cellAt(sizes, row), indices(row), values(row)),
    );
    return columnFromCells(this.name, cells);
  }
}

/** A vector has no null, so a null within a list becomes NaN, which no fit mistakes for a number. */
function withNaN({ values, nulls }: NumericColumn): Float64Array {
  return nulls ? values.map((value, i) => (nulls[i] ? NaN : value)) : values;
}

/** Arrow's lazy rows and lists as plain values. */
function plainCell(cell: unknown): unknown {
  if (typeof cell !== 'object' || cell === null || ArrayBuffer.isView(cell) || cell instanceof Date)
    return cell ?? null;
  const plain: unknown = (cell as { toJSON?(): unknown }).toJSON?.() ?? cell;
  if (Array.isArray(plain)) return plain.map(plainCell);
  return Object.fromEntries(Object.entries(plain as object).map(([key, value]) => [key, plainCell(value)]));
}

export function columnsFromArrow(table: ArrowTableLike): [string, ColumnData][] {
  return (table.schema.fields as Field[]).map((field, index) => {
    const vector = table.getChildAt(index) as Vector | null;
    if (!vector) throw new DataError(`the Arrow table has no data for column ${quote(field.name)}`);
    const column = new ChunkReader(field.name).column(vector);
    return [field.name, { ...column, metadata: parseMetadata(field.metadata?.get(METADATA_KEY), column) }];
  });
}
