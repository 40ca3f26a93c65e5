// Holds a source's batches to one set of columns and types.
import { type ColumnData, type ColumnType, numericColumn } from '../../columns/column.js';
import { hasNoSize } from '../../columns/conform.js';
import { CellError } from '../../columns/row-origins.js';
import { quote } from '../../core/text.js';
import { sparseRows } from '../../linalg/rows.js';
import type { DataFrame } from '../frame.js';
import { hasValue } from '../nested/values.js';

function kindOf(column: ColumnData): string {
  if (column.type === 'vector') return `vectors of size ${column.rows.numCols}`;
  const kinds = { string: 'text', strings: 'lists of words', boolean: 'booleans', date: 'dates', object: 'objects' };
  return kinds[column.type as keyof typeof kinds] ?? (column.type === 'bigint' ? 'bigints' : 'numbers');
}

/** A column of this type with nothing but nulls. It shares no memory with `like`. */
export function nullsLike(like: ColumnData, length: number): ColumnData {
  const { type, metadata, dialect, problem } = like;
  const common = { length, nulls: new Uint8Array(length).fill(1), metadata, dialect, problem };
  if ('values' in like) return { ...common, type, values: new Float64Array(length) } as ColumnData;
  if (type === 'string') return { ...common, type, codes: new Int32Array(length), dictionary: [''] };
  const starts = new Uint32Array(length + 1);
  if (type === 'strings') return { ...common, type, words: { starts, codes: new Int32Array(0), dictionary: [] } };
  if (type === 'bigint') return { ...common, type, cells: new Array(length).fill(0n) };
  if (like.type !== 'vector') return { ...common, type: 'object', cells: new Array(length).fill(null) };
  const rows = sparseRows(like.rows.numCols, starts, new Int32Array(0), new Float64Array(0));
  return { ...common, type: 'vector', rows };
}

export class Schema {
  /** Each without rows. Absent while a column has had only nulls. */
  private readonly types = new Map<string, ColumnData | undefined>();
  /** The type that such a column had. */
  private readonly guesses = new Map<string, ColumnType>();

  /** `revised` gets the columns whose type becomes known, or wider, after some of their rows were given out. */
  constructor(readonly revised: string[] = []) {}

  get isEmpty(): boolean {
    return this.types.size === 0;
  }

  /** The batch with the types that are known so far. */
  conform(batch: DataFrame, wanted: ReadonlySet<string> | undefined): DataFrame {
    const columns = new Map<string, ColumnData>();
    for (const [name, known] of this.types) {
      const own = batch.data.get(name);
      if (own) columns.set(name, this.typed(name, own, wanted?.has(name) ?? true));
      else if (wanted?.has(name) ?? true)
        columns.set(name, nullsLike(known ?? numericColumn(new Float64Array(0)), batch.count()));
    }
    for (const [name, column] of batch.data) {
      if (columns.has(name)) continue;
      this.types.set(name, undefined);
      columns.set(name, this.typed(name, column, false));
    }
    return batch.withData(columns);
  }

  private typed(name: string, column: ColumnData, isWanted: boolean): ColumnData {
    const known = this.types.get(name);
    if (!hasValue(column) || hasNoSize(column)) {
      if (!known && column.length > 0) this.guesses.set(name, column.type);
      return known ? nullsLike(known, column.length) : column;
    }
    if (known && kindOf(known) !== kindOf(column)) {
      const [before, now] = [kindOf(known), kindOf(column)];
      const describe = (row: number): string => `column ${quote(name)} had ${before}, but has ${now} in row ${row}`;
      throw new CellError(name, column.nulls?.indexOf(0) ?? 0, describe);
    }
    if (known?.type === 'double' && column.type === 'integer') return { ...column, type: 'double' };
    if (known?.type === column.type) return column;
    if (isWanted && (known?.type ?? this.guesses.get(name) ?? column.type) !== column.type) this.revised.push(name);
    this.types.set(name, nullsLike(column, 0));
    return column;
  }
}
