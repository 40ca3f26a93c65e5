import { coreCount } from '../core/cores.js';
import { BackendError, messageOf } from '../core/errors.js';
import { isNode } from '../core/platform.js';
import type { BackendName, Run } from '../core/run.js';
import type { Rows } from '../linalg/rows.js';
import type { Backend, Job } from './backend.js';
import { cudaRepays, tfjsRepays } from './costs.js';
import { cpuBackend } from './cpu/backend.js';
import { canShareMemory } from './cpu/wasm.js';
import { mayHaveCuda, mayHaveWebgl, mayHaveWebgpu } from './hardware.js';

export interface Choice {
  readonly backend: Backend;
  readonly reason: string;
}

let cudaIsStarted = false;

export async function openBackend(name: Exclude<BackendName, 'auto'>): Promise<Backend> {
  if (name === 'cpu') return cpuBackend();
  if (name === 'webgpu') return (await import('./webgpu/open.js')).openWebgpu();
  if (name !== 'cuda') return (await import('./tfjs/open.js')).openTfjs(name);
  const backend = await (await import('./cuda/open.js')).openCuda();
  cudaIsStarted = true;
  return backend;
}

const PROBES = { cuda: mayHaveCuda, webgpu: mayHaveWebgpu, webgl: mayHaveWebgl };

/** The GPU backends that would be quicker than the CPU, the best first. `threads` must change no result, and so has no say. */
async function candidatesFor(rows: Rows, job: Job): Promise<(keyof typeof PROBES)[]> {
  const byTfjs = tfjsRepays(rows, job) ? (['webgpu', 'webgl'] as const) : [];
  if (!isNode()) return [...byTfjs];
  const paysWith = (cores: number): boolean => cudaRepays(rows, job, cores, cudaIsStarted);
  // A small job does not even count the cores. Where our own kernels would lose, tfjs's would too.
  return paysWith(1) && paysWith(await coreCount()) ? ['cuda', ...byTfjs] : [];
}

export async function chooseBackend(name: BackendName, rows: Rows, job: Job, run: Run): Promise<Choice> {
  if (name !== 'auto') return { backend: await run.waitFor(openBackend(name)), reason: 'it was asked for' };
  const candidates = await candidatesFor(rows, job);
  if (candidates.length === 0)
    return { backend: cpuBackend(), reason: 'the job is too small to repay an upload to a GPU' };
  const obstacles: string[] = [];
  for (const candidate of candidates) {
    if (!(await PROBES[candidate]())) continue;
    try {
      const backend = await run.waitFor(openBackend(candidate));
      if (backend.isGpu) return { backend, reason: 'the job is large enough to repay the upload to this GPU' };
    } catch (error) {
      if (!(error instanceof BackendError)) throw error;
      // Somebody installed NVIDIA's driver, and expects it to work.
      if (candidate === 'cuda') run.warn(`The GPU was not used with CUDA, because ${error.message}`);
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

/** Tries each backend. This starts CUDA, and loads tfjs and any binding that is installed. */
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
