// The two things that need the bins: adding rows to a histogram, and sending them to a side. Bins that are too large
// for the learner's memory lie in shards, each in a memory of its own, and the rows travel there and back.
import type { Steps } from '../core/run.js';
import type { Arena } from '../kernels/cpu/arena.js';
import { type ArenaTask, runTasks } from '../kernels/cpu/pool.js';
import { ROOM_BYTES, Tree } from '../kernels/cpu/tree-records.js';
import type { Call } from '../kernels/cpu/worker.js';
import { inRanges } from '../linalg/ranges.js';
import { binnedBytes, type MatrixView, openMatrix, storeColumns } from './bin-matrix.js';
import { allOf, type BlockVisitor } from './feature-source.js';
import type { NodeView, TreeLearner } from './learner.js';

/** Bins stay in the learner's memory while they and the rest of the fit take at most `local` bytes. */
export const binLimits = { local: 3 * 2 ** 30, shard: 2 ** 31 };
/** The most rows that travel at a time, and the most memory for all that are on their way. */
const [TRAVELLING_ROWS, TRAVELLING_BYTES] = [2 ** 16, 2 ** 27];

/** The rows `start … end` of a node's tree. */
export interface Piece {
  readonly node: NodeView;
  readonly start: number;
  readonly end: number;
  /** For `accumulate`, the list of the threads' histograms. For `deal`, where the count of left rows goes. */
  readonly output: number;
}

export interface BinStore {
  /** Whether a kernel can grow a subtree by itself. */
  readonly isLocal: boolean;
  /** Where a piece ends that begins at `start`, and should end at `end`. */
  pieceEnd(node: NodeView, start: number, end: number): number;
  accumulate(pieces: readonly Piece[]): Promise<void>;
  deal(pieces: readonly Piece[]): Promise<void>;
}

function localStore(learner: TreeLearner): BinStore {
  const { address, matrix } = learner.record;
  function dealing({ node, start, end, output }: Piece): Call[] {
    const { order, spare } = Tree.at(learner.arena, node.tree);
    return [
      ['readBins', matrix, node.column, order + 4 * start, end - start, spare + 4 * start],
      ['dealPiece', address, node.address, start, end, spare + 4 * start, output],
    ];
  }
  return {
    isLocal: true,
    pieceEnd: (_node, _start, end) => end,
    accumulate: (pieces) =>
      learner.runAll(
        pieces.map(({ node, start, end, output }) => [['addPiece', address, node.address, start, end, output]]),
      ),
    deal: (pieces) => learner.runAll(pieces.map(dealing)),
  };
}

interface Shard {
  readonly arena: Arena;
  readonly matrix: MatrixView;
}

const padded = (bytes: number): number => 16 * Math.ceil(bytes / 16);
const copy = (from: number, to: number, bytes: number): Call => ['copy', from, to, padded(bytes) / 8];

class ShardedStore implements BinStore {
  readonly isLocal = false;
  /** A row that is counted apart from its weight is in a batch twice. */
  private readonly turns: number;
  private readonly slotBytes: number;
  private readonly numSlots: number;
  /** In each arena, room for the pieces that are on their way. */
  private readonly slots = new Map<Arena, number>();

  constructor(
    private readonly learner: TreeLearner,
    private readonly shards: readonly Shard[],
  ) {
    this.turns = learner.record.countOffset ? 2 : 1;
    this.slotBytes = this.layout(TRAVELLING_ROWS).sums + learner.record.histogramBytes + ROOM_BYTES;
    this.numSlots = Math.min(8 * learner.threads, Math.ceil(TRAVELLING_BYTES / this.slotBytes));
    for (const { arena } of [learner, ...shards]) this.slots.set(arena, arena.zeros(this.numSlots * this.slotBytes));
  }

  pieceEnd(node: NodeView, start: number, end: number): number {
    const { firstRow, numRows } = this.shardOf(node, start).matrix;
    const last = Math.min(end, start + TRAVELLING_ROWS);
    return this.learner.arena.kernels.lowerBound(this.orderOf(node), start, last, firstRow + numRows);
  }

  accumulate(pieces: readonly Piece[]): Promise<void> {
    const { record } = this.learner;
    return this.inBatches(pieces, ({ node, start, end, output }, shard, here, there) => {
      const { rows, places, pairs, sums } = this.layout(end - start);
      const batch = (slot: number): number[] => [slot, slot + rows, slot + places, slot + pairs];
      const adding: Call[] = [
        copy(here, there, sums),
        ['clearCells', there + sums, record.histogramBytes],
        [
          'addBatch',
          shard.matrix.address,
          ...batch(there),
          this.turns * (end - start),
          there + sums,
          there + this.slotBytes - ROOM_BYTES,
        ],
      ];
      const accepting: Call[] = [
        copy(there + sums, here + sums, record.histogramBytes),
        ['acceptPiece', record.address, output, here + sums],
      ];
      return [[['gatherPiece', record.address, node.address, start, end, output, ...batch(here)]], adding, accepting];
    });
  }

  deal(pieces: readonly Piece[]): Promise<void> {
    const { address } = this.learner.record;
    return this.inBatches(pieces, ({ node, start, end, output }, shard, here, there) => {
      const count = end - start;
      return [
        [['copyWords', here, this.orderOf(node) + 4 * start, count]],
        [copy(here, there, 4 * count), ['readBins', shard.matrix.address, node.column, there, count, there]],
        [copy(there, here, 4 * count), ['dealPiece', address, node.address, start, end, here, output]],
      ];
    });
  }

  /** A slot begins with a list of columns. These are the offsets of a batch of rows, and of its histogram. It ends in the kernel's room. */
  private layout(numRows: number): Record<'rows' | 'places' | 'pairs' | 'sums', number> {
    const [rows, words] = [padded(4 * (this.learner.record.numFeatures + 1)), padded(4 * this.turns * numRows)];
    return { rows, places: rows + words, pairs: rows + 2 * words, sums: rows + 6 * words };
  }

  private orderOf(node: NodeView): number {
    return Tree.at(this.learner.arena, node.tree).order;
  }

  private shardOf(node: NodeView, place: number): Shard {
    const row = this.learner.arena.words[this.orderOf(node) / 4 + place];
    return this.shards.findLast(({ matrix }) => matrix.firstRow <= row)!;
  }

  /** `plan` gives a piece's calls in the learner's arena, then in its shard's, and then in the learner's again. */
  private async inBatches(
    pieces: readonly Piece[],
    plan: (piece: Piece, shard: Shard, here: number, there: number) => [Call[], Call[], Call[]],
  ): Promise<void> {
    const { arena, threads, run } = this.learner;
    const toTask = (piece: Piece, slot: number): ArenaTask => {
      const shard = this.shardOf(piece.node, piece.start);
      const [here, there] = [arena, shard.arena].map((own) => this.slots.get(own)! + slot * this.slotBytes);
      const [before, away, after] = plan(piece, shard, here, there);
      const back = { arena, source: shard.arena, calls: after };
      return { arena, calls: before, next: { arena: shard.arena, source: arena, calls: away, next: back } };
    };
    for (let first = 0; first < pieces.length; first += this.numSlots)
      await runTasks(pieces.slice(first, first + this.numSlots).map(toTask), threads, run);
  }
}

export interface BinPlan {
  readonly bytes: number;
  /** Where each shard ends, or nothing if the bins need no shards. */
  readonly ends: readonly number[];
}

export function* planBins(learner: TreeLearner): Steps<BinPlan> {
  const [{ source }, bytesOf] = [learner.task.rows, binnedBytes(learner)];
  const ends: number[] = [];
  let [total, shardStart] = [0, 0];
  yield* inRanges(source.length, 1, (start, end) => {
    for (let i = start; i < end; i++) {
      if (total - shardStart >= binLimits.shard) [shardStart, ends[ends.length]] = [total, i];
      total += bytesOf(source[i]);
    }
  });
  return { bytes: total, ends: total + learner.stateBytes <= binLimits.local ? [] : [...ends, source.length] };
}

/** For a sparse node with few rows, whose columns are found from its entries. */
function* storeColumnOfCell({ arena, bins }: TreeLearner): Steps<number> {
  const { firstCells } = bins;
  const address = arena.allocate(4 * firstCells.at(-1)!);
  const table = arena.uint32(address, firstCells.at(-1)!);
  yield* inRanges(bins.features.length, 16, (start, end) => {
    for (let column = start; column < end; column++) table.fill(column, firstCells[column], firstCells[column + 1]);
  });
  return address;
}

/** Bins all rows in one pass, which also serves the `others`. */
export async function openBinStore(
  learner: TreeLearner,
  { ends }: BinPlan,
  lease: (bytes: number) => Promise<Arena>,
  others: readonly BlockVisitor[],
): Promise<BinStore> {
  const { record, run } = learner;
  const isLocal = ends.length === 0;
  const opened = [];
  for (const [i, end] of (isLocal ? [learner.numRows] : ends).entries()) {
    const arena = isLocal ? learner.arena : await lease(binLimits.shard);
    const columns = isLocal ? record.columns : await run.finish(storeColumns(arena, learner.bins, learner.criterion));
    opened.push({ arena, ...openMatrix(learner, { arena, columns }, ends[i - 1] ?? 0, end) });
    await run.pause();
  }
  await learner.task.rows.features.each(allOf([...opened.map(({ fill }) => fill), ...others]));
  const shards: Shard[] = [];
  for (const { arena, close } of opened) shards.push({ arena, matrix: await run.finish(close()) });
  if (!isLocal) return new ShardedStore(learner, shards);
  record.matrix = shards[0].matrix.address;
  if (record.isSparse) record.columnOfCell = await run.finish(storeColumnOfCell(learner));
  return localStore(learner);
}
