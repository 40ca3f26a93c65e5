// Reads Arrow's buffers and never asks for its classes, because a table may come from another copy of the library.
import { type Field, type Table, Type, UnionMode } from 'apache-arrow';
import { DataError } from '../../core/errors.js';
import { quote } from '../../core/text.js';
import { type ColumnData, nullMask } from '../column.js';
import { METADATA_KEY, parseJson, parseMetadata } from '../interchange.js';
import { cellReader } from '../nested/cells.js';
import { joinValues } from '../nested/join.js';
import { toColumn } from '../nested/to-column.js';
import { listsOf, lookUp, nullColumn, objectColumn, type Values } from '../nested/values.js';
import { unreadableColumn } from '../unreadable.js';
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

/** Decodes one column's chunks. */
class ChunkReader {
  /** Batches often share a dictionary. */
  private readonly dictionaries = new Map<Chunk['dictionary'], Values>();

  constructor(private readonly name: string) {}

  join(type: ChunkType, chunks: readonly Chunk[] = []): Values {
    const pieces = (chunks.length > 0 ? chunks : [emptyChunk(type)]).map((chunk) => this.read(chunk));
    return joinValues(this.name, pieces);
  }

  private read(chunk: Chunk): Values {
    const { type, length, valueOffsets } = chunk;
    if (type.typeId === Type.Null) return nullColumn(length);
    if (type.typeId === Type.Union) return this.union(chunk);
    if (type.typeId === RUN_END_ENCODED) return this.runs(chunk);
    const nulls =
      chunk.nullCount > 0 ? nullMask(length, (row) => !bitAt(chunk.nullBitmap!, chunk.offset + row)) : undefined;
    const startOf = (row: number): number => Number(valueOffsets[row]);
    switch (type.typeId) {
      case Type.Dictionary:
        return lookUp(this.entries(chunk), integers(chunk, type.indices!.bitWidth!), nulls);
      case Type.Struct: {
        // A field may be longer than its struct.
        const cut = (field: Values): Values =>
          field.length === length
            ? field
            : lookUp(
                field,
                new Uint32Array(length).map((_, row) => row),
              );
        const fields = type.children!.map(({ name }, index) => [name, cut(this.child(chunk, index))] as const);
        return { type: 'struct', length, nulls, fields };
      }
      case Type.FixedSizeList: {
        const size = type.listSize!;
        const shape = { type: 'list', length, nulls, size } as const;
        return listsOf(
          shape,
          this.child(chunk, 0),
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
        return listsOf(shape, this.child(chunk, 0), startOf, sizeOf);
      }
      default:
        return leafFromArrow(chunk, nulls);
    }
  }

  /** A table without rows may have no arrays for the children. */
  private child({ type, children }: Chunk, index: number): Values {
    return this.read(children[index] ?? emptyChunk(type.children![index].type));
  }

  private entries({ type, dictionary }: Chunk): Values {
    const entries = this.dictionaries.get(dictionary) ?? this.join(type.dictionary!, dictionary?.data);
    this.dictionaries.set(dictionary, entries);
    return entries;
  }

  private runs(chunk: Chunk): Values {
    const [ends, runOfRow] = [this.child(chunk, 0), new Int32Array(chunk.length).fill(-1)];
    const endAt = cellReader(ends);
    for (let run = 0, start = 0; run < ends.length; run++) runOfRow.fill(run, start, (start = Number(endAt(run))));
    return lookUp(this.child(chunk, 1), runOfRow);
  }

  private union(chunk: Chunk): Values {
    const { type, length, typeIds, valueOffsets } = chunk;
    const readers = new Map(Array.from(type.typeIds!, (id, index) => [id, cellReader(this.child(chunk, index))]));
    const cells = Array.from({ length }, (_, row) =>
      readers.get(typeIds![row])!(type.mode === UnionMode.Dense ? Number(valueOffsets[row]) : row),
    );
    return objectColumn(cells);
  }
}

export function columnFromArrow(
  { name, type, metadata }: { name: string; type: ChunkType; metadata?: ReadonlyMap<string, string> | null },
  chunks: readonly Chunk[],
): ColumnData {
  try {
    const column = toColumn(name, new ChunkReader(name).join(type, chunks));
    const notes = { own: metadata?.get(METADATA_KEY), spark: parseJson(metadata?.get(SPARK_METADATA_KEY)) };
    return { ...column, metadata: parseMetadata(name, notes, column) };
  } catch (error) {
    const length = chunks.reduce((total, chunk) => total + chunk.length, 0);
    return unreadableColumn(name, length, error);
  }
}

export function columnsFromArrow(table: ArrowTableLike): [string, ColumnData][] {
  return (table.schema.fields as Field[]).map((field, index) => {
    const vector = table.getChildAt(index) as { data: Chunk[] } | null;
    if (!vector) throw new DataError(`the Arrow table has no data for column ${quote(field.name)}`);
    return [field.name, columnFromArrow(field, vector.data)];
  });
}
