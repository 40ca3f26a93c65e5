// The columns of whatever `DataFrame.from` was given.
import { DataError } from '../core/errors.js';
import { checkList, checkString, invalid } from '../core/param.js';
import { isRemote } from '../core/remote.js';
import { quote } from '../core/text.js';
import { Matrix } from '../linalg/matrix.js';
import { isArrayLike, Vector } from '../linalg/vector.js';
import { columnsFromArrow, isArrowTable } from './arrow/import.js';
import { type ColumnData, vectorColumn } from '../columns/column.js';
import { Column } from './column-view.js';
import { columnFromCells } from '../columns/from-cells.js';
import { isTensor, readTensorNow, type TensorLike } from './tensors.js';

/** One value for each row, or a matrix with one vector for each row. */
export type ColumnInput = ArrayLike<unknown> | Matrix | Vector | Column | TensorLike;

export function columnFrom(name: string, input: unknown): ColumnData {
  if (input instanceof Column) return input.data;
  if (isTensor(input)) return columnFrom(name, readTensorNow(name, input));
  if (input instanceof Matrix) return vectorColumn(input.storage);
  if (input instanceof Vector) return columnFromCells(name, input.toDense().values);
  if (isArrayLike(input)) return columnFromCells(name, input);
  throw new DataError(
    `column ${quote(name)} must be an array or a Matrix, got ${quote(input)}. Put a single row in an array.`,
  );
}

function fromTuples(rows: readonly unknown[], names: readonly string[]): [string, ColumnData][] {
  const bad = rows.findIndex((row) => !isArrayLike(row) || row.length !== names.length);
  if (bad >= 0)
    throw new DataError(
      `row ${bad} must be an array of ${names.length} values, one for each name, got ${quote(rows[bad])}`,
    );
  const cellsAt = (index: number): unknown[] => rows.map((row) => (row as unknown[])[index]);
  return names.map((name, index) => [name, columnFromCells(name, cellsAt(index))]);
}

/** A key that a row lacks is null there. */
function fromObjects(rows: readonly unknown[]): [string, ColumnData][] {
  const columns = new Map<string, unknown[]>();
  for (const [index, row] of rows.entries()) {
    if (typeof row !== 'object' || row === null || isArrayLike(row)) {
      const hint = isArrayLike(row) ? '. Tuples need a list of column names as the second argument.' : '';
      throw new DataError(`row ${index} must be an object, got ${quote(row)}${hint}`);
    }
    for (const name of Object.keys(row)) {
      let cells = columns.get(name);
      if (!cells) columns.set(name, (cells = new Array(rows.length)));
      cells[index] = (row as Record<string, unknown>)[name];
    }
  }
  return Array.from(columns, ([name, cells]) => [name, columnFromCells(name, cells)]);
}

export function columnsFrom(input: unknown, names?: readonly string[]): [string, ColumnData][] {
  if (isRemote(input))
    throw new DataError('this needs local data, and the frame is on a cluster. Fetch it with await frame.toLocal().');
  if (typeof input === 'object' && input !== null && Symbol.asyncIterator in input && !(Symbol.iterator in input)) {
    throw new DataError(
      'toFrame' in input
        ? 'this needs the rows in memory, and does not take a scan. Read it with await scan.toFrame().'
        : 'a stream cannot be given as it is. For a stream of batches of rows use scan(() => batches), and for one of bytes a reader, such as scanCsv.',
    );
  }
  if (isArrowTable(input)) return columnsFromArrow(input);
  if (
    typeof input !== 'object' ||
    input === null ||
    input instanceof Promise ||
    input instanceof Matrix ||
    isTensor(input)
  ) {
    throw invalid('the data', 'a DataFrame, row objects, an object of columns or an Arrow table', input);
  }
  if (!(Symbol.iterator in input) || input instanceof Map) {
    const entries = input instanceof Map ? [...input] : Object.entries(input);
    return entries.map(([name, column]) => [name, columnFrom(name, column)]);
  }
  const rows = Array.isArray(input) ? input : Array.from(input as Iterable<unknown>);
  return names ? fromTuples(rows, checkList(names, 'names', checkString)) : fromObjects(rows);
}
