// Reads Arrow's buffers and never asks for its classes, because a table may come from another copy of the library.
import { type Field, type Table, Type, UnionMode } from 'apache-arrow';
import { DataError } from '../../core/errors.js';
import { inBlocks, listInBlocks } from '../../core/in-blocks.js';
import { finishNow, type Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import type { ColumnData } from '../../columns/column.js';
import { METADATA_KEY, type Notes, parseJson, parseMetadata } from '../interchange.js';
import { cellReader } from '../nested/cells.js';
import { joinValues } from '../nested/join.js';
import { toColumn } from '../nested/to-column.js';
import { listsOf, lookUp, nullColumn, objectColumn, type Values } from '../nested/values.js';
import { Unreadable, unreadableColumn } from '../unreadable.js';
import { bitAt, type Chunk, type ChunkType, emptyChunk, LARGE_LIST_VIEW, LIST_VIEW, RUN_END_ENCODED } from './chunk.js';
import { integers, leafFromArrow } from './leaves.js';

/** Where PySpark's `toArrow` puts a column's metadata. */
const SPARK_METADATA_KEY = 'SPARK::metadata::json';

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

function* nullsOf({ length, offset, nullCount, nullBitmap }: Chunk): Steps<Uint8Array | undefined> {
  let nulls: Uint8Array | undefined;
  yield* inBlocks(nullCount > 0 ? length : 0, (start, end) => {
    for (let row = start; row < end; row++)
      if (!bitAt(nullBitmap!, offset + row)) (nulls ??= new Uint8Array(length))[row] = 1;
  });
  return nulls;
}

/** Decodes one column's chunks. */
export class ChunkReader {
  /** Batches often share a dictionary. */
  private readonly dictionaries = new WeakMap<object, Values>();

  constructor(private readonly name: string) {}

  *join(type: ChunkType, chunks: readonly Chunk[] = []): Steps<Values> {
    const pieces: Values[] = [];
    for (const chunk of chunks.length > 0 ? chunks : [emptyChunk(type)]) {
      pieces.push(yield* this.read(chunk));
      yield;
    }
    return yield* joinValues(this.name, pieces);
  }

  private *read(chunk: Chunk): Steps<Values> {
    const { type, length, valueOffsets } = chunk;
    if (type.typeId === Type.Null) return nullColumn(length);
    if (type.typeId === Type.Union) return yield* this.union(chunk);
    if (type.typeId === RUN_END_ENCODED) return yield* this.runs(chunk);
    const nulls = yield* nullsOf(chunk);
    const startOf = (row: number): number => Number(valueOffsets[row]);
    switch (type.typeId) {
      case Type.Dictionary:
        return lookUp(yield* this.entries(chunk), integers(chunk, type.indices!.bitWidth!), nulls);
      case Type.Struct: {
        // A field may be longer than its struct.
        const cut = (field: Values): Values =>
          field.length === length
            ? field
            : lookUp(
                field,
                new Uint32Array(length).map((_, row) => row),
              );
        const fields: [string, Values][] = [];
        for (const { name } of type.children!) fields.push([name, cut(yield* this.child(chunk, fields.length))]);
        return { type: 'struct', length, nulls, fields };
      }
      case Type.FixedSizeList: {
        const size = type.listSize!;
        const shape = { type: 'list', length, nulls, size } as const;
        return listsOf(
          shape,
          yield* this.child(chunk, 0),
          (row) => row * size,
          () => size,
        );
      }
      case Type.List:
      case Type.LargeList:
      case Type.Map:
      case LIST_VIEW:
      case LARGE_LIST_VIEW: {
        const shape = { type: type.typeId === Type.Map ? 'map' : 'list', length, nulls } as const;
        const { sizes } = chunk;
        const sizeOf = (row: number): number => (sizes ? Number(sizes[row]) : startOf(row + 1) - startOf(row));
        return listsOf(shape, yield* this.child(chunk, 0), startOf, sizeOf);
      }
      default:
        return yield* leafFromArrow(chunk, nulls);
    }
  }

  /** A table without rows may have no arrays for the children. */
  private child({ type, children }: Chunk, index: number): Steps<Values> {
    return this.read(children[index] ?? emptyChunk(type.children![index].type));
  }

  private *entries({ type, dictionary }: Chunk): Steps<Values> {
    const entries = this.dictionaries.get(dictionary ?? type) ?? (yield* this.join(type.dictionary!, dictionary?.data));
    this.dictionaries.set(dictionary ?? type, entries);
    return entries;
  }

  private *runs(chunk: Chunk): Steps<Values> {
    const [ends, runOfRow] = [yield* this.child(chunk, 0), new Int32Array(chunk.length).fill(-1)];
    const endAt = cellReader(ends);
    for (let run = 0, start = 0; run < ends.length; run++) runOfRow.fill(run, start, (start = Number(endAt(run))));
    return lookUp(yield* this.child(chunk, 1), runOfRow);
  }

  private *union(chunk: Chunk): Steps<Values> {
    const { type, length, typeIds, valueOffsets } = chunk;
    const readers = new Map<number, (row: number) => unknown>();
    for (const [index, id] of Array.from(type.typeIds!).entries())
      readers.set(id, cellReader(yield* this.child(chunk, index)));
    const cells = yield* listInBlocks(length, (row) =>
      readers.get(typeIds![row])!(type.mode === UnionMode.Dense ? Number(valueOffsets[row]) : row),
    );
    return objectColumn(cells);
  }
}

export interface ArrowField {
  readonly name: string;
  readonly type: ChunkType;
  readonly metadata?: ReadonlyMap<string, string> | null;
}

export interface ArrowColumn {
  readonly field: ArrowField;
  readonly chunks: readonly Chunk[];
}

export const notesOfField = ({ metadata }: Partial<ArrowField> = {}): Notes => ({
  own: metadata?.get(METADATA_KEY),
  spark: parseJson(metadata?.get(SPARK_METADATA_KEY)),
});

export const lengthOf = (chunks: readonly Chunk[]): number => chunks.reduce((total, chunk) => total + chunk.length, 0);

/** Gives back what makes the column unreadable, and throws any other error. */
export function* valuesOf(
  { field, chunks }: ArrowColumn,
  reader: ChunkReader = new ChunkReader(field.name),
): Steps<Values | Unreadable> {
  try {
    return yield* reader.join(field.type, chunks);
  } catch (error) {
    if (error instanceof Unreadable) return error;
    throw error;
  }
}

function* columnFromArrow({ field, chunks }: ArrowColumn): Steps<ColumnData> {
  const { name, type } = field;
  try {
    const column = yield* toColumn(name, yield* new ChunkReader(name).join(type, chunks));
    return { ...column, metadata: parseMetadata(name, notesOfField(field), column) };
  } catch (error) {
    return unreadableColumn(name, lengthOf(chunks), error);
  }
}

export function columnsOfTable(table: ArrowTableLike): ArrowColumn[] {
  return (table.schema.fields as Field[]).map((field, index) => {
    const vector = table.getChildAt(index) as { data: Chunk[] } | null;
    if (!vector) throw new DataError(`the Arrow table has no data for column ${quote(field.name)}`);
    return { field, chunks: vector.data };
  });
}

export function* importColumns(table: ArrowTableLike): Steps<[string, ColumnData][]> {
  const columns: [string, ColumnData][] = [];
  for (const column of columnsOfTable(table)) columns.push([column.field.name, yield* columnFromArrow(column)]);
  return columns;
}

export const columnsFromArrow = (table: ArrowTableLike): [string, ColumnData][] => finishNow(importColumns(table));
