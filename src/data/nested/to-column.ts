// The type of column that holds a tree of values.
import { DataError } from '../../core/errors.js';
import { denseRows } from '../../linalg/rows.js';
import { type ColumnData, vectorColumn } from '../column.js';
import { columnFromCells } from '../from-cells.js';
import { fromStruct, SPARK_VECTOR_FIELDS, sparkVector } from '../interchange.js';
import { cellReader, plainCells } from './cells.js';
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
function numbersIn({ type, items }: Lists): Float64Array | undefined {
  if (type !== 'list' || !('values' in items) || items.type === 'date') return undefined;
  const { values, nulls } = items;
  return nulls ? values.map((value, i) => (nulls[i] ? NaN : value)) : values;
}

/** Lists of numbers of one length are vectors, unless they merely happen to be all empty. */
function denseVectors(lists: Lists): ColumnData | undefined {
  const { length, nulls, starts } = lists;
  const numbers = numbersIn(lists);
  if (!numbers || (numbers.length === 0 && lists.size !== 0 && hasValue(lists))) return undefined;
  const first = nulls ? nulls.indexOf(0) : 0;
  const width = lists.size ?? (first < 0 || length === 0 ? 0 : starts[first + 1] - starts[first]);
  for (let row = 0; row < length; row++) if (!nulls?.[row] && starts[row + 1] - starts[row] !== width) return undefined;
  if (!nulls) return vectorColumn(denseRows(length, width, numbers));
  const rows = denseRows(length, width);
  for (let row = 0; row < length; row++) rows.values.set(numbers.subarray(starts[row], starts[row + 1]), row * width);
  return { ...vectorColumn(rows), nulls };
}

function wordLists(lists: Lists): ColumnData | undefined {
  const { length, nulls, items } = lists;
  if (items.type !== 'string' || items.nulls?.includes(1)) return undefined;
  return { type: 'strings', length, nulls, cells: plainCells({ ...lists, nulls: undefined }) };
}

function numberLists(values: Values | undefined): ((row: number) => Float64Array) | undefined {
  // A writer that guesses types gives none to the indices of dense vectors.
  if (values && !hasValue('items' in values ? values.items : values)) return () => new Float64Array();
  if (values?.type !== 'list') return undefined;
  const numbers = numbersIn(values);
  return numbers && ((row) => numbers.subarray(values.starts[row], values.starts[row + 1]));
}

/** Spark's struct. Without `type`, it is what a sparse vector's `toJSON` gives. */
function sparkVectors(name: string, structs: Structs): ColumnData | undefined {
  const fields = new Map(structs.fields);
  const [types, sizes, indices, values] = SPARK_VECTOR_FIELDS.map((field) => fields.get(field));
  const [indicesAt, valuesAt] = [numberLists(indices), numberLists(values)];
  if (!sizes || !indicesAt || !valuesAt || fields.size !== (types ? 4 : 3)) return undefined;
  const [typeAt, sizeAt] = [types ? cellReader(types) : () => 0, cellReader(sizes)];
  const cells = new Array(structs.length).fill(null);
  for (let row = 0; row < cells.length; row++) {
    if (structs.nulls?.[row]) continue;
    if (!/^[01]$/.test(String(typeAt(row))) || values!.nulls?.[row]) return undefined;
    cells[row] = sparkVector(typeAt(row), sizeAt(row), indicesAt(row), valuesAt(row));
  }
  // Spark allows vectors of several sizes in one column.
  return ofOneType(name, cells) ?? objectColumn(plainCells(structs).map(fromStruct));
}

/** A union or variant may turn out to hold plain values of one type, or only nulls. */
function scalars(name: string, cells: readonly unknown[]): ColumnData | undefined {
  const isScalar = (cell: unknown): boolean => typeof cell !== 'object' || cell === null || cell instanceof Date;
  return cells.every(isScalar) ? ofOneType(name, cells) : undefined;
}

export function toColumn(name: string, values: Values): ColumnData {
  if ('fields' in values) return sparkVectors(name, values) ?? objectColumn(plainCells(values));
  if ('items' in values) return denseVectors(values) ?? wordLists(values) ?? objectColumn(plainCells(values));
  const { isLong: _, ...column } = values;
  return (column.type === 'object' && scalars(name, column.cells)) || column;
}
