// Binned rows in WebAssembly memory.
import type { Steps } from '../core/run.js';
import type { Arena } from '../kernels/cpu/arena.js';
import { type ArenaTask, runTasks } from '../kernels/cpu/pool.js';
import type { View } from '../kernels/cpu/record.js';
import { BinMatrix, Column, CONTINUOUS, NO_COLUMN, RANKED, SUBSETS } from '../kernels/cpu/tree-records.js';
import type { Call } from '../kernels/cpu/worker.js';
import { inRanges } from '../linalg/ranges.js';
import { type Rows, rowStart, type SparseRows } from '../linalg/rows.js';
import { binOf, type Bins } from './binning.js';
import { allOf, type BlockVisitor, countValues, onPicks, risingParts } from './feature-source.js';
import type { TreeLearner } from './learner.js';

export type MatrixView = View<typeof BinMatrix.fields>;

/** Rows pass through a buffer of this many pieces, each a task. */
const [PIECES, PIECE_BYTES] = [32, 2 ** 18];
/** A loop copies this many values in the time that making a view of them takes. */
const SHORT_RUN = 32;

/** A matrix whose rows arrive in blocks. */
export interface OpenMatrix {
  readonly fill: BlockVisitor;
  /** To be called after the last block. */
  close(): Steps<MatrixView>;
}

export interface ColumnRules {
  /** Whether every subset of so many categories is tried, and not only those along a ranking. */
  triesSubsets?(numCategories: number): boolean;
  /** For each feature 1, −1 or 0. */
  readonly monotone?: Int8Array;
}

/** Returns the address of the `Column` records. */
export function* storeColumns(arena: Arena, bins: Bins, { triesSubsets, monotone }: ColumnRules): Steps<number> {
  const [thresholds, first] = [arena.store(bins.thresholds), arena.allocate(bins.features.length * Column.bytes)];
  const column = Column.at(arena, first);
  yield* inRanges(bins.features.length, 64, (start, end) => {
    for (let index = start; index < end; index++, column.address += Column.bytes) {
      const firstThreshold = bins.firstThresholds[index];
      column.feature = bins.features[index];
      column.firstCell = bins.firstCells[index];
      column.numBins = bins.numBins[index];
      column.hasMissing = bins.hasMissing[index];
      column.zeroBin = binOf(bins, index, 0);
      column.thresholds = firstThreshold < 0 ? 0 : thresholds + 8 * firstThreshold;
      column.kind = firstThreshold >= 0 ? CONTINUOUS : triesSubsets?.(bins.numBins[index]) ? SUBSETS : RANKED;
      column.monotone = monotone?.[bins.features[index]] ?? 0;
    }
  });
  return first;
}

const binBytesOf = ({ mostBins }: TreeLearner): number => (mostBins <= 2 ** 8 ? 1 : mostBins <= 2 ** 16 ? 2 : 4);

/** The most that a row of `features` takes when it is binned. */
export function binnedBytes(learner: TreeLearner): (row: number) => number {
  const { features } = learner.task.rows;
  if (features.layout === 'sparse') return (row) => 4 * (features.lengthOf(row) + 1);
  const bytes = 2 * learner.record.numColumns * binBytesOf(learner);
  return () => bytes;
}

/** Copies the picked rows' part of `entries`, which are the rows' values or their indices. */
function stage(
  rows: Rows,
  entries: Float64Array | Int32Array,
  picks: Uint32Array,
  target: Float64Array | Uint32Array,
): void {
  for (let i = 0, next = 1, to = 0; i < picks.length; i = next++) {
    // Neighbours are copied together.
    while (next < picks.length && picks[next] === picks[next - 1] + 1) next++;
    const [start, end] = [rowStart(rows, picks[i]), rowStart(rows, picks[next - 1] + 1)];
    if (end - start > SHORT_RUN) target.set(entries.subarray(start, end), to);
    else for (let at = start; at < end; at++) target[to + at - start] = entries[at];
    to += end - start;
  }
}

function openDense(learner: TreeLearner, arena: Arena, matrix: MatrixView, all: Uint32Array): OpenMatrix {
  const { numCols } = learner.task.rows.features;
  const [rowBytes, bytes] = [8 * numCols, all.length * matrix.numColumns * matrix.binBytes];
  [matrix.values, matrix.byColumn] = [arena.allocate(bytes), arena.allocate(bytes)];
  const pieceRows = Math.ceil(PIECE_BYTES / rowBytes);
  const bufferRows = Math.min(all.length, PIECES * pieceRows);
  const buffer = arena.allocate(bufferRows * rowBytes);
  const fill = onPicks(all, async (block, source, offset) => {
    for (let first = 0; first < source.length; first += bufferRows) {
      const tasks: ArenaTask[] = [];
      for (let start = first; start < Math.min(source.length, first + bufferRows); start += pieceRows) {
        const [picks, values] = [source.subarray(start, start + pieceRows), buffer + (start - first) * rowBytes];
        function* prepare(): Steps<void> {
          stage(block, block.values, picks, arena.float64(values, picks.length * numCols));
          yield;
        }
        const call: Call = ['binRows', matrix.address, values, rowBytes, offset + start, picks.length];
        tasks.push({ arena, calls: [call], prepare });
      }
      await runTasks(tasks, learner.threads, learner.run);
    }
  });
  function* close(): Steps<MatrixView> {
    arena.free(buffer);
    yield;
    return matrix;
  }
  return { fill, close };
}

/** Some sparse rows that make one task, and their place in the arena. */
interface SparsePiece {
  readonly count: number;
  readonly task: ArenaTask;
  readonly blocks: readonly [values: number, indices: number, ends: number];
}

/** It takes the first of the `source` rows. */
function sparsePiece(features: SparseRows, source: Uint32Array, arena: Arena, tables: number[]): SparsePiece {
  const lengthOf = (row: number): number => features.starts[row + 1] - features.starts[row];
  let [count, entries] = [0, 0];
  while (count < source.length && 12 * entries + 4 * count < PIECE_BYTES) entries += lengthOf(source[count++]);
  const [values, indices, ends] = [8 * entries, 4 * entries, 4 * count].map((bytes) => arena.allocate(bytes));
  function* prepare(): Steps<void> {
    const [picks, rowEnds] = [source.subarray(0, count), arena.uint32(ends, count)];
    for (let i = 0, end = 0; i < count; i++) rowEnds[i] = end += lengthOf(picks[i]);
    stage(features, features.values, picks, arena.float64(values, entries));
    stage(features, features.indices, picks, arena.uint32(indices, entries));
    yield;
  }
  const task: ArenaTask = { arena, calls: [['binSparseRows', ...tables, values, indices, ends, count]], prepare };
  return { count, task, blocks: [values, indices, ends] };
}

/** Sparse rows that are stored one after another: the rows `firstRow … endRow` in the cells `firstCell … endCell`. */
type Stretch = Record<'firstRow' | 'endRow' | 'firstCell' | 'endCell', number>;

async function extend(
  stretch: Stretch,
  { learner, arena, matrix, tables }: { learner: TreeLearner; arena: Arena; matrix: MatrixView; tables: number[] },
  block: SparseRows,
  source: Uint32Array,
): Promise<void> {
  for (let next = 0; next < source.length;) {
    const pieces: SparsePiece[] = [];
    for (; pieces.length < PIECES && next < source.length; next += pieces.at(-1)!.count)
      pieces.push(sparsePiece(block, source.subarray(next), arena, tables));
    await runTasks(
      pieces.map((piece) => piece.task),
      learner.threads,
      learner.run,
    );
    for (const { count, blocks } of pieces) {
      const { endRow, endCell } = stretch;
      const [ends, allEnds] = [arena.uint32(blocks[2], count), arena.uint32(matrix.starts + 4 * (endRow + 1), count)];
      const kept = ends[count - 1];
      arena.uint32(matrix.values + 4 * endCell, kept).set(arena.uint32(blocks[1], kept));
      for (let i = 0; i < count; i++) allEnds[i] = endCell + ends[i];
      [stretch.endRow, stretch.endCell] = [endRow + count, endCell + kept];
      for (const address of blocks) arena.free(address);
    }
  }
}

/** Moves a stretch's cells down to `to`, and returns where they then end. */
function* moveDown(arena: Arena, matrix: MatrixView, stretch: Stretch, to: number): Steps<number> {
  const { firstRow, endRow, firstCell, endCell } = stretch;
  if (to === firstCell) return endCell;
  yield* inRanges(endCell - firstCell, 0, (start, end) =>
    arena.uint32(matrix.values, endCell).copyWithin(to + start, firstCell + start, firstCell + end),
  );
  yield* inRanges(endRow - firstRow, 0, (start, end) => {
    const ends = arena.uint32(matrix.starts + 4 * (firstRow + 1), end);
    for (let i = start; i < end; i++) ends[i] -= firstCell - to;
  });
  return to + endCell - firstCell;
}

function openSparse(learner: TreeLearner, arena: Arena, matrix: MatrixView, all: Uint32Array): OpenMatrix {
  const { features } = learner.task.rows;
  // Held-out rows arrive among the others, so each kind starts with room for all that it could store.
  let cells = 0;
  const parts = risingParts(all).map(({ part, offset }) => {
    const stretch = { firstRow: offset, endRow: offset, firstCell: cells, endCell: cells };
    cells += countValues(features, part);
    return { part, stretch };
  });
  [matrix.values, matrix.starts] = [arena.allocate(4 * cells), arena.allocate(4 * (all.length + 1))];
  arena.uint32(matrix.starts, 1)[0] = 0;
  const columnOfFeature = arena.allocate(4 * features.numCols);
  const table = arena.uint32(columnOfFeature, features.numCols).fill(NO_COLUMN);
  learner.bins.features.forEach((feature, column) => (table[feature] = column));
  const target = { learner, arena, matrix, tables: [matrix.address, columnOfFeature] };
  const fillers = parts.map(({ part, stretch }) =>
    onPicks(part, (block, picks) => extend(stretch, target, block as SparseRows, picks)),
  );
  function* close(): Steps<MatrixView> {
    let end = 0;
    for (const { stretch } of parts) end = yield* moveDown(arena, matrix, stretch, end);
    arena.free(columnOfFeature);
    return matrix;
  }
  return { fill: allOf(fillers), close };
}

/** Room for the rows `start … end`, in an arena that has the `Column` records at `columns`. */
export function openMatrix(
  learner: TreeLearner,
  { arena, columns }: { readonly arena: Arena; readonly columns: number },
  start: number,
  end: number,
): OpenMatrix {
  const { numColumns, cellBytes, isSparse } = learner.record;
  const shape = { firstRow: start, numRows: end - start, binBytes: binBytesOf(learner), numColumns, cellBytes };
  const matrix = BinMatrix.create(arena, { ...shape, columns });
  return (isSparse ? openSparse : openDense)(learner, arena, matrix, learner.task.rows.source.subarray(start, end));
}
