import type { PointwiseLossName } from '../../losses/pointwise.js';
import { isArray, type Kernel, shaderOf, type Span } from './shaders/kernel.js';

const COMPUTE_STAGE = 4;

export interface Launch {
  readonly kernel: Kernel;
  readonly loss?: PointwiseLossName;
  readonly groups: number;
  readonly task: Readonly<Record<string, Span | number | undefined>>;
}

export interface Pipeline {
  readonly pipeline: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
}

/** Each kernel is compiled at its first use, off the calling thread, and only with the loss that it is given. */
export class Pipelines {
  private readonly compiled = new Map<string, Promise<Pipeline>>();

  constructor(private readonly gpu: GPUDevice) {}

  get({ kernel, loss }: Launch): Promise<Pipeline> {
    const label = typeof kernel.code === 'string' ? kernel.name : `${kernel.name} ${loss}`;
    if (!this.compiled.has(label)) {
      const compiling = this.compile(kernel, loss, label);
      this.compiled.set(label, compiling);
      compiling.catch(() => this.compiled.delete(label));
    }
    return this.compiled.get(label)!;
  }

  private async compile(kernel: Kernel, loss: PointwiseLossName | undefined, label: string): Promise<Pipeline> {
    const { gpu } = this;
    const arrays = Object.values(kernel.fields).filter(isArray);
    const types = ['uniform', ...arrays.map((field) => (field === 'output' ? 'storage' : 'read-only-storage'))];
    const layout = gpu.createBindGroupLayout({
      entries: types.map((type, binding) => ({
        binding,
        visibility: COMPUTE_STAGE,
        buffer: { type: type as GPUBufferBindingType },
      })),
    });
    const pipeline = await gpu.createComputePipelineAsync({
      label,
      layout: gpu.createPipelineLayout({ bindGroupLayouts: [layout] }),
      compute: { module: gpu.createShaderModule({ label, code: shaderOf(kernel, loss) }), entryPoint: 'main' },
    });
    return { pipeline, layout };
  }
}
