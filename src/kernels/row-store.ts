// What a backend supplies. Blocks, batches, targets and their disposal are the shared layer's work.
import type { Run } from '../core/run.js';
import type { Rows } from '../linalg/rows.js';
import type { AffineWeights, Job, Targets } from './backend.js';
import type { BlockLimit, RowRange } from './blocks.js';
import type { Pass, SumsLayout } from './pass.js';
import type { DeviceVector, LayerMap, VectorStore } from './vectors/store.js';

/** One matrix of features on a device, as blocks of rows. A `Column` holds one number for each row of a block. */
export interface RowStore<Block extends RowRange = RowRange, Column = unknown> {
  readonly rows: Rows;
  /** What the store subtracts from each column. */
  readonly shift: Float64Array;
  readonly layout: SumsLayout;
  readonly limits: readonly BlockLimit[];
  upload(range: RowRange, run: Run): Promise<Block>;
  /** Whether the blocks are still there, and suit this job. */
  serves(blocks: readonly Block[], job: Job): boolean;
  /** Rows × outputs. */
  margins?(blocks: readonly Block[], weights: AffineWeights, run: Run): Promise<Float64Array>;
  createRunner(targets: Partial<Targets>, run: Run): PassRunner<Block, Column>;
  dispose(): void;
}

/** The rows of one block that a pass covers. `start` and `end` count from the first row of all. */
export interface Part<Block, Column> extends RowRange {
  readonly block: Block;
  readonly targets: Readonly<Partial<Record<keyof Targets, Column>>>;
}

/** Runs passes for one set of targets, and owns the memory that they take. */
export interface PassRunner<Block, Column> {
  /** The CPU threads that its passes have used at once. */
  readonly threads: number;
  upload(block: Block, name: keyof Targets, values: Float64Array): Promise<Column>;
  /** For vectors of about `length` numbers. It must be disposed before the runner is. */
  openVectors(length: number, blocks: readonly Block[], map?: LayerMap<Float64Array>): Promise<VectorStore>;
  /** Overwrites the `sums`. They and the `input` are on the host, or in a store of this runner's. */
  sum(pass: Pass, parts: readonly Part<Block, Column>[], sums: DeviceVector, input?: DeviceVector): Promise<void>;
  dispose(): void;
}
