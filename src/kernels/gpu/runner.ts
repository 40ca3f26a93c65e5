import type { Run } from '../../core/run.js';
import { type Rows, rowStart } from '../../linalg/rows.js';
import type { AffineWeights, Targets } from '../backend.js';
import { planBlocks, type RowRange } from '../blocks.js';
import type { Pass, SumsLayout } from '../pass.js';
import type { Part, PassRunner } from '../row-store.js';
import type { DeviceVector, VectorStore } from '../vectors/store.js';
import type { Block } from './block.js';
import type { Launches, PassContext } from './launches.js';
import { factorization, network } from './layer-passes.js';
import { linear } from './linear-pass.js';
import { columnSums, gram } from './moment-passes.js';
import { advance, into, type Pointer, rowMajor } from './operands.js';
import type { Workspace } from './workspace.js';

export interface SliceLimits {
  /** The numbers that a slice may keep between its products. */
  readonly scratch: number;
  /** The multiply-adds of a slice, which bound the time of one kernel. */
  readonly work: number;
  /** The multiply-adds between two chances to abort. */
  readonly submitWork: number;
}

export interface RunnerParts<Space extends Workspace> {
  readonly rows: Rows;
  readonly layout: SumsLayout;
  readonly sliceLimits: SliceLimits;
  createWorkspace(): Space;
  createStore(space: Space, length: number, run: Run): VectorStore;
}

function launchesFor(pass: Pass, context: PassContext): Launches {
  switch (pass.kind) {
    case 'columnSums':
      return columnSums(context);
    case 'linear':
      return linear(context);
    case 'network':
      return network(context, pass.outputs);
    case 'factorization':
      return factorization(context, pass.outputs);
    case 'gram':
      return gram(context);
  }
}

type GpuVector = DeviceVector<Float64Array | Pointer>;

/** Runs a pass in slices of rows. Between vectors on the GPU, a short pass is only queued. */
export class GpuRunner<Space extends Workspace> implements PassRunner<Block, Pointer> {
  readonly threads = 1;
  private readonly space: Space;
  private queuedWork = 0;

  constructor(
    private readonly backend: RunnerParts<Space>,
    private readonly run: Run,
  ) {
    this.space = backend.createWorkspace();
  }

  upload(_block: Block, _name: keyof Targets, values: Float64Array): Promise<Pointer> {
    return this.space.upload(values, this.run);
  }

  async openVectors(length: number): Promise<VectorStore> {
    return this.backend.createStore(this.space, length, this.run);
  }

  async sum(pass: Pass, parts: readonly Part<Block, Pointer>[], result: GpuVector, given?: GpuVector): Promise<void> {
    const [{ space }, { rows, layout }] = [this, this.backend];
    const onGpu = ({ place, length }: GpuVector, name: string): Pointer =>
      place instanceof Float64Array ? space.scratch(name, length) : place;
    const [sums, input] = [onGpu(result, 'sums'), given && onGpu(given, 'input')];
    if (given?.place instanceof Float64Array) space.write(input!, given.place);
    space.clear(sums, result.length);
    space.loss = 'loss' in pass ? pass.loss?.name : undefined;
    const launches = launchesFor(pass, { space, rows, layout, input, sums });
    for (const { block, targets, ...range } of parts) {
      await this.inSlices(range, launches, (slice) => {
        const own = Object.entries(targets).map(([name, column]) => [name, advance(column, slice.start - block.start)]);
        launches.queue({ ...slice, block, targets: Object.fromEntries(own) });
      });
    }
    this.queuedWork = 0;
    if (!(result.place instanceof Float64Array)) return;
    space.read(sums, result.place);
    await this.submit();
  }

  async margins(blocks: readonly Block[], { coefficients, intercepts }: AffineWeights): Promise<Float64Array> {
    const { space, run } = this;
    const width = intercepts.length;
    const result = new Float64Array(this.backend.rows.numRows * width);
    const matrix = rowMajor(await space.upload(coefficients, run), width);
    const start = await space.upload(intercepts, run);
    const costs = { workPerEntry: width, scratchPerRow: width };
    for (const block of blocks) {
      await this.inSlices(block, costs, (slice) => {
        const own = result.subarray(slice.start * width, slice.end * width);
        const scores = space.scratch('scores 0', own.length);
        block.times(space, slice, { matrix, width }, into(scores, width, start));
        space.read(scores, own);
      });
    }
    await this.submit();
    return result;
  }

  dispose(): void {
    this.space.dispose();
  }

  private async inSlices(
    range: RowRange,
    costs: Omit<Launches, 'queue'>,
    queue: (slice: RowRange) => void,
  ): Promise<void> {
    const { rows, sliceLimits: limits } = this.backend;
    const { workPerEntry: perEntry, workPerRow: perRow = 0, scratchPerRow } = costs;
    const bounds = [
      { perEntry, perRow, most: limits.work },
      { perRow: scratchPerRow, most: limits.scratch },
    ];
    for (const slice of planBlocks(rows, bounds, range)) {
      if (this.queuedWork >= limits.submitWork) await this.submit();
      queue(slice);
      const entries = rowStart(rows, slice.end) - rowStart(rows, slice.start);
      this.queuedWork += entries * perEntry + (slice.end - slice.start) * perRow;
    }
  }

  private submit(): Promise<void> {
    this.queuedWork = 0;
    return this.space.submit(this.run);
  }
}
