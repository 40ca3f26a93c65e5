import type { Run } from '../core/run.js';
import type { PointwiseLoss } from '../losses/pointwise.js';
import type { AffineWeights, ColumnSums, Gram, LinearWeights, LossSum, Targets, WorkingGram } from './backend.js';
import { overlap, type RowRange } from './blocks.js';
import { type Pass, type SumsLayout, TOTALS } from './pass.js';
import type { Part, PassRunner, RowStore } from './row-store.js';

/** Held features with their targets, on any backend. One call at a time. */
export class TrainingData {
  /** For a fold, the held rows that it has. Batches count only those. */
  picks?: Uint32Array;

  private constructor(
    private readonly layout: SumsLayout,
    private readonly runner: PassRunner<RowRange, unknown>,
    private readonly parts: readonly Part<RowRange, unknown>[],
    /** Absent until the first pass has found them. */
    private readonly unweightedSums?: ColumnSums,
  ) {}

  static async attach(
    store: RowStore,
    blocks: readonly RowRange[],
    targets: Partial<Targets>,
    run: Run,
    unweightedSums?: ColumnSums,
  ): Promise<TrainingData> {
    const runner = store.createRunner(targets, run);
    try {
      const parts = [];
      for (const block of blocks) {
        const columns: Partial<Record<keyof Targets, unknown>> = {};
        for (const name of ['labels', 'weights', 'extra'] as const) {
          const values = targets[name]?.subarray(block.start, block.end);
          if (values) columns[name] = await runner.upload(block, name, values);
        }
        parts.push({ block, start: block.start, end: block.end, targets: columns });
        await run.pause();
      }
      return new TrainingData(store.layout, runner, parts, unweightedSums);
    } catch (error) {
      runner.dispose();
      throw error;
    }
  }

  /** The CPU threads that the calls so far have used at once. */
  get threads(): number {
    return this.runner.threads;
  }

  async columnSums(): Promise<ColumnSums> {
    const { unweightedSums, parts } = this;
    if (unweightedSums && !parts[0]?.targets.weights) return unweightedSums;
    return this.layout.readColumnSums(await this.sum({ kind: 'columnSums', isFirst: !unweightedSums }));
  }

  async linear(loss: PointwiseLoss, weights: LinearWeights, batch?: RowRange): Promise<LossSum<LinearWeights>> {
    const sums = await this.sum({ kind: 'linear', loss, weights }, batch);
    return { loss: sums[0], gradient: { intercept: sums[1], scalar: sums[2], coefficients: sums.subarray(TOTALS) } };
  }

  /** Sigmoid layers and then a softmax layer, under the cross-entropy. One layer is softmax regression. */
  async network(layers: readonly AffineWeights[], batch?: RowRange): Promise<LossSum<AffineWeights[]>> {
    const sums = await this.sum({ kind: 'network', layers }, batch);
    return { loss: sums[0], gradient: this.layout.readLayers(sums, layers) };
  }

  /**
   * The margin is s₀ + s₁ + ½ Σ sₖ² over the outputs s of the weights. s₁ is of the squared features, and the sum is
   * over the other outputs: the factors.
   */
  async factorization(loss: PointwiseLoss, weights: AffineWeights, batch?: RowRange): Promise<LossSum<AffineWeights>> {
    const sums = await this.sum({ kind: 'factorization', loss, weights }, batch);
    return { loss: sums[0], gradient: this.layout.readLayers(sums, [weights])[0] };
  }

  /** For a job that asked for Gram matrices. */
  async gram(): Promise<Gram> {
    const { loss: _, ...gram } = this.layout.readGram(await this.sum({ kind: 'gram' }));
    return gram;
  }

  /** The least-squares problem whose solution is IRLS's step from `weights`. Its `zz` is 0. */
  async workingGram(loss: PointwiseLoss, weights: LinearWeights): Promise<WorkingGram> {
    return this.layout.readGram(await this.sum({ kind: 'gram', working: { loss, weights } }));
  }

  dispose(): void {
    this.runner.dispose();
  }

  private async sum(pass: Pass, batch?: RowRange): Promise<Float64Array> {
    if (batch && this.picks) batch = { start: this.picks[batch.start], end: this.picks[batch.end] ?? Infinity };
    const parts = this.parts.flatMap((part) => {
      const range = overlap(part, batch);
      return range ? { ...part, ...range } : [];
    });
    return parts.length > 0 ? this.runner.sum(pass, parts) : new Float64Array(this.layout.length(pass));
  }
}
