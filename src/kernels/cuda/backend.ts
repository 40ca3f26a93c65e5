import type { Run } from '../../core/run.js';
import type { Rows } from '../../linalg/rows.js';
import type { Backend, HeldFeatures, Job } from '../backend.js';
import type { Pointer } from '../gpu/operands.js';
import { gpuRowStore } from '../gpu/row-store.js';
import type { SliceLimits } from '../gpu/runner.js';
import { isSoftware } from '../hardware.js';
import { holdRows } from '../hold.js';
import { SumsLayout } from '../pass.js';
import { chooseShift } from '../shift.js';
import { uploadDense } from './dense-block.js';
import { formatVersion } from './faults.js';
import { uploadSparse } from './sparse-block.js';
import { CudaStore } from './vector-store.js';
import { type CheckedDevice, CudaWorkspace } from './workspace.js';

export interface CudaLimits extends Omit<SliceLimits, 'submitWork'> {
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
  let heldShift: Pointer | undefined;
  const store = gpuRowStore({
    rows,
    shift,
    layout: new SumsLayout(rows.numCols),
    limits: [
      { perEntry: 1, most: limits[rows.layout] },
      { perRow: 1, most: MAX_BLOCK_ROWS },
    ],
    sliceLimits: { ...limits, submitWork: limits.work },
    createWorkspace: () => new CudaWorkspace(device),
    createStore: (space, _, ownRun) => new CudaStore(space, ownRun),
    async upload(owner, range) {
      heldShift ??= await owner.upload(shift, run);
      return rows.layout === 'dense'
        ? uploadDense(owner, rows, range, heldShift, run)
        : uploadSparse(owner, rows, range, heldShift, run);
    },
    isLost: () => Boolean(device.lost()),
  });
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
