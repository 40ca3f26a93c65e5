import { BackendError, messageOf } from '../core/errors.js';
import type { BackendName } from '../core/run.js';
import type { Rows } from '../linalg/rows.js';
import type { Backend, GpuBackendName, Job } from './backend.js';
import { cpuBackend } from './cpu/backend.js';
import { canShareMemory } from './cpu/wasm.js';
import { mayHaveCuda, mayHaveWebgl, mayHaveWebgpu } from './hardware.js';

// The cpu backend's costs, and a GPU backend's on the host, rounded from the benchmark. The GPU's own time counts as 0.
const CPU_SECONDS_PER_VALUE = 0.3e-9;
const UPLOAD_SECONDS_PER_VALUE = 6e-9;
const START_SECONDS = 0.5;
/** A sparse entry costs this many dense values: in an evaluation, and in an upload. */
const SPARSE_EVALUATION = 5;
const SPARSE_UPLOAD = 12;
const TYPICAL_PASSES = 50;

export interface Choice {
  readonly backend: Backend;
  readonly reason: string;
}

async function openBackend(name: Exclude<BackendName, 'auto'>): Promise<Backend> {
  return name === 'cpu' ? cpuBackend() : (await import('./tfjs/open.js')).openGpuBackend(name);
}

function repaysUpload({ layout, values }: Rows, { width, passes }: Job): boolean {
  const [evaluation, upload] = layout === 'sparse' ? [SPARSE_EVALUATION, SPARSE_UPLOAD] : [1, 1];
  const onCpu = values.length * evaluation * width * Math.min(passes, TYPICAL_PASSES) * CPU_SECONDS_PER_VALUE;
  return onCpu > START_SECONDS + values.length * upload * UPLOAD_SECONDS_PER_VALUE;
}

const PROBES: readonly [GpuBackendName, () => boolean | Promise<boolean>][] = [
  ['cuda', mayHaveCuda],
  ['webgpu', mayHaveWebgpu],
  ['webgl', mayHaveWebgl],
];

export async function chooseBackend(name: BackendName, rows: Rows, job: Job): Promise<Choice> {
  if (name !== 'auto') return { backend: await openBackend(name), reason: 'it was asked for' };
  if (!repaysUpload(rows, job))
    return { backend: cpuBackend(), reason: 'the job is too small to repay an upload to a GPU' };
  const obstacles: string[] = [];
  for (const [candidate, mayWork] of PROBES) {
    if (!(await mayWork())) continue;
    try {
      const backend = await openBackend(candidate);
      if (backend.isGpu && !backend.obstacle?.(rows, job))
        return { backend, reason: 'the job is large enough to repay the upload to this GPU' };
    } catch (error) {
      if (!(error instanceof BackendError)) throw error;
      obstacles.push(error.message);
    }
  }
  return { backend: cpuBackend(), reason: ['no usable GPU was found', ...obstacles].join('; ') };
}

export interface BackendStatus {
  readonly name: Exclude<BackendName, 'auto'>;
  readonly available: boolean;
  /** What it would run on, when it is available. */
  readonly device?: string;
  /** False for the CPU and for software renderers, which `auto` never takes. */
  readonly isGpu: boolean;
  /** Why it is missing, and what to install. */
  readonly reason?: string;
}

/** Tries each backend. This loads tfjs, and any binding that is installed. */
export async function availableBackends(): Promise<BackendStatus[]> {
  const statuses: BackendStatus[] = [];
  for (const name of ['cpu', 'cuda', 'tensorflow', 'webgpu', 'webgl', 'tfjs'] as const) {
    try {
      const { device, isGpu } = await openBackend(name);
      const alone =
        name === 'cpu' && !canShareMemory() ? ', on one thread because the page is not cross-origin isolated' : '';
      statuses.push({ name, available: true, device: device + alone, isGpu });
    } catch (error) {
      statuses.push({ name, available: false, isGpu: false, reason: messageOf(error) });
    }
  }
  return statuses;
}
