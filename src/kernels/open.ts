// Opens a backend by its name, and fetches its code only then.
import { messageOf } from '../core/errors.js';
import type { BackendName } from '../core/run.js';
import type { Backend } from './backend.js';
import { cpuBackend } from './cpu/backend.js';
import { canShareMemory } from './cpu/wasm.js';

let cudaIsStarted = false;

export const isCudaStarted = (): boolean => cudaIsStarted;

export async function openBackend(name: Exclude<BackendName, 'auto'>): Promise<Backend> {
  if (name === 'cpu') return cpuBackend();
  if (name === 'webgpu') return (await import('./webgpu/open.js')).openWebgpu();
  if (name !== 'cuda') return (await import('./tfjs/open.js')).openTfjs(name);
  const backend = await (await import('./cuda/open.js')).openCuda();
  cudaIsStarted = true;
  return backend;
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
