// Spark's trees on the learner: a row's statistics are its weight and label, and a split lowers an impurity.
import type { Run } from '../core/run.js';
import { ENTROPY, GINI, LabelRange, Node, SIGNS, VARIANCE } from '../kernels/cpu/tree-records.js';
import type { Call } from '../kernels/cpu/worker.js';
import { sum } from '../linalg/arrays.js';
import { type Bagging, drawBags, takesAllRows } from './bagging.js';
import { growDepthWise } from './depth-wise.js';
import { type Criterion, TreeLearner, type TreeTask, type TreeView } from './learner.js';
import { byPiece, PIECE_ROWS } from './row-pieces.js';
import { Splitter } from './splitter.js';

const CRITERIA = { gini: GINI, entropy: ENTROPY, variance: VARIANCE };

export interface ImpurityTask extends TreeTask, Bagging {
  readonly labels: Float64Array;
  /** 0 in a regression. */
  readonly numClasses: number;
  readonly impurity: keyof typeof CRITERIA;
  readonly minWeightFractionPerNode: number;
}

function impurityCriterion(task: ImpurityTask): Criterion {
  const { numClasses, minInstancesPerNode, labels, maxDepth } = task;
  const { weights } = task.rows;
  const classBytes = 16 * Math.max(1, Math.ceil(numClasses / 2));
  const countOffset = weights && minInstancesPerNode > 1 ? classBytes : 0;
  const minWeight = task.minWeightFractionPerNode * (weights ? sum(weights) : labels.length);
  return {
    cellBytes: classBytes + (countOffset && 16),
    nodeBytes: Node.bytes,
    maxLeaves: 2 ** maxDepth,
    rowBytes: 32,
    // Each one in use is of a node of at most half the rows of the one before.
    maxHistograms: Math.min(maxDepth, Math.log2(labels.length)),
    triesSubsets: (count) => numClasses > 2 && 2 ** count - 2 <= Math.min(task.maxBins, labels.length),
    fields: (arena) => ({
      labels: arena.store(labels),
      numClasses,
      countOffset,
      minWeight: Math.max(minWeight, weights ? 0 : minInstancesPerNode),
    }),
  };
}

export class ImpurityTrees {
  private readonly splitter: Splitter;

  private constructor(
    readonly task: ImpurityTask,
    readonly learner: TreeLearner,
  ) {
    this.splitter = new Splitter(learner);
  }

  static open<T>(
    task: ImpurityTask,
    numTrees: number,
    run: Run,
    use: (trees: ImpurityTrees) => Promise<T>,
  ): Promise<T> {
    return TreeLearner.open(task, impurityCriterion(task), { numTrees, run }, (learner) =>
      use(new ImpurityTrees(task, learner)),
    );
  }

  /** The labels that the next tree learns. The view goes stale at the next allocation. */
  get labels(): Float64Array {
    return this.learner.arena.float64(this.learner.record.labels, this.learner.numRows);
  }

  /** To be called when the labels have changed. */
  chooseCriterion(): void {
    const { impurity } = this.task;
    const isSigns = impurity === 'variance' && this.labels.every((label) => Math.abs(label) === 1);
    this.learner.record.criterion = isSigns ? SIGNS : CRITERIA[impurity];
  }

  /**
   * Grows the fit's trees from the `first`th on, and measures their leaves. With `routesAllRows`, the rows that were not
   * drawn reach a leaf too.
   */
  async grow(trees: readonly TreeView[], first: number, routesAllRows = false): Promise<void> {
    const { learner, splitter } = this;
    const { address } = learner.record;
    const seeds = await drawBags(learner, this.task, trees, first);
    await splitter.addRoots(
      trees.map((tree, i) => ({ tree, seed: seeds[i], takesAllRows: takesAllRows(this.task), routesAllRows })),
    );
    const roots = trees.map(({ root }) => learner.nodeAt(root));
    const rangesBytes = Math.ceil(learner.numRows / PIECE_ROWS) * LabelRange.bytes;
    const ranges = learner.arena.allocate(roots.length * rangesBytes);
    const rangesOf = (i: number): number => ranges + i * rangesBytes;
    const overPieces = (kernel: string, last: (tree: number, piece: number) => number[]): Promise<void> =>
      learner.runAll(
        roots.flatMap((root, i) =>
          byPiece(root.end, (start, end, piece): Call[] => [
            [kernel, address, root.address, start, end, ...last(i, piece)],
          ]),
        ),
      );
    await overPieces('measureLabels', (i, piece) => [rangesOf(i) + piece * LabelRange.bytes]);
    roots.forEach((root, i) =>
      learner.arena.kernels.chooseUnits(address, root.address, rangesOf(i), Math.ceil(root.end / PIECE_ROWS)),
    );
    await overPieces('roundLabels', (i) => [rangesOf(i)]);
    learner.arena.free(ranges);
    await learner.runAll(roots.map((root) => [['examine', address, root.address]]));
    await growDepthWise(learner, splitter, roots);
    await overPieces('measureLeaves', () => []);
  }
}
