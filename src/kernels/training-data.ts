import type { Run } from '../core/run.js';
import type { PointwiseLoss } from '../losses/pointwise.js';
import type { AffineWeights, ColumnSums, Gram, LinearWeights, LossSum, Targets, WorkingGram } from './backend.js';
import { overlap, type RowRange } from './blocks.js';
import { type GradientPass, INTERCEPT, type Pass, SCALAR, type SumsLayout, TOTALS } from './pass.js';
import type { Part, PassRunner, RowStore } from './row-store.js';
import { VectorSpace } from './vectors/space.js';
import { type DeviceVector, type LayerMap, onHost, type VectorStore } from './vectors/store.js';

/** Held features with their targets, on any backend. One call at a time. */
export class TrainingData {
  /** For a fold, the held rows that it has. Batches count only those. */
  picks?: Uint32Array;
  private readonly stores: VectorStore[] = [];

  private constructor(
    readonly layout: SumsLayout,
    private readonly runner: PassRunner<RowRange, unknown>,
    private readonly parts: readonly Part<RowRange, unknown>[],
    private readonly run: Run,
    /** Absent until the first pass has found them. */
    private readonly unweightedSums?: ColumnSums,
  ) {}

  static async attach(
    store: Pick<RowStore, 'layout' | 'createRunner'>,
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
      return new TrainingData(store.layout, runner, parts, run, unweightedSums);
    } catch (error) {
      runner.dispose();
      throw error;
    }
  }

  /** The CPU threads that the calls so far have used at once. */
  get threads(): number {
    return Math.max(this.runner.threads, ...this.stores.map(({ threads }) => threads));
  }

  async columnSums(): Promise<ColumnSums> {
    const { unweightedSums, parts } = this;
    if (unweightedSums && !parts[0]?.targets.weights) return unweightedSums;
    return this.layout.readColumnSums(await this.sum({ kind: 'columnSums', isFirst: !unweightedSums }));
  }

  /** Room for a solver's vectors, beside the rows. It lasts as long as this does. The `map` is that onto the features. */
  async openSpace(size: number, map?: LayerMap<Float64Array>): Promise<VectorSpace> {
    const blocks = this.parts.map(({ block }) => block);
    this.stores.push(await this.runner.openVectors(size, blocks, map));
    return new VectorSpace(this.stores.at(-1)!, size);
  }

  /** A pass between two vectors of an open space's store, over a batch that has rows. */
  evaluate(pass: GradientPass, input: DeviceVector, sums: DeviceVector, batch?: RowRange): Promise<void> {
    return this.runner.sum(pass, this.partsIn(batch), sums, input);
  }

  async linear(loss: PointwiseLoss, weights: LinearWeights, batch?: RowRange): Promise<LossSum<LinearWeights>> {
    const sums = await this.sum({ kind: 'linear', loss }, this.layout.linearInput(loss, weights), batch);
    const [intercept, scalar] = [sums[INTERCEPT.sums], sums[SCALAR.sums]];
    return { loss: sums[0], gradient: { intercept, scalar, coefficients: sums.subarray(TOTALS) } };
  }

  async network(layers: readonly AffineWeights[], batch?: RowRange): Promise<LossSum<AffineWeights[]>> {
    const pass = { kind: 'network', outputs: layers.map(({ intercepts }) => intercepts.length) } as const;
    const sums = await this.sum(pass, this.layout.layersInput(pass, layers), batch);
    return { loss: sums[0], gradient: this.layout.readLayers(sums, pass.outputs) };
  }

  async factorization(loss: PointwiseLoss, weights: AffineWeights, batch?: RowRange): Promise<LossSum<AffineWeights>> {
    const pass = { kind: 'factorization', loss, outputs: [weights.intercepts.length] } as const;
    const sums = await this.sum(pass, this.layout.layersInput(pass, [weights]), batch);
    return { loss: sums[0], gradient: this.layout.readLayers(sums, pass.outputs)[0] };
  }

  /** For a job that asked for Gram matrices. */
  async gram(): Promise<Gram> {
    const { loss: _, ...gram } = await this.run.finish(this.layout.readGram(await this.sum({ kind: 'gram' })));
    return gram;
  }

  /** The least-squares problem whose solution is IRLS's step from `weights`. Its `zz` is 0. */
  async workingGram(loss: PointwiseLoss, weights: LinearWeights): Promise<WorkingGram> {
    const sums = await this.sum({ kind: 'gram', loss }, this.layout.linearInput(loss, weights));
    return this.run.finish(this.layout.readGram(sums));
  }

  /** Any pass, between arrays on the host. */
  async sum(pass: Pass, input?: Float64Array, batch?: RowRange): Promise<Float64Array> {
    const [parts, sums] = [this.partsIn(batch), new Float64Array(this.layout.length(pass))];
    if (parts.length > 0) await this.runner.sum(pass, parts, onHost(sums), input && onHost(input));
    return sums;
  }

  dispose(): void {
    for (const store of this.stores) store.dispose();
    this.runner.dispose();
  }

  private partsIn(batch?: RowRange): readonly Part<RowRange, unknown>[] {
    if (!batch) return this.parts;
    if (this.picks) batch = { start: this.picks[batch.start], end: this.picks[batch.end] ?? Infinity };
    const parts = [];
    for (const part of this.parts) {
      const range = overlap(part, batch);
      if (range) parts.push({ block: part.block, start: range.start, end: range.end, targets: part.targets });
    }
    return parts;
  }
}
