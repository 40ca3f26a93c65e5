import type { Run } from '../../core/run.js';
import type { Rows } from '../../linalg/rows.js';
import type { Backend, HeldFeatures, Job } from '../backend.js';
import { isSoftware } from '../hardware.js';
import { holdRows } from '../hold.js';
import { SumsLayout } from '../pass.js';
import type { RowStore } from '../row-store.js';
import { chooseShift } from '../shift.js';
import type { Block } from './block.js';
import { uploadDense } from './dense-block.js';
import { formatVersion } from './faults.js';
import type { Pointer } from './protocol.js';
import { CudaRunner, type SliceLimits } from './runner.js';
import { uploadSparse } from './sparse-block.js';
import { type CheckedDevice, Workspace } from './workspace.js';

export interface CudaLimits extends SliceLimits {
  /** The values of a block. Within a block, the kernels count with 32 bits. */
  readonly dense: number;
  /** Fewer, because the sort by column needs room of its own. */
  readonly sparse: number;
}

/** A slice's work should take a tenth of a second at a gaming card's float64 rate. A desktop ends a kernel after two. */
const LIMITS: CudaLimits = { dense: 2 ** 28, sparse: 2 ** 25, scratch: 2 ** 24, work: 2 ** 34 };
const MAX_BLOCK_ROWS = 2 ** 24;

async function hold(device: CheckedDevice, limits: CudaLimits, rows: Rows, run: Run, job?: Job): Promise<HeldFeatures> {
  const shift = await run.finish(chooseShift(rows, job?.centres));
  const space = new Workspace(device);
  const layout = new SumsLayout(rows.numCols);
  const createRunner = (ownRun: Run): CudaRunner => new CudaRunner(device, rows, layout, limits, ownRun);
  let heldShift: Pointer | undefined;
  const store: RowStore<Block, Pointer> = {
    rows,
    shift,
    layout,
    limits: [
      { perEntry: 1, most: limits[rows.layout] },
      { perRow: 1, most: MAX_BLOCK_ROWS },
    ],
    async upload(range) {
      heldShift ??= await space.upload(shift, run);
      return rows.layout === 'dense'
        ? uploadDense(space, rows, range, heldShift, run)
        : uploadSparse(space, rows, range, heldShift, run);
    },
    serves: () => !device.lost(),
    margins(blocks, weights, ownRun) {
      const runner = createRunner(ownRun);
      return runner.margins(blocks, weights).finally(() => runner.dispose());
    },
    createRunner: (_, ownRun) => createRunner(ownRun),
    dispose: () => space.dispose(),
  };
  return holdRows(store, run);
}

export function cudaBackend(device: CheckedDevice, limits: Partial<CudaLimits> = {}): Backend {
  const { name, driverVersion } = device.card;
  return {
    name: 'cuda',
    device: `${name}, with a driver for CUDA ${formatVersion(driverVersion)}`,
    precision: 'float64',
    isGpu: !isSoftware(name),
    hold: (rows, run, job) => hold(device, { ...LIMITS, ...limits }, rows, run, job),
  };
}
