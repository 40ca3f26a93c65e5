// The type of column that holds a tree of values.
import { DataError } from '../../core/errors.js';
import { denseRows } from '../../linalg/rows.js';
import { type ColumnData, vectorColumn } from '../column.js';
import { columnFromCells } from '../from-cells.js';
import { fromStruct, SPARK_VECTOR_FIELDS, sparkVector } from '../interchange.js';
import { cellReader, plainCells } from './cells.js';
import { type Lists, objectColumn, type Structs, type Values } from './values.js';

/** A vector has no null, so a null within a list becomes NaN, which no fit mistakes for a number. */
function numbersIn({ type, items }: Lists): Float64Array | undefined {
  if (type !== 'list' || !('values' in items) || items.type === 'date') return undefined;
  const { values, nulls } = items;
  return nulls ? values.map((value, i) => (nulls[i] ? NaN : value)) : values;
}

/** Lists of numbers of one length are vectors. */
function denseVectors(lists: Lists): ColumnData | undefined {
  const { length, nulls, starts } = lists;
  const numbers = numbersIn(lists);
  if (!numbers) return undefined;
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
  try {
    return columnFromCells(name, cells);
  } catch (error) {
    // Spark allows vectors of several sizes in one column.
    if (error instanceof DataError) return objectColumn(plainCells(structs).map(fromStruct));
    throw error;
  }
}

export function toColumn(name: string, values: Values): ColumnData {
  if ('fields' in values) return sparkVectors(name, values) ?? objectColumn(plainCells(values));
  if ('items' in values) return denseVectors(values) ?? wordLists(values) ?? objectColumn(plainCells(values));
  const { isLong: _, ...column } = values;
  return column;
}
