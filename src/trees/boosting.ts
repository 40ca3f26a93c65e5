import { inBlocks } from '../core/in-blocks.js';
import { finishNow, type Run, type Steps } from '../core/run.js';
import type { Call } from '../kernels/cpu/worker.js';
import { sum } from '../linalg/arrays.js';
import { lossNumber, pointwiseLosses, type PointwiseLossName } from '../losses/pointwise.js';
import { findLeaf, type Trees } from '../predictors/tree-nodes.js';
import { TreesBuilder } from '../predictors/trees-builder.js';
import { takesAllRows } from './bagging.js';
import type { Grown } from './forest.js';
import { Growth } from './growth.js';
import { harvest } from './harvest.js';
import type { TrainingRows } from './thresholds.js';
import { type TreeTask, Workshop } from './workshop.js';

const PIECE_ROWS = 1 << 14;

/** Spark's `lossType`, as the table of losses names it. */
const LOSSES = {
  squared: 'squaredError',
  absolute: 'absolute',
  logistic: 'signedLogistic',
} as const satisfies Record<string, PointwiseLossName>;

export type BoostingLossName = keyof typeof LOSSES;

export interface ScoredRows extends TrainingRows {
  /** ±1 for classes. */
  readonly labels: Float64Array;
}

export interface Boosting {
  readonly loss: BoostingLossName;
  readonly maxIter: number;
  readonly stepSize: number;
  readonly validationTol: number;
  readonly validation?: ScoredRows;
}

/** Returns a function that adds a tree to the rows' margins, and gives their mean loss. */
function trackLoss(rows: ScoredRows, loss: BoostingLossName): (trees: Trees, tree: number) => Steps<number> {
  const { features, source, labels, weights } = rows;
  const lossAt = pointwiseLosses[LOSSES[loss]];
  const margins = new Float64Array(labels.length);
  const totalWeight = weights ? sum(weights) : labels.length;
  return function* (trees, tree) {
    let total = 0;
    const add = (start: number, end: number): void => {
      for (let i = start; i < end; i++) {
        margins[i] += trees.treeWeights[tree] * trees.values[findLeaf(trees, trees.roots[tree], features, source[i])];
        total += (weights ? weights[i] : 1) * lossAt({ margin: margins[i], label: labels[i] }).value;
      }
    };
    yield* inBlocks(labels.length, add, PIECE_ROWS);
    return total / totalWeight;
  };
}

/** `trackLoss` for a caller that cannot wait. */
export function lossTracker(rows: ScoredRows, loss: BoostingLossName): (trees: Trees, tree: number) => number {
  const addTree = trackLoss(rows, loss);
  return (trees, tree) => finishNow(addTree(trees, tree));
}

/** The training rows' margins, beside the bins. */
class Margins {
  private readonly targets: number;
  private readonly margins: number;
  private readonly fittedAt: number;
  private readonly losses: number;
  private readonly totalWeight: number;

  constructor(
    private readonly shop: Workshop,
    private readonly loss: BoostingLossName,
  ) {
    const { labels, rows } = shop.task;
    this.targets = shop.store(labels);
    this.margins = shop.zeros(labels.byteLength);
    this.fittedAt = shop.keepFitted();
    this.losses = shop.zeros(8 * Math.ceil(labels.length / PIECE_ROWS));
    this.totalWeight = rows.weights ? sum(rows.weights) : labels.length;
  }

  /** The newest tree's value for each row. */
  get fitted(): Float64Array {
    return this.shop.arena.float64(this.fittedAt, this.shop.numRows);
  }

  /** Adds the newest tree, makes the residuals the next one's labels, and returns the mean loss. */
  async advance(rate: number): Promise<number> {
    const { shop } = this;
    const kind = lossNumber(LOSSES[this.loss]);
    const arrays = [this.targets, shop.weights, this.fittedAt, this.margins, shop.labels];
    const tasks: Call[][] = [];
    for (let start = 0; start < shop.numRows; start += PIECE_ROWS) {
      const end = Math.min(shop.numRows, start + PIECE_ROWS);
      tasks.push([['boostRows', kind, rate, start, end, ...arrays, this.losses + 8 * tasks.length]]);
    }
    await shop.runAll(tasks);
    return sum(shop.arena.float64(this.losses, tasks.length)) / this.totalWeight;
  }
}

/** `history` has the training loss before the first tree, and after each that is kept. */
export function boost(task: TreeTask, boosting: Boosting, run: Run): Promise<Grown & { history: number[] }> {
  const { loss, maxIter, stepSize, validation, validationTol } = boosting;
  const { features, source } = task.rows;
  return Workshop.open(task, maxIter, run, async (shop) => {
    const builder = new TreesBuilder(1);
    const [plot] = shop.createPlots(1);
    const [growth, margins] = [new Growth(shop), new Margins(shop, loss)];
    await run.pause();
    const validate = validation && trackLoss(validation, loss);
    const history = [await margins.advance(0)];
    // The first tree fits the labels themselves.
    shop.arena.float64(shop.labels, shop.numRows).set(task.labels);
    let kept = maxIter;
    for (let tree = 0, best = Infinity; tree < maxIter; tree++) {
      const rate = tree === 0 ? 1 : stepSize;
      shop.chooseImpurity();
      await run.pause();
      await run.finish(shop.sow(plot, tree));
      await growth.grow([plot]);
      await run.finish(harvest(shop, plot, builder));
      builder.endTree(rate);
      if (!takesAllRows(task)) {
        const { fitted } = margins;
        const [trees, copies] = [builder.finish(), shop.arena.bytes(plot.copies, shop.numRows)];
        const predictLeftOut = (start: number, end: number): void => {
          for (let i = start; i < end; i++)
            if (copies[i] === 0) fitted[i] = trees.values[findLeaf(trees, trees.roots[tree], features, source[i])];
        };
        await run.finish(inBlocks(copies.length, predictLeftOut, PIECE_ROWS));
      }
      if (validate) {
        const error = await run.finish(validate(builder.finish(), tree));
        if (best - error < validationTol * Math.max(error, 0.01)) break;
        if (error < best) [best, kept] = [error, tree + 1];
      }
      history.push(await margins.advance(rate));
      run.report(tree + 1, maxIter, history.at(-1)!);
    }
    return { trees: builder.finish(kept), threads: shop.threads, history: history.slice(0, kept + 1) };
  });
}
