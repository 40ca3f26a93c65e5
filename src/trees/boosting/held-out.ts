// The rows that the boosters of a search do not learn from.
import { pick, rowsWhere } from '../../columns/column.js';
import { sum } from '../../linalg/arrays.js';
import type { TreeLearner } from '../learner.js';
import type { Booster } from './booster.js';
import { sampleQuantile } from './sample-quantile.js';
import type { BoostingTask } from './task.js';

export class HeldOutRows {
  readonly weight: number;
  private readonly rows: Uint32Array;
  private readonly weights: Float64Array | undefined;
  private residuals?: Float64Array;

  /** The rows of fold i are held out from booster i. */
  constructor(
    private readonly learner: TreeLearner,
    private readonly task: BoostingTask,
    private readonly folds: Uint8Array,
    private readonly boosters: readonly Booster[],
  ) {
    this.rows = rowsWhere(folds.length, (row) => folds[row] < boosters.length);
    this.weights = task.rows.weights && pick(task.rows.weights, this.rows);
    this.weight = this.weights ? sum(this.weights) : this.rows.length;
  }

  /** Keeps their residuals as they are now, if the loss is a quantile's. */
  remember(): void {
    const { labels, refit } = this.task.objective;
    if (refit !== 'quantile') return;
    const { arena, numRows } = this.learner;
    const margins = this.boosters.map((booster) => arena.float64(booster.marginsOf(0), numRows));
    const residuals = (this.residuals ??= new Float64Array(this.rows.length));
    this.rows.forEach((row, i) => (residuals[i] = labels[row] - margins[this.folds[row]][row]));
  }

  /** What must be added to the remembered margins to cover the quantile's share: trees fit their own rows too closely. */
  get shift(): number {
    const { residuals: labels, weights } = this;
    return labels ? sampleQuantile({ labels, weights }, this.task.objective.loss!.settings![0]) : 0;
  }
}
