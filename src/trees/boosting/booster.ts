// One model under way: its margins on the rows, and their loss.
import { Random } from '../../core/random.js';
import type { Steps } from '../../core/run.js';
import type { View } from '../../kernels/cpu/record.js';
import * as records from '../../kernels/cpu/tree-records.js';
import type { Call } from '../../kernels/cpu/worker.js';
import { inRanges } from '../../linalg/ranges.js';
import { lossNumber } from '../../losses/pointwise.js';
import type { TreeLearner, TreeView } from '../learner.js';
import { byPiece, PIECE_ROWS } from '../row-pieces.js';
import type { NewTree } from '../splitter.js';
import type { BoostingTask } from './task.js';

const { LossTotals, NewtonNode } = records;
const REFITS = { quantile: records.QUANTILE_REFIT, huber: records.HUBER_REFIT, log: records.NO_REFIT };
const TOTALS = Object.keys(LossTotals.fields) as (keyof typeof LossTotals.fields)[];
/** A row's rounded gradient and curvature, and so their sums, stay under 2 to this power. */
const SUM_BITS = 50;
/** The smallest sum that a unit is taken from, so that no step's unit overflows. */
const LEAST_SUM = 1e-100;

/** The addresses of what all models of a fit share. */
export interface BoostedRows {
  readonly labels: number;
  /** 0, or each row's fold. */
  readonly folds: number;
}

export class Booster {
  readonly record: View<typeof records.Booster.fields>;
  /** As of the last `sumTotals`. */
  readonly totals = { loss: 0, heldOutLoss: 0, gradients: 0, curvatures: 0, squaredGradients: 0 };
  private readonly pieceTotals: number;

  /** It learns from every row unless it has a `heldOutFold`. */
  constructor(
    private readonly learner: TreeLearner,
    private readonly task: BoostingTask,
    rows: BoostedRows,
    heldOutFold?: number,
  ) {
    const { arena, numRows } = learner;
    const { loss, refit, start } = task.objective;
    // The kernels take two rows at a time.
    const stride = 16 * Math.ceil(numRows / 2);
    this.pieceTotals = arena.allocate(Math.ceil(numRows / PIECE_ROWS) * LossTotals.bytes);
    this.record = records.Booster.create(arena, {
      loss: loss ? lossNumber(loss.name) : 0,
      refit: refit ? REFITS[refit] : records.NO_REFIT,
      scalar: loss?.scalar ?? 0,
      first: loss?.settings?.[0] ?? 0,
      second: loss?.settings?.[1] ?? 0,
      labels: rows.labels,
      weights: learner.record.weights,
      margins: arena.allocate(start.length * stride),
      stride,
      numScores: start.length,
      normalizers: loss ? 0 : arena.allocate(stride),
      folds: heldOutFold === undefined ? 0 : rows.folds,
      heldOutFold: heldOutFold ?? 0,
      drawLimit: Math.ceil(task.subsamplingRate * 2 ** 32) - 1,
    });
  }

  marginsOf(score: number): number {
    return this.record.margins + score * this.record.stride;
  }

  /** Sets the margins to where boosting starts. */
  *reset(): Steps<void> {
    const { arena, numRows } = this.learner;
    for (const [score, start] of this.task.objective.start.entries()) {
      const address = this.marginsOf(score);
      arena.float64(address, this.record.stride / 8).fill(0, numRows);
      if (typeof start !== 'number') yield* arena.copyIn(address, start);
      else yield* inRanges(numRows, 0, (from, to) => arena.float64(address, numRows).fill(start, from, to));
    }
  }

  /** The tasks after which `sumTotals` may be called. */
  measuring(): Call[][] {
    return byPiece(this.learner.numRows, (start, end, piece) => [
      ['measureLoss', this.record.address, start, end, this.pieceTotals + piece * LossTotals.bytes],
    ]);
  }

  sumTotals(): void {
    const { arena, numRows } = this.learner;
    const pieces = byPiece(numRows, (_start, _end, piece) =>
      LossTotals.at(arena, this.pieceTotals + piece * LossTotals.bytes),
    );
    for (const name of TOTALS) this.totals[name] = pieces.reduce((total, piece) => total + piece[name], 0);
  }

  /** Sets a tree up to grow for one score of a round. */
  begin(tree: TreeView, round: number, score: number): NewTree {
    const { learner, task, record } = this;
    const [gradients, curvatures] = [this.totals.gradients, this.totals.curvatures].map((sum) =>
      Math.max(sum, LEAST_SUM),
    );
    const bound = task.objective.maxStep / task.stepSize;
    Object.assign(NewtonNode.at(learner.arena, tree.root), {
      // A cell's count shares its 63 bits with the curvature, and each row may be rounded up. With a power of two,
      // a curvature of 1 is exact.
      weightUnit: 2 ** (Math.ceil(Math.log2(curvatures)) - Math.min(SUM_BITS, 62 - learner.record.countBits)),
      valueUnit: gradients / 2 ** SUM_BITS,
      lower: -bound,
      upper: bound,
      histogram: 0,
    });
    tree.dispersion = this.totals.squaredGradients / curvatures;
    const random = new Random(task.seed, 1 + (task.firstRound + round) * record.numScores + score);
    const [seed, drawSeed] = [random.bits(), random.bits()];
    const takesAllRows = task.subsamplingRate === 1 && !record.folds;
    const prepare = (start: number, end: number): Call[] => [
      ['writeGradients', learner.record.address, record.address, tree.address, score, start, end],
      ...(takesAllRows ? [] : [['drawRows', record.address, tree.address, drawSeed, start, end] as const]),
    ];
    return { tree, seed, takesAllRows, routesAllRows: true, prepare };
  }
}
