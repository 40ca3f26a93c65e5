import { vectorsOfWidth } from '../../columns/access.js';
import { vectorColumn } from '../../columns/column.js';
import { DataError } from '../../core/errors.js';
import type { Steps } from '../../core/run.js';
import { formatCount } from '../../core/text.js';
import { asColumn, perRowAndValue, reading, scratch, type Task } from '../../linalg/row-jobs.js';
import { denseRows, MAX_DENSE_VALUES, type Rows, rowStart, toDenseRows } from '../../linalg/rows.js';
import type { Block, Operation, Part } from '../definition.js';
import { columnPairs, type ColumnParams, eachColumn, namesOnly } from './columns.js';

export interface ValueMap {
  /** Whether `map` takes 0 to 0 in every column, so that sparse rows stay sparse. */
  readonly keepsZero: boolean;
  map(value: number, column: number, row: number): number;
}

function requireRoomToFill({ layout, numRows, numCols }: Rows): void {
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
  const indices = source.layout === 'sparse' ? source.indices : undefined;
  for (let row = 0; row < source.numRows; row++) {
    for (let start = rowStart(source, row), end = rowStart(source, row + 1), at = start; at < end; at++)
      values[at] = map(source.values[at], indices ? indices[at] : at - start, row);
  }
  return { ...source, values };
}

/** It gives the values alone, since sparse rows that stay sparse keep their indices. */
export function mappingValues(valueMap: ValueMap): Task {
  const room = scratch();
  return ([rows]) => [asColumn(mapValues(rows, valueMap, room).values)];
}

export interface RowMapping {
  /** A task whose first output is the new values. */
  readonly part: Part;
  readonly keepsZero: boolean;
  /** For one value, in multiply-adds. */
  readonly work: number;
  /** Gets a second output, with a number for each row. */
  readonly onFlags?: (flags: Float64Array, start: number) => void;
}

/** `mapValues`, block by block. */
export function* mapRows(block: Block, rows: Rows, { part, keepsZero, work, onFlags }: RowMapping): Steps<Rows> {
  if (!keepsZero) requireRoomToFill(rows);
  const mapped = keepsZero
    ? { ...rows, values: new Float64Array(rows.values.length) }
    : denseRows(rows.numRows, rows.numCols);
  yield* block.run(part, {
    ...reading([rows], perRowAndValue(mapped, onFlags ? 8 : 0, 8)),
    work: perRowAndValue(mapped, 4, work),
    collect([{ values }, flags], start) {
      mapped.values.set(values, rowStart(mapped, start));
      onFlags?.(flags.values, start);
    },
  });
  return mapped;
}

export function* mapNumbers(block: Block, values: Float64Array, part: Part, work: number): Steps<Float64Array> {
  return (yield* mapRows(block, asColumn(values), { part, work, keepsZero: false })).values;
}

/** An operation that maps each value of one vector column of a known width. */
export function scaling(params: ColumnParams, width: number, valueMap: ValueMap): Operation {
  return {
    ...eachColumn(columnPairs(params), { reads: 'vectors of one size', writes: 'vector' }, function* (block, input) {
      const column = vectorsOfWidth(block, input, width);
      const rows = yield* mapRows(block, column.rows, { part: 0, keepsZero: valueMap.keepsZero, work: 4 });
      return vectorColumn(rows, namesOnly(column));
    }),
    task: () => mappingValues(valueMap),
  };
}
