// Spark's gradient boosting: each tree is a regression tree on the negative gradients.
import { inBlocks } from '../core/in-blocks.js';
import { finishNow, type Run, type Steps } from '../core/run.js';
import type { Call } from '../kernels/cpu/worker.js';
import { sum } from '../linalg/arrays.js';
import { lossNumber, pointwiseLosses, type PointwiseLossName } from '../losses/pointwise.js';
import type { Trees } from '../predictors/tree-nodes.js';
import { TreesBuilder } from '../predictors/trees-builder.js';
import type { TrainingRows } from './feature-source.js';
import type { Grown } from './forest.js';
import type { LeafFinder } from './held-out-bins.js';
import { addToModel } from './impurity-model.js';
import { type ImpurityTask, ImpurityTrees } from './impurity.js';
import { addLeafValues, byPiece, PIECE_ROWS } from './row-pieces.js';

/** Spark's `lossType`, as the table of losses names it. */
const LOSSES = {
  squared: 'squaredError',
  absolute: 'absolute',
  logistic: 'signedLogistic',
} as const satisfies Record<string, PointwiseLossName>;

export type BoostingLossName = keyof typeof LOSSES;

export interface ScoredRows extends Omit<TrainingRows, 'features'> {
  /** ±1 for classes. */
  readonly labels: Float64Array;
}

export interface Boosting {
  readonly loss: BoostingLossName;
  readonly maxIter: number;
  readonly stepSize: number;
  readonly validationTol: number;
  readonly validation?: ScoredRows & TrainingRows;
}

/** Returns a function that adds a tree to the rows' margins, and gives their mean loss. */
function trackLoss(
  rows: ScoredRows,
  findLeaf: LeafFinder,
  loss: BoostingLossName,
): (trees: Trees, tree: number) => Steps<number> {
  const { labels, weights } = rows;
  const lossAt = pointwiseLosses[LOSSES[loss]];
  const margins = new Float64Array(labels.length);
  const totalWeight = weights ? sum(weights) : labels.length;
  return function* (trees, tree) {
    let total = 0;
    const add = (start: number, end: number): void => {
      for (let i = start; i < end; i++) {
        margins[i] += trees.treeWeights[tree] * trees.values[findLeaf(trees, trees.roots[tree], i)];
        total += (weights ? weights[i] : 1) * lossAt({ margin: margins[i], label: labels[i] }).value;
      }
    };
    yield* inBlocks(labels.length, add, PIECE_ROWS);
    return total / totalWeight;
  };
}

/** `trackLoss` for a caller that cannot wait. */
export function lossTracker(
  rows: ScoredRows,
  findLeaf: LeafFinder,
  loss: BoostingLossName,
): (trees: Trees, tree: number) => number {
  const addTree = trackLoss(rows, findLeaf, loss);
  return (trees, tree) => finishNow(addTree(trees, tree));
}

/** `history` has the training loss before the first tree, and after each that is kept. */
export function boost(task: ImpurityTask, boosting: Boosting, run: Run): Promise<Grown & { history: number[] }> {
  const { loss, maxIter, stepSize, validation, validationTol } = boosting;
  const { labels, rows } = task;
  return ImpurityTrees.open({ ...task, scored: validation }, maxIter, run, async (trees) => {
    const { learner } = trees;
    const { arena, record, numRows } = learner;
    const builder = new TreesBuilder(1);
    const [tree] = learner.createTrees(1);
    const [targets, margins] = [arena.store(labels), arena.zeros(labels.byteLength)];
    const losses = arena.allocate(8 * Math.ceil(numRows / PIECE_ROWS));
    const totalWeight = rows.weights ? sum(rows.weights) : numRows;

    /** Makes the residuals the next tree's labels, and returns the mean loss. */
    async function writeResiduals(): Promise<number> {
      const arrays = [targets, record.weights, margins, record.labels];
      const tasks = byPiece(numRows, (start, end, piece): Call[] => [
        ['writeResiduals', lossNumber(LOSSES[loss]), start, end, ...arrays, losses + 8 * piece],
      ]);
      await learner.runAll(tasks);
      return sum(arena.float64(losses, tasks.length)) / totalWeight;
    }

    await run.pause();
    const validate = validation && trackLoss(validation, learner.findScoredLeaf!, loss);
    const history = [await writeResiduals()];
    // The first tree fits the labels themselves.
    trees.labels.set(labels);
    let kept = maxIter;
    for (let index = 0, best = Infinity; index < maxIter; index++) {
      const rate = index === 0 ? 1 : stepSize;
      trees.chooseCriterion();
      await run.pause();
      await trees.grow([tree], index, true);
      await run.finish(addToModel(trees, tree, builder));
      builder.endTree(rate);
      if (validate) {
        const error = await run.finish(validate(builder.finish(), index));
        if (best - error < validationTol * Math.max(error, 0.01)) break;
        if (error < best) [best, kept] = [error, index + 1];
      }
      await addLeafValues(learner, [{ tree, margins }], rate);
      history.push(await writeResiduals());
      run.report(index + 1, maxIter, history.at(-1)!);
    }
    return { trees: builder.finish(kept), threads: learner.threads, history: history.slice(0, kept + 1) };
  });
}
