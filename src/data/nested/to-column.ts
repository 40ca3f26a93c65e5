// The type of column that holds a tree of values.
import { DataError } from '../../core/errors.js';
import { findInBlocks, listInBlocks, numbersInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { type ColumnData, vectorColumn, wordsColumn } from '../../columns/column.js';
import { columnFromCells } from '../../columns/from-cells.js';
import { fromStruct, SPARK_VECTOR_FIELDS } from '../interchange.js';
import { blockRows, cellReader, plainCells } from './cells.js';
import { denseLists, type NumberLists, stackVectors } from './vectors.js';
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
  const rows = yield* denseLists({ starts, numbers }, width, nulls);
  return rows && vectorColumn(rows, undefined, nulls);
}

function wordLists({ nulls, starts, items }: Lists): ColumnData | undefined {
  if (items.type !== 'string' || items.nulls?.includes(1)) return undefined;
  return wordsColumn({ starts, codes: items.codes, dictionary: items.dictionary }, nulls);
}

function* numberLists(values: Values | undefined): Steps<NumberLists | undefined> {
  // A writer that guesses types gives none to the indices of dense vectors.
  if (values && !hasValue('items' in values ? values.items : values))
    return { starts: new Uint32Array(values.length + 1), numbers: new Float64Array() };
  if (values?.type !== 'list') return undefined;
  const numbers = yield* numbersIn(values);
  return numbers && { starts: values.starts, numbers };
}

/** A field of one number for each row. */
function* numberField(field: Values): Steps<Float64Array> {
  if (field.type === 'integer' && !field.nulls) return field.values;
  if (!hasValue(field)) return new Float64Array(field.length).fill(NaN);
  const cellAt = cellReader(field);
  return yield* numbersInBlocks(field.length, (row) => Number(cellAt(row) ?? NaN));
}

/** Spark's struct. Without `type`, it is what a sparse vector's `toJSON` gives. */
function* sparkVectors(name: string, structs: Structs): Steps<ColumnData | undefined> {
  const fields = new Map(structs.fields);
  const [typeField, sizeField, indexField, valueField] = SPARK_VECTOR_FIELDS.map((field) => fields.get(field));
  const [indices, values] = [yield* numberLists(indexField), yield* numberLists(valueField)];
  if (!sizeField || !indices || !values || fields.size !== (typeField ? 4 : 3)) return undefined;
  const { length, nulls } = structs;
  if (!hasValue(structs)) return columnFromCells(name, new Array(length));
  if (typeField?.type === 'boolean' || typeField?.type === 'date') return undefined;
  const types = typeField ? yield* numberField(typeField) : new Float64Array(length);
  const isOdd = (row: number): unknown =>
    !nulls?.[row] && ((types[row] !== 0 && types[row] !== 1) || valueField!.nulls?.[row]);
  if ((yield* findInBlocks(length, isOdd)) >= 0) return undefined;
  const rows = yield* stackVectors({ length, nulls, types, sizes: yield* numberField(sizeField), indices, values });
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
  if ('values' in values && !('isLong' in values)) return values;
  const { isLong: _, ...column } = values;
  return (column.type === 'object' && scalars(name, column.cells)) || column;
}
