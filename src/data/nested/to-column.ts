// The type of column that holds a tree of values.
import { DataError, OrthantError } from '../../core/errors.js';
import { findInBlocks, inBlocks, listInBlocks, numbersInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { denseRows, type Rows, singleRow, SparseRowsBuilder } from '../../linalg/rows.js';
import { toVector, type VectorLike } from '../../linalg/vector.js';
import { type ColumnData, vectorColumn, wordsColumn } from '../../columns/column.js';
import { columnFromCells } from '../../columns/from-cells.js';
import { fromStruct, SPARK_VECTOR_FIELDS, sparkVector } from '../interchange.js';
import { blockRows, cellReader, plainCells } from './cells.js';
import { hasValue, type Lists, objectColumn, type Structs, type Values } from './values.js';

function ofOneType(name: string, cells: readonly unknown[]): ColumnData | undefined {
  try {
    return columnFromCells(name, cells);
  } catch (error) {
    if (error instanceof DataError) return undefined;
    throw error;
  }
}

/** A vector has no null, so a null within a list becomes NaN, which no fit mistakes for a number. */
function* numbersIn({ type, items }: Lists): Steps<Float64Array | undefined> {
  if (type !== 'list' || !('values' in items) || items.type === 'date') return undefined;
  const { values, nulls } = items;
  return nulls ? yield* numbersInBlocks(values.length, (i) => (nulls[i] ? NaN : values[i])) : values;
}

/** Lists of numbers of one length are vectors, unless they merely happen to be all empty. */
function* denseVectors(lists: Lists): Steps<ColumnData | undefined> {
  const { length, nulls, starts } = lists;
  const numbers = yield* numbersIn(lists);
  if (!numbers || (numbers.length === 0 && lists.size !== 0 && hasValue(lists))) return undefined;
  const first = nulls ? nulls.indexOf(0) : 0;
  const width = lists.size ?? (first < 0 || length === 0 ? 0 : starts[first + 1] - starts[first]);
  for (let row = 0; row < length; row++) if (!nulls?.[row] && starts[row + 1] - starts[row] !== width) return undefined;
  if (!nulls) return vectorColumn(denseRows(length, width, numbers));
  const rows = denseRows(length, width);
  const copy = (start: number, end: number): void => {
    for (let row = start; row < end; row++)
      rows.values.set(numbers.subarray(starts[row], starts[row + 1]), row * width);
  };
  yield* inBlocks(length, copy, blockRows(lists));
  return vectorColumn(rows, undefined, nulls);
}

function wordLists({ nulls, starts, items }: Lists): ColumnData | undefined {
  if (items.type !== 'string' || items.nulls?.includes(1)) return undefined;
  return wordsColumn({ starts, codes: items.codes, dictionary: items.dictionary }, nulls);
}

function* numberLists(values: Values | undefined): Steps<((row: number) => Float64Array) | undefined> {
  // A writer that guesses types gives none to the indices of dense vectors.
  if (values && !hasValue('items' in values ? values.items : values)) return () => new Float64Array();
  if (values?.type !== 'list') return undefined;
  const numbers = yield* numbersIn(values);
  return numbers && ((row) => numbers.subarray(values.starts[row], values.starts[row + 1]));
}

/** `undefined` if a vector is malformed, or if their sizes differ. `entries` is the room that sparse rows need. */
function* stackVectors(
  structs: Structs,
  cellAt: (row: number) => unknown,
  entries: number | undefined,
): Steps<Rows | undefined> {
  const { length, nulls } = structs;
  try {
    const { size } = toVector(cellAt(nulls?.indexOf(0) ?? 0) as VectorLike);
    const sparse = entries === undefined ? undefined : new SparseRowsBuilder(length, entries + 1);
    const dense = denseRows(sparse ? 0 : length, size);
    const isMisfit = (row: number): boolean => {
      const vector = nulls?.[row] ? undefined : toVector(cellAt(row) as VectorLike);
      if (vector && vector.size !== size) return true;
      if (vector && sparse) sparse.addRow(singleRow(vector), 0);
      else if (vector) dense.values.set(vector.values, row * size);
      sparse?.endRow();
      return false;
    };
    return (yield* findInBlocks(length, isMisfit, blockRows(structs))) < 0
      ? (sparse?.finish(size) ?? dense)
      : undefined;
  } catch (error) {
    if (error instanceof OrthantError) return undefined;
    throw error;
  }
}

/** Spark's struct. Without `type`, it is what a sparse vector's `toJSON` gives. */
function* sparkVectors(name: string, structs: Structs): Steps<ColumnData | undefined> {
  const fields = new Map(structs.fields);
  const [types, sizes, indices, values] = SPARK_VECTOR_FIELDS.map((field) => fields.get(field));
  const [indicesAt, valuesAt] = [yield* numberLists(indices), yield* numberLists(values)];
  if (!sizes || !indicesAt || !valuesAt || fields.size !== (types ? 4 : 3)) return undefined;
  const [typeAt, sizeAt] = [types ? cellReader(types) : () => 0, cellReader(sizes)];
  const { length, nulls } = structs;
  if (!hasValue(structs)) return columnFromCells(name, new Array(length));
  const findRow = (test: (row: number) => unknown): Steps<number> =>
    findInBlocks(length, (row) => !nulls?.[row] && test(row));
  if ((yield* findRow((row) => !/^[01]$/.test(String(typeAt(row))) || values!.nulls?.[row])) >= 0) return undefined;
  const isSparse = (yield* findRow((row) => Number(typeAt(row)) === 0)) >= 0;
  const entries = isSparse ? ((values as Partial<Lists>).items?.length ?? 0) : undefined;
  const rows = yield* stackVectors(
    structs,
    (row) => sparkVector(typeAt(row), sizeAt(row), indicesAt(row), valuesAt(row)),
    entries,
  );
  if (rows) return vectorColumn(rows, undefined, nulls);
  // Spark allows vectors of several sizes in one column.
  const structAt = cellReader(structs);
  return objectColumn(yield* listInBlocks(length, (row) => fromStruct(structAt(row)), blockRows(structs)));
}

/** A union or variant may turn out to hold plain values of one type, or only nulls. */
function scalars(name: string, cells: readonly unknown[]): ColumnData | undefined {
  const isScalar = (cell: unknown): boolean => typeof cell !== 'object' || cell === null || cell instanceof Date;
  return cells.every(isScalar) ? ofOneType(name, cells) : undefined;
}

export function* toColumn(name: string, values: Values): Steps<ColumnData> {
  if ('fields' in values) return (yield* sparkVectors(name, values)) ?? objectColumn(yield* plainCells(values));
  if ('items' in values)
    return (yield* denseVectors(values)) ?? wordLists(values) ?? objectColumn(yield* plainCells(values));
  const { isLong: _, ...column } = values;
  return (column.type === 'object' && scalars(name, column.cells)) || column;
}
