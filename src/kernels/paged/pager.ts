import type { Run } from '../../core/run.js';
import type { Pages } from '../../linalg/paged-rows.js';
import type { Rows } from '../../linalg/rows.js';
import type { Job } from '../backend.js';
import type { RowRange } from '../blocks.js';
import type { Pass, SumsLayout } from '../pass.js';
import type { Part } from '../row-store.js';
import type { DeviceVector, VectorStore } from '../vectors/store.js';

/** Pages that have only the used columns, and the shift for those. */
export interface PageSource extends Pages {
  readonly layout: Rows['layout'];
  readonly shift: Float64Array;
}

/** Keeps the pages that it has room for on a backend, and brings the others there for each pass. */
export interface Pager<Block extends RowRange = RowRange> {
  readonly layout: SumsLayout;
  readonly blocks: readonly Block[];
  serves(job: Job): boolean;
  createRunner(run: Run): PageRunner<Block>;
  dispose(): void;
}

/** As a `PassRunner`, with the targets on the host. */
export interface PageRunner<Block> {
  readonly threads: number;
  openVectors(length: number): Promise<VectorStore>;
  sum(
    pass: Pass,
    parts: readonly Part<Block, Float64Array>[],
    sums: DeviceVector,
    input: DeviceVector | undefined,
    onBytes: (bytes: number, totalBytes: number) => void,
  ): Promise<void>;
}
