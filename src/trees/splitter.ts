// The steps of growth on large nodes, each shared by all threads. Sums are exact, so the sharing changes no result.
import { Candidate } from '../kernels/cpu/tree-records.js';
import type { Call } from '../kernels/cpu/worker.js';
import type { Piece } from './bin-store.js';
import type { NodeView, TreeLearner, TreeView } from './learner.js';

// Work is counted in additions to a cell.
/** The most work between two chances to abort: some milliseconds. */
export const TASK_WORK = 4e7;
/** Less than this is not worth waking a thread for. */
export const LEAST_WORK = 4e4;
/** Fetching and moving a row. */
export const ROW_WORK = 12;
/** Merging and searching a pair of numbers. */
const CELL_WORK = 8;
/** The rows of a partition that are worth a task. */
const LEAST_ROWS = 4096;

/** A node whose split is still to be found. */
export interface PendingNode {
  readonly node: NodeView;
  /** Filled, or 0 while it has none. */
  histogram: number;
  /** The larger sibling, which holds the parent's histogram until this node's is taken from it. */
  readonly sibling?: PendingNode;
}

export const rowsIn = (node: NodeView): number => node.end - node.start;

export const withSiblings = (pending: readonly PendingNode[]): PendingNode[] =>
  pending.flatMap((own) => (own.sibling ? [own, own.sibling] : [own]));

/** A root that is still to get its rows. */
export interface NewTree {
  readonly tree: TreeView;
  readonly seed: number;
  /** Whether every row is drawn once. Otherwise the tree's `copies` tell. */
  readonly takesAllRows: boolean;
  /** Whether the rows that are not drawn follow the splits too. */
  readonly routesAllRows: boolean;
  /** What to do first with some rows, of which the first is even. */
  prepare?(start: number, end: number): Call[];
}

export class Splitter {
  /** Memory for the lists and results of one step. */
  private notes = { address: 0, bytes: 0 };

  constructor(private readonly learner: TreeLearner) {}

  /** Gives each tree's root its rows. */
  async addRoots(trees: readonly NewTree[]): Promise<void> {
    const { learner } = this;
    const { numRows, arena, record } = learner;
    const size = 2 * Math.ceil(this.pieceSize(numRows * trees.length, LEAST_ROWS, TASK_WORK / 64) / 2);
    let output = this.reserve(4 * trees.length * Math.ceil(numRows / size));
    const tasks: Call[][] = [];
    const lists = trees.map(({ tree, takesAllRows, prepare }) => {
      const pieces: Omit<Piece, 'node'>[] = [];
      for (let start = 0; start < numRows; start += size, output += 4) {
        const end = Math.min(numRows, start + size);
        const listing: Call = takesAllRows
          ? ['listPiece', tree.address, start, end]
          : ['dealDrawnPiece', tree.address, start, end, output];
        tasks.push([...(prepare?.(start, end) ?? []), listing]);
        if (!takesAllRows) pieces.push({ start, end, output });
      }
      return pieces;
    });
    await learner.runAll(tasks);
    const placing: Call[][] = [];
    trees.forEach(({ tree, seed, takesAllRows, routesAllRows }, i) => {
      const numDrawn = takesAllRows ? numRows : this.place(tree.address, 0, lists[i], placing);
      arena.kernels.addRoot(record.address, tree.address, numDrawn, routesAllRows ? numRows : numDrawn, seed);
    });
    await learner.runAll(placing);
  }

  /** Fills the nodes' histograms and their siblings', and finds the splits of those that are `wanted`. */
  async findSplits(pending: readonly PendingNode[], wanted: (node: NodeView) => boolean): Promise<void> {
    const { learner } = this;
    const { arena, record, threads } = learner;
    const ranges = this.columnRanges(pending.length);
    const candidatesBytes = ranges.length * Candidate.bytes;
    const bytesEach = 2 * candidatesBytes + 8 * threads;
    const first = this.reserve(pending.length * bytesEach);
    const listOf = (i: number): number => first + i * bytesEach + 2 * candidatesBytes;
    const parts = await this.fill(pending, listOf);
    const [tasks, accepting]: Call[][][] = [[], []];
    pending.forEach((own, i) => {
      const merging = (from: number, to: number): Call => [
        'mergeCells',
        listOf(i),
        parts[i].length,
        own.sibling?.histogram ?? 0,
        from,
        to,
      ];
      arena.kernels.mergeCells(...(merging(0, record.cellBytes).slice(1) as number[]));
      const searched = withSiblings([own])
        .filter(({ node }) => node.isOpen && wanted(node))
        .map(({ node, histogram }, k) => ({
          node: node.address,
          histogram,
          found: first + i * bytesEach + k * candidatesBytes,
        }));
      ranges.forEach(({ start, end, from, to }, r) => {
        const searching = searched.map(({ node, histogram, found }): Call => [
          'searchColumns',
          record.address,
          node,
          histogram,
          start,
          end,
          found + r * Candidate.bytes,
        ]);
        tasks.push([merging(from, to), ...searching]);
      });
      accepting.push(
        searched.map(({ node, histogram, found }) => [
          'acceptSplit',
          record.address,
          node,
          histogram,
          found,
          ranges.length,
        ]),
      );
    });
    await learner.runAll(tasks);
    await learner.runAll(accepting);
    for (const own of parts) for (const part of own.slice(1)) learner.returnHistogram(part);
  }

  /** Moves the rows of nodes that have found their split, and makes their children. */
  async split(nodes: readonly NodeView[]): Promise<void> {
    const { learner } = this;
    const { address } = learner.record;
    const allRows = (node: NodeView): number => rowsIn(node) + node.otherEnd - node.otherStart;
    const size = this.pieceSize(
      nodes.reduce((total, node) => total + allRows(node), 0),
      LEAST_ROWS,
      TASK_WORK / 16,
    );
    const isSmall = (node: NodeView): boolean => learner.store.isLocal && allRows(node) <= 2 * size;
    const large = nodes.filter((node) => !isSmall(node));
    const cuts = large.map((node) => [
      this.cut(node, node.start, node.end, size),
      this.cut(node, node.otherStart, node.otherEnd, size),
    ]);
    let output = this.reserve(4 * cuts.flat(2).length);
    const pieces = cuts.map((lists) =>
      lists.map((list) => list.map((piece) => ({ ...piece, output: (output += 4) - 4 }))),
    );
    await learner.store.deal(pieces.flat(2));
    const tasks = nodes.filter(isSmall).map((node): Call[] => [['splitNode', address, node.address]]);
    const adding = large.map((node, i): Call[] => {
      const middles = [node.start, node.otherStart].map((start, k) =>
        this.place(node.tree, start, pieces[i][k], tasks),
      );
      return [['addChildren', address, node.address, ...middles]];
    });
    await learner.runAll(tasks);
    await learner.runAll(adding);
  }

  /** The open children of a node that was split. If it `subtracts` and has a histogram, they take that over. */
  childrenOf(node: NodeView, histogram: number): PendingNode[] {
    const [left, right] = [this.learner.nodeAt(node.left), this.learner.nodeAt(node.right)];
    const [smaller, larger] = rowsIn(left) > rowsIn(right) ? [right, left] : [left, right];
    if (node.subtracts && histogram) return [{ node: smaller, histogram: 0, sibling: { node: larger, histogram } }];
    return [larger, smaller].flatMap((child) => (child.isOpen ? [{ node: child, histogram: 0 }] : []));
  }

  async release(done: readonly PendingNode[]): Promise<void> {
    const { learner } = this;
    const held = done.filter(({ histogram }) => histogram !== 0);
    await learner.runAll(
      held.map(({ node, histogram }) => [['clearHistogram', learner.record.address, node.address, histogram]]),
    );
    for (const { histogram } of held) learner.returnHistogram(histogram);
  }

  /** Each thread adds pieces of a node to a histogram of its own. It returns those of each node, still to be merged. */
  private async fill(pending: readonly PendingNode[], listOf: (i: number) => number): Promise<number[][]> {
    const { learner } = this;
    const { threads, record } = learner;
    const rowWork = learner.cellsPerRow + ROW_WORK;
    const least = Math.max(LEAST_WORK, record.histogramBytes / 4) / rowWork;
    const rows = pending.reduce((total, { node }) => total + rowsIn(node), 0);
    const size = this.pieceSize(rows, least, Math.max(least, TASK_WORK / 4 / rowWork));
    const pieces: Piece[] = [];
    const parts = pending.map((own, i) => {
      const cut = this.cut(own.node, own.node.start, own.node.end, size);
      const histograms = Array.from({ length: cut.length > 1 ? threads : 1 }, () => learner.takeHistogram());
      learner.arena.uint32(listOf(i), threads).fill(histograms[0]).set(histograms);
      for (const piece of cut) pieces.push({ ...piece, output: listOf(i) });
      own.histogram = histograms[0];
      return histograms;
    });
    await learner.store.accumulate(pieces);
    return parts;
  }

  /** Several pieces for each thread, so that none waits long for the last. */
  private pieceSize(total: number, least: number, most: number): number {
    const { threads } = this.learner;
    return Math.ceil(threads === 1 ? most : Math.min(most, Math.max(least, total / (4 * threads))));
  }

  /** Pieces of like size. */
  private cut(node: NodeView, first: number, last: number, most: number): Omit<Piece, 'output'>[] {
    const size = Math.ceil((last - first) / Math.ceil((last - first) / most));
    const pieces: Omit<Piece, 'output'>[] = [];
    for (let start = first; start < last; start = pieces.at(-1)!.end)
      pieces.push({ node, start, end: this.learner.store.pieceEnd(node, start, Math.min(last, start + size)) });
    return pieces;
  }

  /** Adds the tasks that put dealt pieces in their places from `first` on, and returns where the right side begins. */
  private place(tree: number, first: number, pieces: readonly Omit<Piece, 'node'>[], tasks: Call[][]): number {
    const counts = pieces.map(({ output }) => this.learner.arena.words[output / 4]);
    const middle = counts.reduce((a, b) => a + b, first);
    let [left, right] = [first, middle];
    pieces.forEach(({ start, end }, i) => {
      tasks.push([['placePiece', tree, start, end, counts[i], left, right]]);
      [left, right] = [left + counts[i], right + end - start - counts[i]];
    });
    return middle;
  }

  /** The columns `start … end` of each task in a node's search, and their bytes `from … to` in a histogram. */
  private columnRanges(numNodes: number): Record<'start' | 'end' | 'from' | 'to', number>[] {
    const { firstCells } = this.learner.bins;
    const { cellBytes, numColumns, histogramBytes } = this.learner.record;
    const size =
      (this.pieceSize((numNodes * histogramBytes) / 16, LEAST_WORK / CELL_WORK / 4, TASK_WORK / CELL_WORK) * 16) /
      cellBytes;
    const ranges = [];
    for (let start = 0, end = 0; end < numColumns || ranges.length === 0; start = end) {
      while (end < numColumns && firstCells[end] - firstCells[start] < size) end++;
      ranges.push({ start, end, from: firstCells[start] * cellBytes, to: firstCells[end] * cellBytes });
    }
    return ranges;
  }

  private reserve(bytes: number): number {
    const { arena } = this.learner;
    if (bytes > this.notes.bytes) {
      arena.free(this.notes.address);
      this.notes = { address: arena.allocate(2 * bytes), bytes: 2 * bytes };
    }
    return this.notes.address;
  }
}
