// What the trees of one fit share: the binned rows, the criterion, and memory for the threads.
import type { Run } from '../core/run.js';
import { formatCount, formatMegabytes } from '../core/text.js';
import type { Arena } from '../kernels/cpu/arena.js';
import { leaseArena, returnArena } from '../kernels/cpu/lease.js';
import { hireWorkers, runTasks, threadsFor } from '../kernels/cpu/pool.js';
import type { View } from '../kernels/cpu/record.js';
import {
  BATCH_ROWS,
  Candidate,
  GRADES,
  Learner,
  Node,
  ROOM_BYTES,
  Scratch,
  SCRATCH_STRIDE,
  Tree,
} from '../kernels/cpu/tree-records.js';
import type { Call } from '../kernels/cpu/worker.js';
import { type ColumnRules, storeColumns } from './bin-matrix.js';
import { type BinStore, openBinStore, planBins } from './bin-store.js';
import { type Bins, chooseBins } from './binning.js';
import type { TrainingRows } from './feature-source.js';
import { HeldOutBins, type LeafFinder, leavesOfRows } from './held-out-bins.js';
import type { Binning } from './thresholds.js';

export type LearnerView = View<typeof Learner.fields>;
export type TreeView = View<typeof Tree.fields>;
export type NodeView = View<typeof Node.fields>;

/** The most that one thread, and the trees under way, may hold for speed alone. */
const SPARE_BYTES = 2 ** 26;
const TREES_BYTES = 2 ** 27;
/** Each thread needs histograms of its own, so large ones leave room for fewer threads. */
const HISTOGRAMS_BYTES = 2 ** 27;
/** A tree's `order`, `spare`, `pairs` and `copies`. */
const ROW_BYTES = { order: 4, spare: 4, pairs: 16, copies: 1 };
/** About what the estimator keeps for a row: its number, its label and its weight. */
const HOST_ROW_BYTES = 20;

export interface TreeTask extends Binning {
  readonly rows: TrainingRows;
  /** The rows from here on only follow the splits, and have no say in the bins. */
  readonly numLearnt: number;
  /** Further rows of the same features, whose leaves the fit will ask for. */
  readonly scored?: TrainingRows;
  /** For each feature its number of categories, or 0. */
  readonly categories: Uint32Array;
  readonly maxDepth: number;
  readonly minInstancesPerNode: number;
  readonly minInfoGain: number;
  readonly featuresPerNode: number;
}

/** How a row's statistics add up, and how a split is judged by their sums. */
export interface Criterion extends ColumnRules {
  readonly cellBytes: number;
  /** The size of a node's record. */
  readonly nodeBytes: number;
  readonly maxLeaves: number;
  /** About what a fit holds for each row, beside its bins and a tree. */
  readonly rowBytes: number;
  /** The most histograms that a thread could use for one tree. */
  readonly maxHistograms: number;
  /** What the kernels need of it. */
  fields(arena: Arena, bins: Bins): Partial<LearnerView>;
}

export class TreeLearner {
  readonly record: LearnerView;
  readonly numRows: number;
  readonly threads: number;
  readonly mostBins: number;
  store!: BinStore;
  /** For the task's `scored` rows. */
  findScoredLeaf?: LeafFinder;
  private readonly cleanHistograms: number[] = [];

  private constructor(
    readonly task: TreeTask,
    readonly criterion: Criterion,
    readonly bins: Bins,
    readonly arena: Arena,
    threads: number,
    readonly run: Run,
  ) {
    const { features, source, weights } = task.rows;
    const [numColumns, isSparse] = [bins.features.length, features.layout === 'sparse'];
    const histogramBytes = bins.firstCells.at(-1)! * criterion.cellBytes;
    const mostCategories = task.categories.reduce((most, count) => Math.max(most, count), 0);
    this.numRows = source.length;
    this.threads = Math.min(threads, Math.ceil(HISTOGRAMS_BYTES / histogramBytes));
    this.mostBins = bins.numBins.reduce((most, count, column) => Math.max(most, count + bins.hasMissing[column]), 0);
    this.record = Learner.create(arena, {
      minGain: task.minInfoGain,
      minCount: Math.min(task.minInstancesPerNode, 2 ** 31),
      numColumns,
      isSparse: Number(isSparse),
      entriesPerRow: isSparse ? Math.ceil(features.numValues / features.numRows) : numColumns,
      numFeatures: features.numCols,
      featuresPerNode: task.featuresPerNode,
      cellBytes: criterion.cellBytes,
      histogramBytes,
      maxDepth: task.maxDepth,
      setOffset: criterion.nodeBytes,
      nodeBytes: criterion.nodeBytes + (mostCategories && 8 * Math.ceil((mostCategories + 1) / 64)),
      weights: weights ? arena.store(weights) : 0,
      ...criterion.fields(arena, bins),
    });
  }

  /** Bins the rows, and holds them for the length of `use`. `numTrees` says how long that will be. */
  static async open<T>(
    task: TreeTask,
    criterion: Criterion,
    { numTrees, run }: { readonly numTrees: number; readonly run: Run },
    use: (learner: TreeLearner) => Promise<T>,
  ): Promise<T> {
    const { numValues } = task.rows.features;
    const threads = await threadsFor((numValues * numTrees * Math.log2(criterion.maxLeaves)) / 4, run);
    if (threads > 1) await hireWorkers(threads - 1);
    const arenas = [await leaseArena(numValues)];
    const lease = async (bytes: number): Promise<Arena> => arenas[arenas.push(await leaseArena(bytes)) - 1];
    try {
      const bins = await chooseBins(task, { arena: arenas[0], threads, run });
      const learner = new TreeLearner(task, criterion, bins, arenas[0], threads, run);
      await run.pause();
      learner.record.columns = await run.finish(storeColumns(learner.arena, bins, criterion));
      await learner.binRows(lease);
      await learner.createScratches();
      return await use(learner);
    } finally {
      arenas.forEach(returnArena);
    }
  }

  /** What a row adds to a histogram, in cells. */
  get cellsPerRow(): number {
    const { isSparse, entriesPerRow, featuresPerNode, numFeatures } = this.record;
    const fillsAll = isSparse || 3 * featuresPerNode > numFeatures;
    return fillsAll ? entriesPerRow : Math.ceil((entriesPerRow * featuresPerNode) / numFeatures);
  }

  /** Each list of calls is one task. */
  runAll(tasks: readonly (readonly Call[])[]): Promise<void> {
    const { arena } = this;
    return runTasks(
      tasks.map((calls) => ({ arena, calls })),
      tasks.length > 1 ? this.threads : 1,
      this.run,
    );
  }

  nodeAt(address: number): NodeView {
    return Node.at(this.arena, address);
  }

  takeHistogram(): number {
    return this.cleanHistograms.pop() ?? this.arena.zeros(this.record.histogramBytes);
  }

  /** It must be zeros again. */
  returnHistogram(histogram: number): void {
    this.cleanHistograms.push(histogram);
  }

  private get nodesBytes(): number {
    return 2 * Math.min(this.numRows, this.criterion.maxLeaves) * this.record.nodeBytes;
  }

  get treeBytes(): number {
    return Object.values(ROW_BYTES).reduce((total, bytes) => total + bytes * this.numRows, this.nodesBytes);
  }

  /** About what the fit needs beside the bins, with one tree under way. */
  get stateBytes(): number {
    return this.treeBytes + this.criterion.rowBytes * this.numRows;
  }

  /** Memory for up to `wanted` trees that grow at the same time. */
  createTrees(wanted: number): TreeView[] {
    const { arena, numRows, nodesBytes, treeBytes } = this;
    return Array.from({ length: Math.min(wanted, Math.ceil(TREES_BYTES / treeBytes)) }, () =>
      Tree.create(arena, {
        ...Object.fromEntries(
          Object.entries(ROW_BYTES).map(([name, bytes]) => [name, arena.allocate(bytes * numRows)]),
        ),
        root: arena.allocate(nodesBytes),
      }),
    );
  }

  /** The last use of the features. */
  private async binRows(lease: (bytes: number) => Promise<Arena>): Promise<void> {
    const { task, run } = this;
    const [{ features }, { scored }] = [task.rows, task];
    const plan = await run.finish(planBins(this));
    const scoredBins = scored && !features.held ? new HeldOutBins(scored, this.bins) : undefined;
    const binBytes = plan.bytes + (scoredBins?.byteLength ?? 0);
    const bytes = binBytes + this.stateBytes + HOST_ROW_BYTES * features.numRows;
    if (bytes > features.memory)
      run.warn(
        `Trees keep their binned rows in memory, and these ${formatCount(features.numRows)} rows take about ${formatMegabytes(bytes)}, but memory is ${formatMegabytes(features.memory)}. The fit goes on. Raise memory, or use fewer rows or features.`,
      );
    this.store = await openBinStore(this, plan, lease, scoredBins ? [scoredBins.filler(run)] : []);
    if (scored) this.findScoredLeaf = scoredBins?.findLeaf ?? leavesOfRows(features.held!, scored.source);
    await features.release();
  }

  private async createScratches(): Promise<void> {
    const { arena, record, mostBins, numRows } = this;
    const { cellBytes, histogramBytes, numFeatures, entriesPerRow } = record;
    // A histogram is kept only for a node that has enough rows to repay a subtraction.
    const useful = Math.max(1, (16 * numRows * entriesPerRow) / histogramBytes);
    const numFree = 1 + Math.floor(Math.min(this.criterion.maxHistograms, useful, SPARE_BYTES / histogramBytes));
    // A row may be in a batch twice.
    const batch = 2 * BATCH_ROWS;
    record.scratches = arena.zeros(this.threads * SCRATCH_STRIDE);
    for (let thread = 0; thread < this.threads; thread++) {
      const histograms = Uint32Array.from({ length: numFree }, () => arena.zeros(histogramBytes));
      Object.assign(Scratch.at(arena, record.scratches + thread * SCRATCH_STRIDE), {
        chosen: arena.allocate(4 * (numFeatures + 1)),
        marks: arena.zeros(numFeatures),
        ranking: arena.allocate(4 * mostBins),
        keys: arena.allocate(8 * mostBins),
        left: arena.allocate(cellBytes),
        right: arena.allocate(cellBytes),
        joined: arena.allocate(cellBytes),
        grades: arena.allocate(16 * GRADES),
        best: arena.allocate(Candidate.bytes),
        rows: arena.allocate(4 * batch),
        places: arena.zeros(4 * batch),
        pairs: arena.allocate(16 * batch),
        room: arena.zeros(ROOM_BYTES),
        freeHistograms: arena.store(histograms),
        numFree,
      });
      await this.run.pause();
    }
  }
}
