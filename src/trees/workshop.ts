// A tree fit's WebAssembly memory. The records are those of kernels/cpu/assembly/trees/records.ts.
import type { Run, Steps } from '../core/run.js';
import type { Arena } from '../kernels/cpu/arena.js';
import { leaseArena, returnArena } from '../kernels/cpu/lease.js';
import { hireWorkers, runTasks, threadsFor } from '../kernels/cpu/pool.js';
import type { Call } from '../kernels/cpu/worker.js';
import { sum } from '../linalg/arrays.js';
import { type Bagging, drawInSteps, takesAllRows } from './bagging.js';
import { storeDense, storeSparse } from './bin-storage.js';
import { binOf, type Bins, chooseBins } from './binning.js';
import type { TrainingRows } from './thresholds.js';

const IMPURITIES = { gini: 0, entropy: 1, variance: 2, signs: 3 };
const [CONTINUOUS, RANKED, SUBSETS] = [0, 1, 2];

/** The places of a node's fields, in words. */
export const NODE = {
  lastLeftBin: 4,
  missingLeft: 5,
  right: 6,
  bag: 7,
  start: 8,
  end: 9,
  depth: 10,
  seed: 11,
  isOpen: 12,
  column: 13,
  subtracts: 14,
  leftCategories: 15,
};
/** The places of those of the grower's fields that change. */
const GROWER = { impurity: 17, fitted: 26 };

/** The most that one thread, and the trees under way, may hold for speed alone. */
const SPARE_BYTES = 2 ** 26;
const BAGS_BYTES = 2 ** 27;
/** Each thread needs histograms of its own, so large ones leave room for fewer threads. */
const HISTOGRAMS_BYTES = 2 ** 27;

export interface TreeTask extends Bagging {
  readonly rows: TrainingRows;
  /** For each feature its number of categories, or 0. */
  readonly categories: Uint32Array;
  readonly labels: Float64Array;
  /** 0 in a regression. */
  readonly numClasses: number;
  readonly impurity: 'gini' | 'entropy' | 'variance';
  readonly maxDepth: number;
  readonly maxBins: number;
  readonly minInstancesPerNode: number;
  readonly minWeightFractionPerNode: number;
  readonly minInfoGain: number;
  readonly featuresPerNode: number;
}

/** The addresses of one growing tree's memory. */
export interface Plot {
  readonly bag: number;
  readonly order: number;
  readonly copies: number;
  readonly root: number;
}

/** Writes the rows that have copies, and returns their number. */
function listDrawn(copies: Uint8Array, rows: Uint32Array): number {
  let count = 0;
  for (let row = 0; row < copies.length; row++) {
    rows[count] = row;
    // 1 for any copies, without a branch.
    count += (copies[row] + 255) >> 8;
  }
  return count;
}

function countUp(length: number): Uint32Array {
  const rows = new Uint32Array(length);
  for (let row = 0; row < length; row++) rows[row] = row;
  return rows;
}

export class Workshop {
  readonly numRows: number;
  readonly labels: number;
  /** A classifier's labels, small enough to stay in cache. */
  readonly classes: Uint16Array;
  /** 0 when every weight is 1. */
  readonly weights: number;
  readonly nodeBytes: number;
  readonly histogramBytes: number;
  /** What a row adds to a histogram, in cells. */
  readonly cellsPerRow: number;
  readonly threads: number;
  grower = 0;
  readonly cellBytes: number;
  private readonly countOffset: number;
  /** 0, 1, 2, …, if every tree has every row. */
  private readonly allRows: Uint32Array | undefined;
  private readonly cleanHistograms: number[] = [];

  private constructor(
    readonly task: TreeTask,
    readonly bins: Bins,
    readonly arena: Arena,
    threads: number,
    readonly run: Run,
  ) {
    const { features, source, weights } = task.rows;
    this.numRows = source.length;
    this.allRows = takesAllRows(task) ? countUp(source.length) : undefined;
    this.labels = this.store(task.labels);
    this.classes = new Uint16Array(task.numClasses > 0 ? task.labels : []);
    this.weights = weights ? this.store(weights) : 0;
    const classBytes = 16 * Math.max(1, Math.ceil(task.numClasses / 2));
    this.countOffset = weights && task.minInstancesPerNode > 1 ? classBytes : 0;
    this.cellBytes = classBytes + (this.countOffset && 16);
    this.histogramBytes = bins.firstCells.at(-1)! * this.cellBytes;
    this.threads = Math.min(threads, Math.ceil(HISTOGRAMS_BYTES / this.histogramBytes));
    const mostCategories = task.categories.reduce((most, count) => Math.max(most, count), 0);
    this.nodeBytes = 8 * Math.ceil((NODE.leftCategories + Math.ceil(mostCategories / 32)) / 2);
    this.cellsPerRow =
      features.layout === 'sparse'
        ? Math.ceil(features.values.length / features.numRows)
        : Math.ceil((bins.features.length * task.featuresPerNode) / features.numCols);
  }

  /** Bins the rows, and holds them for the length of `use`. */
  static async open<T>(task: TreeTask, numTrees: number, run: Run, use: (shop: Workshop) => Promise<T>): Promise<T> {
    const { values } = task.rows.features;
    const threads = await threadsFor((values.length * numTrees * task.maxDepth) / 4, run);
    if (threads > 1) await hireWorkers(threads - 1);
    const arena = await leaseArena(values.length);
    try {
      const bins = await chooseBins(task, { arena, threads, run });
      const shop = new Workshop(task, bins, arena, threads, run);
      await run.pause();
      await shop.equip();
      return await use(shop);
    } finally {
      returnArena(arena);
    }
  }

  /** Each list of calls is one task. */
  async runAll(tasks: readonly (readonly Call[])[]): Promise<void> {
    const { arena } = this;
    await runTasks(
      tasks.map((calls) => ({ arena, calls })),
      tasks.length > 1 ? this.threads : 1,
      this.run,
    );
  }

  /** All of the memory. It goes stale at the next allocation. */
  words(): Uint32Array {
    return this.arena.words;
  }

  store(values: Float64Array): number {
    const address = this.arena.allocate(values.byteLength);
    this.arena.float64(address, values.length).set(values);
    return address;
  }

  storeWords(words: ArrayLike<number>): number {
    const address = this.arena.allocate(4 * words.length);
    this.arena.uint32(address, words.length).set(words);
    return address;
  }

  zeros(bytes: number): number {
    const address = this.arena.allocate(bytes);
    this.arena.bytes(address, bytes).fill(0);
    return address;
  }

  takeHistogram(): number {
    return this.cleanHistograms.pop() ?? this.zeros(this.histogramBytes);
  }

  /** It must be zeros again. */
  returnHistogram(histogram: number): void {
    this.cleanHistograms.push(histogram);
  }

  /** To be called when the labels have changed. */
  chooseImpurity(): void {
    const { impurity } = this.task;
    const labels = this.arena.float64(this.labels, this.numRows);
    const isSigns = impurity === 'variance' && labels.every((label) => Math.abs(label) === 1);
    this.words()[this.grower / 4 + GROWER.impurity] = IMPURITIES[isSigns ? 'signs' : impurity];
  }

  /** The address at which each tree will leave the value of each of its rows. */
  keepFitted(): number {
    const fitted = this.zeros(8 * this.numRows);
    this.words()[this.grower / 4 + GROWER.fitted] = fitted;
    return fitted;
  }

  /** Memory for up to `wanted` trees that grow at the same time. */
  createPlots(wanted: number): Plot[] {
    const { arena, numRows } = this;
    const nodesBytes = 2 * Math.min(numRows, 2 ** this.task.maxDepth) * this.nodeBytes;
    const length = Math.min(wanted, Math.ceil(BAGS_BYTES / (25 * numRows + nodesBytes)));
    return Array.from({ length }, () => {
      const [order, spare, pairs, copies] = [4, 4, 16, 1].map((bytes) => arena.allocate(bytes * numRows));
      return { bag: this.storeWords([order, spare, pairs, copies]), order, copies, root: arena.allocate(nodesBytes) };
    });
  }

  /** Draws a tree's rows, and makes its root of them. */
  *sow({ bag, order, copies, root }: Plot, tree: number): Steps<void> {
    const drawn = this.arena.bytes(copies, this.numRows);
    const seed = yield* drawInSteps(this.task, tree, drawn);
    const rows = this.arena.uint32(order, this.numRows);
    // Copying is far quicker than counting, and the other threads are waiting.
    if (this.allRows) rows.set(this.allRows);
    const count = this.allRows?.length ?? listDrawn(drawn, rows);
    this.words().set([bag, 0, count, 0, seed], root / 4 + NODE.bag);
  }

  private async equip(): Promise<void> {
    const { task, bins } = this;
    const { features, weights } = task.rows;
    const mostBins = bins.numBins.reduce((most, count, column) => Math.max(most, count + bins.hasMissing[column]), 0);
    const rowFields = await (features.layout === 'sparse' ? storeSparse(this) : storeDense(this, mostBins > 256));
    const minWeight = task.minWeightFractionPerNode * (weights ? sum(weights) : this.numRows);
    const fields = [
      ...new Uint32Array(
        Float64Array.of(task.minInfoGain, Math.max(minWeight, weights ? 0 : task.minInstancesPerNode)).buffer,
      ),
      ...rowFields,
      this.numRows,
      this.cellsPerRow,
      this.storeColumns(),
      bins.features.length,
      features.numCols,
      task.featuresPerNode,
      this.labels,
      this.weights,
      0,
      task.numClasses,
      this.cellBytes,
      this.countOffset,
      Math.min(task.minInstancesPerNode, 2 ** 31),
      this.histogramBytes,
      task.maxDepth,
      this.nodeBytes,
      this.storeWords(Array.from({ length: this.threads }, () => this.createDesk(mostBins)).flat()),
      0,
    ];
    this.grower = this.storeWords(fields);
  }

  private storeColumns(): number {
    const { bins, task } = this;
    const records = new Uint32Array(5 * bins.features.length);
    bins.numBins.forEach((count, column) => {
      const triesSubsets = task.numClasses > 2 && 2 ** count - 2 <= Math.min(task.maxBins, this.numRows);
      const kind = bins.firstThresholds[column] >= 0 ? CONTINUOUS : triesSubsets ? SUBSETS : RANKED;
      records.set([bins.firstCells[column], count, bins.hasMissing[column], kind, binOf(bins, column, 0)], 5 * column);
    });
    return this.storeWords(records);
  }

  private createDesk(mostBins: number): number[] {
    const { arena, task, cellBytes, histogramBytes } = this;
    const { numCols } = task.rows.features;
    // Each histogram in use is of a node of at most half the rows of the one before, and large enough to subtract.
    const useful = Math.log2(Math.max(1, (16 * this.numRows * this.cellsPerRow) / histogramBytes));
    const count = 1 + Math.floor(Math.min(task.maxDepth, useful + 1, SPARE_BYTES / histogramBytes));
    const histograms = this.zeros(count * histogramBytes);
    return [
      arena.allocate(8 * numCols),
      this.zeros(numCols),
      ...[mostBins + 1, 4 * mostBins, 8 * mostBins, cellBytes, cellBytes, cellBytes].map((bytes) =>
        arena.allocate(bytes),
      ),
      histograms,
      histograms + count * histogramBytes,
    ];
  }
}
