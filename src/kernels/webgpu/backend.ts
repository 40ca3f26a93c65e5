import type { Rows } from '../../linalg/rows.js';
import type { Backend } from '../backend.js';
import type { Encoding } from '../float32/encoding.js';
import { holdInFloat32 } from '../float32/hold.js';
import { gpuRowStore, type GpuRowStore } from '../gpu/row-store.js';
import type { SliceLimits } from '../gpu/runner.js';
import { isSoftware } from '../hardware.js';
import { SumsLayout } from '../pass.js';
import { HostStore } from '../vectors/host-store.js';
import { paddedWidth, uploadDense } from './dense-block.js';
import type { WebgpuDevice } from './device.js';
import { uploadSparse } from './sparse-block.js';
import { WebgpuStore } from './vector-store.js';
import { WebgpuWorkspace } from './workspace.js';

export interface WebgpuLimits extends SliceLimits {
  /** The entries of a sparse block, which the host sorts by column. */
  readonly sparse: number;
  /** A solver with up to this many weights keeps its vectors on the host, in float64. */
  readonly hostWeights: number;
}

/** A laptop's integrated GPU does some 5·10¹⁰ multiply-adds a second, and a desktop ends work that takes two seconds. */
const LIMITS: WebgpuLimits = {
  scratch: 2 ** 24,
  work: 2 ** 30,
  submitWork: 2 ** 34,
  sparse: 2 ** 24,
  hostWeights: 2 ** 14,
};
const MAX_BLOCK_ROWS = 2 ** 24;

function createStore(device: WebgpuDevice, limits: WebgpuLimits, rows: Rows, encoding: Encoding): GpuRowStore {
  const { pageLength } = device;
  return gpuRowStore({
    rows,
    shift: encoding.shift,
    layout: new SumsLayout(rows.numCols),
    limits: [
      rows.layout === 'dense'
        ? { perRow: paddedWidth(rows.numCols), most: pageLength }
        : { perEntry: 1, most: Math.min(limits.sparse, pageLength) },
      { perRow: 1, most: Math.min(MAX_BLOCK_ROWS, pageLength - 1) },
    ],
    sliceLimits: { ...limits, scratch: Math.min(limits.scratch, pageLength) },
    createWorkspace: () => new WebgpuWorkspace(device),
    createStore: (space, length, run) =>
      length > limits.hostWeights ? new WebgpuStore(space, run) : new HostStore(run),
    upload: (owner, range, run) =>
      rows.layout === 'dense'
        ? uploadDense(owner, rows, range, encoding, run)
        : uploadSparse(owner, rows, range, encoding, run),
    isLost: () => device.isLost,
  });
}

export function webgpuBackend(device: WebgpuDevice, limits: Partial<WebgpuLimits> = {}): Backend {
  return {
    name: 'webgpu',
    device: device.description,
    precision: 'float32',
    isGpu: !isSoftware(device.description),
    hold: (rows, run, job) =>
      holdInFloat32(rows, run, job, (encoding) => createStore(device, { ...LIMITS, ...limits }, rows, encoding)),
  };
}
