// A sample of the rows, by column, in which the threads find each feature's thresholds.
import type { Seed } from '../core/random.js';
import type { Run, Steps } from '../core/run.js';
import type { Arena } from '../kernels/cpu/arena.js';
import { type ArenaTask, runTasks } from '../kernels/cpu/pool.js';
import { Sample as SampleRecord } from '../kernels/cpu/tree-records.js';
import { sum } from '../linalg/arrays.js';
import { inRanges } from '../linalg/ranges.js';
import type { DenseRows, SparseRows } from '../linalg/rows.js';
import type { BlockVisitor, TrainingRows } from './feature-source.js';
import { drawSample, sampledSlices, type Slice } from './sample.js';

/** A task has about this many sampled values, and the tasks of a round about this many. */
const [TASK_VALUES, ROUND_VALUES] = [2 ** 16, 2 ** 21];
/** One feature of this many rows is fetched at once, and the next features are then in cache. */
const TILE_ROWS = 128;
/** The tallies of the kernel's radix sort. */
const TALLY_BYTES = 8192;

export interface Binning {
  readonly maxBins: number;
  readonly seed: Seed;
  /** Whether the bins are shared out evenly around frequent values, and not by Spark's rule. */
  readonly evenBins?: boolean;
}

/** Where binning runs. */
export interface Workers {
  readonly arena: Arena;
  readonly threads: number;
  readonly run: Run;
}

/** A sample's entries by column. */
interface Columns {
  entriesOf(feature: number): number;
  /** Writes those of the features `first … last`, and if they are sparse their rows in the sample. */
  copy(first: number, last: number, values: Float64Array, rows: Uint32Array): void;
}

function denseColumns({ values, numCols }: DenseRows, picks: Uint32Array): Columns {
  const { length } = picks;
  return {
    entriesOf: () => length,
    copy(first, last, target) {
      for (let start = 0; start < length; start += TILE_ROWS) {
        const end = Math.min(length, start + TILE_ROWS);
        for (let feature = first, to = 0; feature < last; feature++, to += length)
          for (let i = start; i < end; i++) target[to + i] = values[picks[i] * numCols + feature];
      }
    },
  };
}

function* sparseColumns(features: SparseRows, picks: Uint32Array): Steps<Columns> {
  const { numCols, indices, starts: rowStarts } = features;
  const perRow = indices.length / features.numRows;
  const starts = new Uint32Array(numCols + 1);
  yield* inRanges(picks.length, perRow, (start, end) => {
    for (let i = start; i < end; i++)
      for (let at = rowStarts[picks[i]]; at < rowStarts[picks[i] + 1]; at++) starts[indices[at] + 1]++;
  });
  for (let feature = 0; feature < numCols; feature++) starts[feature + 1] += starts[feature];
  const [values, rows, next] = [new Float64Array(starts[numCols]), new Uint32Array(starts[numCols]), starts.slice()];
  yield* inRanges(picks.length, perRow, (start, end) => {
    for (let i = start; i < end; i++) {
      for (let at = rowStarts[picks[i]]; at < rowStarts[picks[i] + 1]; at++) {
        const to = next[indices[at]]++;
        values[to] = features.values[at];
        rows[to] = i;
      }
    }
  });
  return {
    entriesOf: (feature) => starts[feature + 1] - starts[feature],
    copy(first, last, toValues, toRows) {
      toValues.set(values.subarray(starts[first], starts[last]));
      toRows.set(rows.subarray(starts[first], starts[last]));
    },
  };
}

/** The features from `first` on that make one task. */
class Piece {
  /** Where each feature's entries begin, and then their number. */
  readonly starts: number[] = [0];
  private longest = 0;
  private blocks: number[] = [];

  constructor(
    private readonly columns: Columns,
    readonly first: number,
    numCols: number,
  ) {
    // An empty feature is some work too.
    while (this.last < numCols && this.entries + this.starts.length < TASK_VALUES) {
      const count = columns.entriesOf(this.last);
      this.longest = Math.max(this.longest, count);
      this.starts.push(this.entries + count);
    }
  }

  get last(): number {
    return this.first + this.starts.length - 1;
  }

  get entries(): number {
    return this.starts[this.starts.length - 1];
  }

  toTask(arena: Arena, sample: number, isSparse: boolean): ArenaTask {
    const { columns, first, last, entries } = this;
    const [count, room, numRows] = [last - first, this.longest + 1, isSparse ? entries : 0];
    const sizes = [8 * entries, 4 * count, 4 * numRows, 4 * (count + 1), TALLY_BYTES + 32 * room];
    const [values, numCuts, rows, starts, scratch] = (this.blocks = sizes.map((bytes) => arena.allocate(bytes)));
    arena.uint32(starts, count + 1).set(this.starts);
    return {
      arena,
      calls: [['findThresholds', sample, values, isSparse ? rows : 0, starts, count, numCuts, scratch, room]],
      *prepare() {
        columns.copy(first, last, arena.float64(values, entries), arena.uint32(rows, numRows));
        yield;
      },
    };
  }

  /** Hands the task's results over, and frees its memory. */
  finish(arena: Arena, take: TakeThresholds): void {
    const { first, last, starts, blocks } = this;
    const [cuts, numCuts] = [arena.float64(blocks[0], this.entries), arena.uint32(blocks[1], last - first)];
    const none = cuts.subarray(0, 0);
    numCuts.forEach((count, j) => take(first + j, count > 0 ? cuts.subarray(starts[j], starts[j] + count) : none));
    for (const block of blocks) arena.free(block);
  }
}

/** The `thresholds` last only for the call. */
type TakeThresholds = (feature: number, thresholds: Float64Array) => void;

async function searchSlice(
  { rows, picks, first: offset }: Slice,
  sample: number,
  { arena, threads, run }: Workers,
  take: TakeThresholds,
): Promise<void> {
  const isSparse = rows.layout === 'sparse';
  const columns = isSparse ? await run.finish(sparseColumns(rows, picks)) : denseColumns(rows, picks);
  for (let first = 0; first < rows.numCols;) {
    const pieces: Piece[] = [];
    for (let size = 0; first < rows.numCols && size < ROUND_VALUES;) {
      const piece = new Piece(columns, first, rows.numCols);
      pieces.push(piece);
      [first, size] = [piece.last, size + piece.entries + piece.starts.length];
      await run.pause();
    }
    await runTasks(
      pieces.map((piece) => piece.toTask(arena, sample, isSparse)),
      threads,
      run,
    );
    for (const piece of pieces) {
      piece.finish(arena, (feature, cuts) => take(offset + feature, cuts));
      await run.pause();
    }
  }
}

/** Calls `take` for each feature in turn. Before that, `inspect` has seen every block of the features. */
export async function findThresholds(
  rows: TrainingRows,
  { maxBins, seed, evenBins }: Binning,
  workers: Workers,
  take: TakeThresholds,
  inspect: BlockVisitor = async () => {},
): Promise<void> {
  const { arena, run } = workers;
  const { picks, weights } = await run.finish(drawSample(rows, maxBins, seed));
  const sample = SampleRecord.create(arena, {
    totalWeight: sum(weights),
    size: picks.length,
    weights: arena.store(weights),
    numBins: Math.min(maxBins, rows.source.length),
    isEven: Number(evenBins ?? false),
  });
  for await (const slice of sampledSlices(rows.features, picks, inspect, run))
    await searchSlice(slice, sample.address, workers, take);
  for (const block of [sample.weights, sample.address]) arena.free(block);
}
