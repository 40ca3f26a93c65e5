import { vectorsOfWidth } from '../../columns/access.js';
import { vectorColumn } from '../../columns/column.js';
import { DataError } from '../../core/errors.js';
import type { Steps } from '../../core/run.js';
import { formatCount } from '../../core/text.js';
import { asColumn, type Room, type Task } from '../../linalg/row-jobs.js';
import { denseRows, MAX_DENSE_VALUES, type Rows, sparseRows, toDenseRows } from '../../linalg/rows.js';
import type { Block, Operation, Part } from '../definition.js';
import { columnPairs, type ColumnParams, eachColumn, namesOnly } from './columns.js';

export interface ValueMap {
  /** Whether `map` takes 0 to 0 in every column, so that sparse rows stay sparse. */
  readonly keepsZero: boolean;
  map(value: number, column: number, row: number): number;
}

export function requireRoomToFill({ layout, numRows, numCols }: Rows): void {
  if (layout === 'dense' || numRows * numCols <= MAX_DENSE_VALUES) return;
  throw new DataError(
    `these settings move 0, which would fill a sparse matrix of ${formatCount(numRows)} × ${formatCount(numCols)}. Choose settings that keep 0 at 0.`,
  );
}

export function mapValues(
  rows: Rows,
  { keepsZero, map }: ValueMap,
  allocate = (length: number): Float64Array => new Float64Array(length),
): Rows {
  if (!keepsZero) requireRoomToFill(rows);
  const source = keepsZero ? rows : toDenseRows(rows);
  const values = source === rows ? allocate(rows.values.length) : source.values;
  const { numRows, numCols, values: given } = source;
  if (source.layout === 'dense') {
    for (let row = 0, at = 0; row < numRows; row++)
      for (let j = 0; j < numCols; j++, at++) values[at] = map(given[at], j, row);
    return denseRows(numRows, numCols, values);
  }
  const { starts, indices } = source;
  for (let row = 0, at = 0; row < numRows; row++)
    for (; at < starts[row + 1]; at++) values[at] = map(given[at], indices[at], row);
  return sparseRows(numCols, starts, indices, values);
}

/** It gives the values alone, since sparse rows that stay sparse keep their indices. */
export function mappingValues(valueMap: ValueMap, room: Room): Task {
  return ([rows]) => [asColumn(mapValues(rows, valueMap, room).values)];
}

export function* mapNumbers(block: Block, values: Float64Array, part: Part, work: number): Steps<Float64Array> {
  return (yield* block.mapValues(part, asColumn(values), { keepsZero: true, work }))[0].values;
}

/** An operation that maps each value of one vector column of a known width. */
export function scaling(params: ColumnParams, width: number, valueMap: ValueMap): Operation {
  return {
    ...eachColumn(columnPairs(params), { reads: 'vectors of one size', writes: 'vector' }, function* (block, input) {
      const column = vectorsOfWidth(block, input, width);
      const [rows] = yield* block.mapValues(0, column.rows, { keepsZero: valueMap.keepsZero, work: 4 });
      return vectorColumn(rows, block.keepsNames ? namesOnly(column) : undefined);
    }),
    task: (_, newRoom) => mappingValues(valueMap, newRoom()),
  };
}

/** An operation that multiplies each feature by its factor. */
export function multiplying(params: ColumnParams, factors: Float64Array): Operation {
  return scaling(params, factors.length, { keepsZero: true, map: (value, j) => value * factors[j] });
}
