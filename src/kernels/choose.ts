// Which backend `auto` takes for a job.
import { coreCount } from '../core/cores.js';
import { BackendError } from '../core/errors.js';
import { isNode } from '../core/platform.js';
import type { BackendName, Run } from '../core/run.js';
import type { Rows } from '../linalg/rows.js';
import type { Backend, Job } from './backend.js';
import {
  BEST_FLOAT32,
  type Costs,
  CUDA,
  CUDA_START,
  FLOAT32_GAIN,
  FLOAT32_START,
  ONE_CORE,
  onCores,
  secondsFor,
} from './costs.js';
import { cpuBackend } from './cpu/backend.js';
import { canShareMemory } from './cpu/wasm.js';
import { mayHaveCuda, mayHaveWebgl, mayHaveWebgpu } from './hardware.js';
import { keyOf, measured, measuredCosts } from './measure.js';
import { isCudaStarted, openBackend } from './open.js';

export interface Choice {
  readonly backend: Backend;
  readonly reason: string;
}

const PROBES = { cuda: mayHaveCuda, webgpu: mayHaveWebgpu, webgl: mayHaveWebgl };
type Candidate = keyof typeof PROBES;

/** A job, and the backends that hold its rows already. */
class Estimate {
  constructor(
    private readonly rows: Rows,
    private readonly job: Job,
    private readonly uploaded: ReadonlySet<Backend['name']>,
  ) {}

  /** Whether the backend is worth opening. For cuda, that decides. */
  mayRepay(name: Candidate, cores: number): boolean {
    const [{ layout }, { passes, needsFloat64 }] = [this.rows, this.job];
    const onCpu = this.onCpu(ONE_CORE[layout], cores);
    if (name === 'cuda') return (isCudaStarted() ? 0 : CUDA_START) + this.onGpu(name, CUDA[layout]) < onCpu;
    // Where the best of devices would only just repay its start, it is not worth measuring.
    const start = measured.has(keyOf(name, layout)) ? 0 : FLOAT32_START;
    return passes > 1 && !needsFloat64 && FLOAT32_GAIN * (start + this.onGpu(name, BEST_FLOAT32[layout])) < onCpu;
  }

  /** One after the other, so that neither disturbs the other's times. */
  async repaysFloat32(backend: Backend, cores: number): Promise<boolean> {
    const onGpu = this.onGpu(backend.name, await measuredCosts(backend, this.rows.layout));
    return FLOAT32_GAIN * onGpu < this.onCpu(await measuredCosts(cpuBackend(), this.rows.layout), cores);
  }

  private onCpu(oneCore: Costs, cores: number): number {
    const costs = onCores(oneCore, this.rows.layout, cores);
    return secondsFor(this.rows, this.job, costs, { isUploaded: this.uploaded.has('cpu') });
  }

  private onGpu(name: Backend['name'], costs: Costs): number {
    return secondsFor(this.rows, this.job, costs, { isUploaded: this.uploaded.has(name), isFloat32: name !== 'cuda' });
  }
}

const onCpu = (reason: string): Choice => ({ backend: cpuBackend(), reason });

export async function chooseBackend(
  name: BackendName,
  rows: Rows,
  job: Job,
  run: Run,
  uploaded: ReadonlySet<Backend['name']>,
): Promise<Choice> {
  if (name !== 'auto') return { backend: await run.waitFor(openBackend(name)), reason: 'it was asked for' };
  const estimate = new Estimate(rows, job, uploaded);
  const all: Candidate[] = isNode() ? ['cuda', 'webgpu'] : ['webgpu', 'webgl'];
  // A small job does not even count the cores. `threads` must change no result, and so has no say.
  const cores = all.some((own) => estimate.mayRepay(own, 1)) && canShareMemory() ? await coreCount() : 1;
  const candidates = all.filter((own) => estimate.mayRepay(own, cores));
  if (candidates.length === 0) return onCpu('the job is too small to repay an upload to a GPU');
  const obstacles: string[] = [];
  for (const candidate of candidates) {
    if (!(await PROBES[candidate]())) continue;
    try {
      const backend = await run.waitFor(openBackend(candidate));
      if (!backend.isGpu) continue;
      if (candidate === 'cuda' || (await run.waitFor(estimate.repaysFloat32(backend, cores))))
        return { backend, reason: 'the job is large enough to repay the upload to this GPU' };
      return onCpu(`${backend.device} was measured, and would gain too little to be worth float32`);
    } catch (error) {
      if (!(error instanceof BackendError)) throw error;
      // Somebody installed NVIDIA's driver, and expects it to work.
      if (candidate === 'cuda') run.warn(`The GPU was not used with CUDA, because ${error.message}`);
      obstacles.push(error.message);
    }
  }
  return onCpu(['no usable GPU was found', ...obstacles].join('; '));
}
