import { BackendError, messageOf } from '../../core/errors.js';
import { describeAdapter, findAdapter, isSoftware } from '../hardware.js';
import { type Device, MAX_TENSOR_SIZE } from './device.js';
import { engineOf, type KernelBackend, loadTfjs, type Tf } from './library.js';

interface WebgpuBackend extends KernelBackend {
  device: GPUDevice;
  commandEncoder: unknown;
  endComputePassEncoder(): void;
  submitQueue(): void;
  bufferManager: { freeBuffers: Map<string, GPUBuffer[]>; numFreeBuffers: number; numBytesAllocated: number };
}

const losses = new WeakMap<GPUDevice, { lost: boolean }>();

function lossOf(device: GPUDevice): { lost: boolean } {
  if (!losses.has(device)) {
    const state = { lost: false };
    losses.set(device, state);
    void device.lost.then(() => (state.lost = true));
  }
  return losses.get(device)!;
}

/**
 * This also rids the pool of buffers whose allocation failed. Those in use by queued work join it when that is sent.
 */
function emptyPool(backend: WebgpuBackend): void {
  const { bufferManager: pool } = backend;
  backend.endComputePassEncoder();
  if (backend.commandEncoder) void watch(backend.device, () => backend.submitQueue());
  for (const spares of pool.freeBuffers?.values() ?? []) {
    for (const buffer of spares.splice(0)) {
      pool.numBytesAllocated -= buffer.size;
      buffer.destroy();
    }
  }
  pool.numFreeBuffers = 0;
}

/** WebGPU throws nothing: an operation without memory just leaves zeros. */
function watch(device: GPUDevice, work: () => void): Promise<string | undefined> {
  const filters = ['validation', 'internal', 'out-of-memory'] as const;
  for (const filter of filters) device.pushErrorScope(filter);
  let errors: Promise<GPUError | null>[];
  try {
    work();
  } finally {
    errors = filters.map(() => device.popErrorScope().catch(() => null));
  }
  return Promise.all(errors).then(([memory, ...others]) =>
    memory ? 'it is out of memory' : others.find(Boolean)?.message,
  );
}

export function webgpuDevice(tf: Tf, instance: KernelBackend, adapter?: GPUAdapter): Device {
  const backend = instance as WebgpuBackend;
  const { device } = backend;
  const description = describeAdapter(device.adapterInfo ?? adapter?.info);
  const state = lossOf(device);
  return {
    tf,
    kind: 'webgpu',
    instance,
    description,
    isGpu: !isSoftware(description),
    maxTensorSize: () =>
      Math.min(MAX_TENSOR_SIZE, device.limits.maxStorageBufferBindingSize / 4, device.limits.maxBufferSize / 4),
    // At most 65,535 workgroups start in one direction, and a product gives each only a few rows.
    maxBlockRows: 2 ** 18,
    isLost: () => state.lost,
    watch: (work) => watch(device, work),
    trim: () => emptyPool(backend),
  };
}

async function open(): Promise<Device> {
  // First, because the backend's package looks for WebGPU as it loads.
  const adapter = await findAdapter();
  const tf = await loadTfjs();
  const engine = engineOf(tf);
  const old = engine.registry.webgpu as WebgpuBackend | undefined;
  if (old && !lossOf(old.device).lost) return webgpuDevice(tf, old, adapter);
  try {
    if (!engine.registryFactory.webgpu) {
      await import('@tensorflow/tfjs-backend-webgpu');
      // At its own priority it would become the default of the user's tfjs code.
      engine.registryFactory.webgpu!.priority = -1;
    }
    const instance = await engine.registryFactory.webgpu!.factory();
    engine.registry.webgpu = instance;
    if (old && engine.backendInstance === old) engine.backendInstance = instance;
    return webgpuDevice(tf, instance, adapter);
  } catch (cause) {
    throw new BackendError(`WebGPU did not start: ${messageOf(cause)}`, { cause });
  }
}

let opening: Promise<Device> | undefined;

/** Fits that start together share one device. */
export function openWebgpu(): Promise<Device> {
  return (opening ??= open().finally(() => (opening = undefined)));
}
