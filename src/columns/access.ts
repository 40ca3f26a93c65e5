// Columns as the numbers that a stage needs, or an error that says which cell is in the way.
import { DataError } from '../core/errors.js';
import type { Steps } from '../core/run.js';
import { quote, suggest } from '../core/text.js';
import { findNonFinite } from '../linalg/arrays.js';
import { featureName } from '../linalg/feature-groups.js';
import { denseRows, type Entry, requireWidth, UnusableFeature } from '../linalg/rows.js';
import { cellAt, type ColumnData, type ColumnType, firstNull, type VectorColumn, vectorColumn } from './column.js';
import { CellError } from './row-origins.js';

/** Columns of one length: a frame, or a block of its rows. */
export interface Table {
  count(): number;
  /** The column, or an error that names the nearest one. */
  require(name: string): ColumnData;
}

export function noColumn(column: string, known: readonly string[]): DataError {
  return new DataError(`there is no column ${quote(column)}. ${suggest(column, known)}`, { column });
}

export function badCell(name: string, row: number, value: unknown, advice: string): DataError {
  return new CellError(name, row, (at) => `column ${quote(name)} has ${quote(value)} in row ${at}. ${advice}`);
}

/** A feature's number, and its name if it has one. */
export function featureLabel(column: ColumnData, index: number): string {
  const name = featureName(column.metadata?.features ?? [], index);
  return name === undefined ? String(index) : `${index} (${quote(name)})`;
}

export function badFeature(
  name: string,
  column: ColumnData,
  { row, column: index, value }: Entry,
  rule = 'Features must be finite: drop the row or fill it in.',
): DataError {
  const place = `feature ${featureLabel(column, index)}`;
  return new CellError(name, row, (at) => `column ${quote(name)} has ${value} in row ${at}, ${place}. ${rule}`);
}

/** A backend knows a bad feature only by its position. */
export function namingFeatures<T>(name: string, column: ColumnData, work: Promise<T>): Promise<T> {
  return work.catch((error) => {
    throw error instanceof UnusableFeature ? badFeature(name, column, error.entry) : error;
  });
}

/** Points at the most telling cell: in a column of text, the first that does not read as a number. */
export function wrongType(name: string, column: ColumnData, wanted: string, advice = ''): DataError {
  const cells = { length: column.length };
  const findRow = (test: (row: number) => boolean): number =>
    Array.prototype.findIndex.call(cells, (_, row) => !column.nulls?.[row] && test(row));
  const word = column.type === 'string' ? findRow((row) => Number.isNaN(Number(cellAt(column, row)))) : -1;
  const row = word >= 0 ? word : findRow(() => true);
  const problem = `column ${quote(name)} must hold ${wanted}, but its type is ${column.type}`;
  if (row < 0) return new DataError(`${problem}. ${advice}`.trim(), { column: name });
  const cell = quote(cellAt(column, row));
  return new CellError(name, row, (at) => `${problem}: row ${at} is ${cell}. ${advice}`.trim());
}

export const INDEX_ADVICE = 'StringIndexer turns categories into the numbers 0, 1, 2, …';

export const CONVERSIONS: Partial<Record<ColumnType, string>> = {
  string: INDEX_ADVICE,
  date: 'DateFeatures takes numbers from a date, such as its hour.',
  strings: 'CountVectorizer and HashingTF turn words into vectors.',
};

export function isNumeric(column: Pick<ColumnData, 'type'>): boolean {
  return column.type === 'double' || column.type === 'integer' || column.type === 'boolean' || column.type === 'bigint';
}

/** A numeric column's values, with NaN for null. */
export function numbersOrNaN(name: string, column: ColumnData): Float64Array {
  // A batch's column of nulls may have any type.
  if (!isNumeric(column) && column.nulls?.includes(0) === false) return new Float64Array(column.length).fill(NaN);
  if (!isNumeric(column)) throw wrongType(name, column, 'numbers', CONVERSIONS[column.type]);
  const values = 'values' in column ? column.values : Float64Array.from('cells' in column ? column.cells : [], Number);
  return firstNull(column) < 0 ? values : values.map((value, row) => (column.nulls![row] ? NaN : value));
}

export function finiteNumbers(frame: Table, name: string): Float64Array {
  const column = frame.require(name);
  const values = numbersOrNaN(name, column);
  const row = findNonFinite(values);
  if (row >= 0)
    throw badCell(name, row, cellAt(column, row), 'It must be a finite number: drop the row or fill it in.');
  return values;
}

export function withoutNulls(frame: Table, name: string): ColumnData {
  const column = frame.require(name);
  if (firstNull(column) >= 0) throw badCell(name, firstNull(column), null, 'Drop the row, or fill it in.');
  return column;
}

/** `undefined` when no column is named. */
export function rowWeights(frame: Table, name: string | undefined): Float64Array | undefined {
  if (!name) return undefined;
  const weights = finiteNumbers(frame, name);
  let largest = 0;
  for (let row = 0; row < weights.length; row++) {
    if (weights[row] < 0) throw badCell(name, row, weights[row], 'A weight must be at least 0.');
    if (weights[row] > largest) largest = weights[row];
  }
  if (largest === 0)
    throw new DataError(`column ${quote(name)} is 0 in every row. Some row must have weight.`, { column: name });
  return weights;
}

export function vectors(frame: Table, name: string): VectorColumn {
  const column = frame.require(name);
  if (column.type !== 'vector')
    throw wrongType(name, column, 'vectors of one size', 'VectorAssembler joins columns into a vector.');
  const row = firstNull(column);
  if (row >= 0) throw badCell(name, row, null, 'Every row needs a vector.');
  return column;
}

/** The input of a model that was fitted on this many features. No rows have any width. */
export function vectorsOfWidth(frame: Table, name: string, width: number): VectorColumn {
  const given = anyVectors(frame, name);
  const column = given.length === 0 && given.rows.numCols !== width ? vectorColumn(denseRows(0, width)) : given;
  requireWidth(width, column.rows, name);
  return column;
}

/** For a stage that takes any width. A column of no rows may have any type. */
export function anyVectors(frame: Table, name: string): VectorColumn {
  return frame.count() === 0 && frame.require(name).type !== 'vector'
    ? vectorColumn(denseRows(0, 0))
    : vectors(frame, name);
}

/** What a stage is fitted on. */
export function trainingVectors(frame: Table, name: string): VectorColumn {
  const column = vectors(frame, name);
  if (column.rows.numCols > 0) return column;
  throw new DataError(`the vectors in column ${quote(name)} have no features`, { column: name });
}

export function requireRows(frame: Table): void {
  if (frame.count() === 0) throw new DataError('the data has no rows');
}

/** A task knows a bad value only by its position. `describe` makes the error for it. */
export function* describingEntry<T>(steps: Steps<T>, describe: (entry: Entry) => Error): Steps<T> {
  try {
    return yield* steps;
  } catch (error) {
    throw error instanceof UnusableFeature ? describe(error.entry) : error;
  }
}

export function namingFeature<T>(name: string, column: ColumnData, steps: Steps<T>, rule?: string): Steps<T> {
  return describingEntry(steps, (entry) => badFeature(name, column, entry, rule));
}

/** For work on the rows `picks` alone: a bad value's row becomes the one that it has among all rows. */
export function onPickedRows<T>(picks: ArrayLike<number>, steps: Steps<T>): Steps<T> {
  return describingEntry(steps, (entry) => new UnusableFeature({ ...entry, row: picks[entry.row] }));
}
