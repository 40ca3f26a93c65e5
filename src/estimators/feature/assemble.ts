import type { Steps } from '../../core/run.js';
import { numbersOrNaN } from '../../data/access.js';
import { type ColumnData, requireReadable } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import type { FeatureGroup } from '../../linalg/feature-groups.js';
import { denseRows, type Rows, sliceRows, SparseRowsBuilder, toDenseRows } from '../../linalg/rows.js';
import { checkSize } from '../../linalg/vector.js';
import { inSlices, mapSteps } from '../blocks.js';
import type { Invalid } from './columns.js';

const BATCH_VALUES = 1 << 15;

/** The rows that are null or NaN. */
export function* missingIn(input: string, column: ColumnData): Steps<Invalid> {
  if (column.length > 0) requireReadable(column);
  let mask = column.nulls?.slice();
  const values = 'values' in column ? column.values : new Float64Array(0);
  yield* inSlices(values.length, (start, end) => {
    for (let row = start; row < end; row++)
      if (Number.isNaN(values[row])) (mask ??= new Uint8Array(values.length))[row] = 1;
  });
  return { input, mask, problem: 'The value is missing' };
}

export function missingInAll(frame: DataFrame, inputs: readonly string[]): Steps<Invalid[]> {
  return mapSteps(inputs, (input) => missingIn(input, frame.require(input)));
}

/** A column as vectors, with NaN in place of what is missing. */
export function* asRows(name: string, column: ColumnData): Steps<Rows> {
  if (column.type !== 'vector') return denseRows(column.length, 1, numbersOrNaN(name, column));
  if (!column.nulls?.includes(1)) return column.rows;
  const { numCols } = column.rows;
  const unknown = denseRows(1, numCols, new Float64Array(numCols).fill(NaN));
  const builder = new SparseRowsBuilder(column.length);
  const add = (start: number, end: number): void => {
    for (let row = start; row < end; row++) {
      if (column.nulls![row]) builder.addRow(unknown, 0);
      else builder.addRow(column.rows, row);
      builder.endRow();
    }
  };
  yield* inSlices(column.length, add, 1 + column.rows.values.length / column.length);
  return builder.finish(numCols);
}

export function groupsOf(name: string, column: ColumnData): readonly FeatureGroup[] {
  if (column.type !== 'vector') return [{ name, categories: column.metadata?.categories }];
  const own = column.metadata?.features?.map((group) => ({
    ...group,
    name: group.name ? `${name}_${group.name}` : name,
  }));
  return own ?? [{ name, size: column.rows.numCols }];
}

/** Side by side. Dense, unless a sparse part makes the sparse form the smaller one. */
export function* joinRows(parts: readonly Rows[], numRows: number): Steps<Rows> {
  const offsets = [0];
  for (const part of parts) offsets.push(offsets.at(-1)! + part.numCols);
  const width = checkSize(offsets.at(-1), 'the size of the joined vector');
  const stored = parts.reduce((count, part) => count + part.values.length, 0);
  const batch = Math.ceil((BATCH_VALUES * numRows) / Math.max(stored, numRows, 1));

  if (1.5 * stored < numRows * width) {
    const builder = new SparseRowsBuilder(numRows, stored);
    for (let row = 0; row < numRows; row++) {
      for (let k = 0; k < parts.length; k++) builder.addRow(parts[k], row, offsets[k]);
      builder.endRow();
      if (row % batch === 0) yield;
    }
    return builder.finish(width);
  }
  const joined = denseRows(numRows, width);
  for (let start = 0; start < numRows; start += batch) {
    parts.forEach((part, k) => {
      const { values, numRows: count, numCols } = toDenseRows(sliceRows(part, start, Math.min(numRows, start + batch)));
      for (let i = 0, to = start * width + offsets[k]; i < count; i++, to += width) {
        for (let j = 0; j < numCols; j++) joined.values[to + j] = values[i * numCols + j];
      }
    });
    yield;
  }
  return joined;
}
