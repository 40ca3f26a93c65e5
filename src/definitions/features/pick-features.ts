// Some of a vector's features, for the slicer and the selectors.
import { anyVectors } from '../../columns/access.js';
import { type VectorColumn, vectorColumn } from '../../columns/column.js';
import { tracedGroups } from '../../columns/sources.js';
import { DataError } from '../../core/errors.js';
import type { Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import { findSorted } from '../../linalg/arrays.js';
import { pickGroups } from '../../linalg/feature-groups.js';
import { perRowAndValue, type Room, type Task } from '../../linalg/row-jobs.js';
import { type DenseRows, denseRows, type SparseRows, SparseRowsBuilder } from '../../linalg/rows.js';
import type { Block, Part } from '../definition.js';
import { sumDuplicates } from './hashing.js';

function pickDense({ numRows, numCols, values }: DenseRows, positions: readonly number[], room: Room): DenseRows {
  const picked = room(numRows * positions.length);
  for (let row = 0, to = 0; row < numRows; row++)
    for (let k = 0; k < positions.length; k++) picked[to++] = values[row * numCols + positions[k]];
  return denseRows(numRows, positions.length, picked);
}

/** `sorted` has the positions in rising order, and `places` where each goes. Within a row, the entries keep their old order. */
function pickSparse(
  { numRows, starts, indices, values }: SparseRows,
  sorted: Int32Array,
  places?: Int32Array,
): SparseRows {
  const builder = new SparseRowsBuilder(numRows, values.length);
  for (let row = 0, at = 0; row < numRows; row++) {
    for (; at < starts[row + 1]; at++) {
      const found = findSorted(sorted, indices[at]);
      if (found >= 0) builder.add(places ? places[found] : found, values[at]);
    }
    builder.endRow();
  }
  return builder.finish(sorted.length);
}

/** No position may come twice. */
export function picking(positions: readonly number[], room: Room): Task {
  const rises = positions.every((position, i) => i === 0 || position > positions[i - 1]);
  const places = rises ? undefined : Int32Array.from(positions.keys()).sort((a, b) => positions[a] - positions[b]);
  const sorted = places?.map((place) => positions[place]) ?? new Int32Array(positions);
  return ([rows]) => {
    if (rows.layout === 'dense') return [pickDense(rows, positions, room)];
    const picked = [pickSparse(rows, sorted, places)];
    return rises ? picked : sumDuplicates(picked);
  };
}

function requirePositions(input: string, width: number, positions: readonly number[]): void {
  const beyond = positions.find((position) => position >= width);
  if (beyond !== undefined)
    throw new DataError(`there is no feature ${beyond}: the vectors in column ${quote(input)} have the size ${width}`, {
      column: input,
    });
}

/** Runs the task `picking`, which the stage knows as `part`. */
export function* pickFeatures(
  block: Block,
  input: string,
  positions: readonly number[],
  part: Part,
): Steps<VectorColumn> {
  const column = anyVectors(block, input);
  const { rows, source } = column;
  if (rows.numRows === 0 && rows.numCols === 0) return vectorColumn(denseRows(0, positions.length));
  requirePositions(input, rows.numCols, positions);
  const [picked] = yield* block.mapRows(part, [rows], () => ({
    work: perRowAndValue(rows, 4, rows.layout === 'dense' ? 1 : 20),
    bytes: perRowAndValue(rows, 4, 12),
  }));
  if (!block.keepsNames) return vectorColumn(picked);
  return vectorColumn(
    picked,
    pickGroups(tracedGroups(column) ?? [{ name: input, size: rows.numCols, source }], positions),
  );
}
