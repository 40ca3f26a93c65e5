// Binned rows in WebAssembly memory. Each function returns the kernels' `bins`, `isWide`, `starts`,
// `columnOfCell` and `binsByColumn`.
import type { Steps } from '../core/run.js';
import { type ArenaTask, runTasks } from '../kernels/cpu/pool.js';
import type { Call } from '../kernels/cpu/worker.js';
import { inRanges } from '../linalg/ranges.js';
import { type Rows, rowStart, type SparseRows } from '../linalg/rows.js';
import { binOf } from './binning.js';
import type { Workshop } from './workshop.js';

/** Rows pass through a buffer of this many pieces, each a task. */
const [PIECES, PIECE_BYTES] = [32, 2 ** 18];
/** A loop copies this many values in the time that making a view of them takes. */
const SHORT_RUN = 32;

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

export async function storeDense(shop: Workshop, isWide: boolean): Promise<number[]> {
  const { arena, bins, numRows } = shop;
  const { features, source } = shop.task.rows;
  const { numCols } = features;
  const [numColumns, binBytes] = [bins.features.length, isWide ? 4 : 1];
  const [rowBytes, lineBytes] = [8 * numCols, numColumns * binBytes];
  const [target, byColumn] = [arena.allocate(numRows * lineBytes), arena.allocate(numRows * lineBytes)];
  const thresholds = shop.store(bins.thresholds);
  const describe = (first: number, column: number): number[] => [
    bins.features[column],
    bins.numBins[column],
    first < 0 ? 0 : thresholds + 8 * first,
  ];
  const table = shop.storeWords([...bins.firstThresholds].flatMap(describe));
  const pieceRows = Math.ceil(PIECE_BYTES / rowBytes);
  const bufferRows = Math.min(numRows, PIECES * pieceRows);
  const buffer = arena.allocate(bufferRows * rowBytes);
  for (let start = 0; start < numRows; start += bufferRows) {
    const count = Math.min(bufferRows, numRows - start);
    const tasks: ArenaTask[] = [];
    for (let i = 0; i < count; i += pieceRows) {
      const [rows, first, lines] = [
        Math.min(pieceRows, count - i),
        buffer + i * rowBytes,
        target + (start + i) * lineBytes,
      ];
      const calls: Call[] = [
        ['binRows', first, first + rows * rowBytes, rowBytes, lines, Number(isWide), table, numColumns],
        ['transposeBins', lines, rows, numColumns, byColumn + (start + i) * binBytes, numRows, Number(isWide)],
      ];
      function* prepare(): Steps<void> {
        const picks = source.subarray(start + i, start + i + rows);
        stage(features, features.values, picks, arena.float64(first, rows * numCols));
        yield;
      }
      tasks.push({ arena, calls, prepare });
    }
    await runTasks(tasks, shop.threads, shop.run);
  }
  for (const address of [buffer, table, thresholds]) arena.free(address);
  return [target, Number(isWide), 0, 0, byColumn];
}

/** The table of `binSparseRows`, and the column of each cell. */
async function storeSparseTables(shop: Workshop, thresholds: number): Promise<number[]> {
  const { arena, bins, task, run } = shop;
  const { features, firstCells, firstThresholds, numBins } = bins;
  const counts = [4 * task.rows.features.numCols, firstCells.at(-1)!];
  const addresses = counts.map((count) => shop.zeros(4 * count));
  const [table, columnOfCell] = addresses.map((address, i) => arena.uint32(address, counts[i]));
  const describe = (start: number, end: number): void => {
    for (let column = start; column < end; column++) {
      const first = firstThresholds[column] < 0 ? 0 : thresholds + 8 * firstThresholds[column];
      table.set([firstCells[column], numBins[column], first, binOf(bins, column, 0)], 4 * features[column]);
      columnOfCell.fill(column, firstCells[column], firstCells[column + 1]);
    }
  };
  await run.finish(inRanges(features.length, 16, describe));
  return addresses;
}

/** The training rows from `start` on that make one task, and their place in the arena. */
interface SparsePiece {
  readonly start: number;
  readonly count: number;
  readonly task: ArenaTask;
  readonly blocks: readonly [values: number, indices: number, ends: number];
}

function sparsePiece({ arena, task }: Workshop, start: number, table: number): SparsePiece {
  const { source } = task.rows;
  const features = task.rows.features as SparseRows;
  const lengthOf = (row: number): number => features.starts[row + 1] - features.starts[row];
  let [count, entries] = [0, 0];
  while (start + count < source.length && 12 * entries + 4 * count < PIECE_BYTES)
    entries += lengthOf(source[start + count++]);
  const [values, indices, ends] = [8 * entries, 4 * entries, 4 * count].map((bytes) => arena.allocate(bytes));
  function* prepare(): Steps<void> {
    const [picks, rowEnds] = [source.subarray(start, start + count), arena.uint32(ends, count)];
    for (let i = 0, end = 0; i < count; i++) rowEnds[i] = end += lengthOf(picks[i]);
    stage(features, features.values, picks, arena.float64(values, entries));
    stage(features, features.indices, picks, arena.uint32(indices, entries));
    yield;
  }
  const calls: Call[] = [['binSparseRows', values, indices, ends, count, table]];
  return { start, count, task: { arena, calls, prepare }, blocks: [values, indices, ends] };
}

export async function storeSparse(shop: Workshop): Promise<number[]> {
  const { arena, bins, numRows, task } = shop;
  const [cells, starts] = [task.rows.features.values.length, numRows + 1].map((count) => arena.allocate(4 * count));
  const thresholds = shop.store(bins.thresholds);
  const [table, columnOfCell] = await storeSparseTables(shop, thresholds);
  arena.uint32(starts, 1)[0] = 0;
  for (let next = 0, stored = 0; next < numRows;) {
    const pieces: SparsePiece[] = [];
    for (; pieces.length < PIECES && next < numRows; next += pieces.at(-1)!.count)
      pieces.push(sparsePiece(shop, next, table));
    await runTasks(
      pieces.map((piece) => piece.task),
      shop.threads,
      shop.run,
    );
    for (const { start, count, blocks } of pieces) {
      const [ends, allEnds] = [arena.uint32(blocks[2], count), arena.uint32(starts + 4 * (start + 1), count)];
      const kept = ends[count - 1];
      arena.uint32(cells + 4 * stored, kept).set(arena.uint32(blocks[1], kept));
      for (let i = 0; i < count; i++) allEnds[i] = stored + ends[i];
      stored += kept;
      for (const block of blocks) arena.free(block);
    }
  }
  for (const address of [table, thresholds]) arena.free(address);
  return [cells, 0, starts, columnOfCell, 0];
}
