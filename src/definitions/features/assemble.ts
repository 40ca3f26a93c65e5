import { numbersOrNaN } from '../../columns/access.js';
import { type ColumnData, requireReadable, type VectorColumn } from '../../columns/column.js';
import { tracedGroups } from '../../columns/sources.js';
import { firstOf } from '../../core/growable.js';
import { inBlocks, inSlices, NUMBERS_PER_BLOCK } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import type { FeatureGroup } from '../../linalg/feature-groups.js';
import { denseRows, type Rows, rowStart, type SparseRows, sparseRows, SparseRowsBuilder } from '../../linalg/rows.js';
import { checkSize } from '../../linalg/vector.js';
import type { Invalid } from '../definition.js';

const BATCH_VALUES = 1 << 15;

/** The rows that are null or NaN, in each column that has any. */
export function* missingIn(inputs: readonly string[], columns: readonly ColumnData[]): Steps<Invalid[]> {
  const invalid: Invalid[] = [];
  for (let i = 0; i < columns.length; i++) {
    const column = columns[i];
    if (column.length > 0) requireReadable(column);
    let mask = column.nulls?.slice();
    const values = 'values' in column ? column.values : [];
    for (let start = 0; start < values.length; start += NUMBERS_PER_BLOCK) {
      mask = markNaN(values, start, mask);
      if (values.length > BATCH_VALUES) yield;
    }
    if (mask) invalid.push({ input: inputs[i], mask, problem: 'The value is missing' });
  }
  return invalid;
}

function markNaN(values: ArrayLike<number>, start: number, mask?: Uint8Array<ArrayBuffer>): typeof mask {
  for (let row = start, end = Math.min(values.length, start + NUMBERS_PER_BLOCK); row < end; row++)
    if (Number.isNaN(values[row])) (mask ??= new Uint8Array(values.length))[row] = 1;
  return mask;
}

/** Columns as vectors, with NaN in place of what is missing. */
export function* asRows(names: readonly string[], columns: readonly ColumnData[]): Steps<Rows[]> {
  const parts: Rows[] = [];
  for (let i = 0; i < columns.length; i++) {
    const column = columns[i];
    if (column.type !== 'vector') parts.push(denseRows(column.length, 1, numbersOrNaN(names[i], column)));
    else parts.push(column.nulls?.includes(1) ? yield* withNaNRows(column) : column.rows);
    if (column.length > BATCH_VALUES) yield;
  }
  return parts;
}

function* withNaNRows(column: VectorColumn): Steps<Rows> {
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
  const { source } = column;
  if (column.type !== 'vector') return [{ name, categories: column.metadata?.categories, source }];
  const own = tracedGroups(column)?.map((group) =>
    group.name ? { ...group, name: `${name}_${group.name}`, source: group.source ?? group.name } : { ...group, name },
  );
  return own ?? [{ name, size: column.rows.numCols, source }];
}

function copyBeside(part: Rows, joined: Rows, offset: number, start: number, end: number): void {
  const [{ values, numCols }, target, width] = [part, joined.values, joined.numCols];
  for (let row = start, to = start * width + offset; row < end; row++, to += width) {
    if (part.layout === 'dense') for (let j = 0; j < numCols; j++) target[to + j] = values[row * numCols + j];
    else for (let at = part.starts[row]; at < part.starts[row + 1]; at++) target[to + part.indices[at]] = values[at];
  }
}

/** Without the zeros. */
function addSparse(
  parts: readonly Rows[],
  offsets: readonly number[],
  to: SparseRows,
  start: number,
  end: number,
): void {
  for (let row = start, count = to.starts[start]; row < end; row++) {
    for (let k = 0; k < parts.length; k++) {
      const part = parts[k];
      for (let first = rowStart(part, row), last = rowStart(part, row + 1), at = first; at < last; at++) {
        if (part.values[at] === 0) continue;
        to.indices[count] = offsets[k] + (part.layout === 'sparse' ? part.indices[at] : at - first);
        to.values[count++] = part.values[at];
      }
    }
    to.starts[row + 1] = count;
  }
}

/** Side by side. Dense, unless a sparse part makes the sparse form the smaller one. */
export function* joinRows(parts: readonly Rows[], numRows: number): Steps<Rows> {
  const offsets: number[] = [];
  let [width, stored] = [0, 0];
  for (const part of parts) {
    offsets.push(width);
    width += part.numCols;
    stored += part.values.length;
  }
  checkSize(width, 'the size of the joined vector');
  const batch = Math.ceil((BATCH_VALUES * numRows) / Math.max(stored, numRows, 1));

  if (1.5 * stored < numRows * width) {
    const [starts, indices, values] = [new Uint32Array(numRows + 1), new Int32Array(stored), new Float64Array(stored)];
    const all = sparseRows(width, starts, indices, values);
    yield* inBlocks(numRows, (start, end) => addSparse(parts, offsets, all, start, end), batch);
    return sparseRows(width, starts, firstOf(indices, starts[numRows]), firstOf(values, starts[numRows]));
  }
  const joined = denseRows(numRows, width);
  const copy = (start: number, end: number): void =>
    parts.forEach((part, k) => copyBeside(part, joined, offsets[k], start, end));
  yield* inBlocks(numRows, copy, batch);
  return joined;
}
