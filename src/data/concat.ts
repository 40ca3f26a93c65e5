import { joinBytes } from '../core/source.js';
import { denseRows, type Rows, SparseRowsBuilder } from '../linalg/rows.js';
import { cellAt, type ColumnData, type NumericColumn, type StringColumn, type VectorColumn } from './column.js';
import { Dictionary } from './dictionary.js';
import { columnFromCells } from './from-cells.js';

const LONG_PIECE = 4096;

function join<T extends Float64Array | Int32Array>(into: T, parts: readonly ArrayLike<number>[]): T {
  let at = 0;
  for (const part of parts) {
    into.set(part, at);
    at += part.length;
  }
  return into;
}

export function joinNulls(parts: readonly Pick<ColumnData, 'length' | 'nulls'>[]): Uint8Array | undefined {
  if (!parts.some((part) => part.nulls)) return undefined;
  return joinBytes(parts.map((part) => part.nulls ?? new Uint8Array(part.length)));
}

function stackRows(parts: readonly Rows[], numRows: number): Rows {
  const { numCols } = parts[0];
  const values = parts.map((part) => part.values);
  if (parts.every((part) => part.layout === 'dense')) {
    return denseRows(numRows, numCols, join(new Float64Array(numRows * numCols), values));
  }
  const builder = new SparseRowsBuilder(numRows);
  for (const part of parts) {
    for (let row = 0; row < part.numRows; row++) {
      builder.addRow(part, row);
      builder.endRow();
    }
  }
  return builder.finish(numCols);
}

function joinStrings(parts: readonly StringColumn[], length: number): Pick<StringColumn, 'codes' | 'dictionary'> {
  const dictionary = new Dictionary();
  // Arrow's batches often share one dictionary.
  const recodings = new Map<readonly string[], Int32Array>();
  const codes = parts.map((part) => {
    // Where a long piece hardly repeats a text, looking for it in the other pieces would cost more than it saves.
    const isUnique = part.length >= LONG_PIECE && part.dictionary.length > 0.9 * part.length;
    const codeOf = (text: string): number => (isUnique ? dictionary.texts.push(text) - 1 : dictionary.codeOf(text));
    const recoded = recodings.get(part.dictionary) ?? Int32Array.from(part.dictionary, codeOf);
    recodings.set(part.dictionary, recoded);
    return part.codes.map((code) => recoded[code]);
  });
  return { codes: join(new Int32Array(length), codes), dictionary: dictionary.texts };
}

function cellsOf(column: ColumnData): unknown[] {
  return Array.from({ length: column.length }, (_, row) => cellAt(column, row));
}

/** One column from its pieces, of which there is at least one. */
export function concatColumns(name: string, pieces: readonly ColumnData[]): ColumnData {
  const parts = pieces.some((part) => part.length > 0) ? pieces.filter((part) => part.length > 0) : [pieces[0]];
  const [first] = parts;
  if (parts.length === 1) return first;
  const width = (part: ColumnData): number => (part.type === 'vector' ? part.rows.numCols : 0);
  if (parts.some((part) => part.type === 'object') && parts.some((part) => part.type !== 'object')) {
    return concatColumns(
      name,
      parts.map(({ length, nulls }, i) => ({ type: 'object', length, nulls, cells: cellsOf(parts[i]) })),
    );
  }
  if (parts.some((part) => part.type !== first.type || width(part) !== width(first))) {
    return columnFromCells(name, parts.flatMap(cellsOf));
  }

  const length = parts.reduce((total, part) => total + part.length, 0);
  const common = { length, nulls: joinNulls(parts) };
  if ('values' in first) {
    const values = (parts as NumericColumn[]).map((part) => part.values);
    return { ...first, ...common, values: join(new Float64Array(length), values) };
  }
  if ('codes' in first) return { ...first, ...common, ...joinStrings(parts as StringColumn[], length) };
  if ('rows' in first) {
    const rows = (parts as VectorColumn[]).map((part) => part.rows);
    return { ...first, ...common, rows: stackRows(rows, length) };
  }
  return { ...first, ...common, cells: parts.flatMap((part) => ('cells' in part ? part.cells : [])) };
}

/** The rows of several tables, one under the other. A column that a table lacks is null there. */
export function stackFrames(tables: readonly ReadonlyMap<string, ColumnData>[]): [string, ColumnData][] {
  const names = new Set(tables.flatMap((table) => [...table.keys()]));
  return Array.from(names, (name) => {
    const pieces = tables.map(
      (table) => table.get(name) ?? columnFromCells(name, new Array(table.values().next().value?.length ?? 0)),
    );
    return [name, concatColumns(name, pieces)];
  });
}
