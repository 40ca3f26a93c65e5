// The entry of this folder, which is fetched only when WebGPU is wanted.
import { BackendError, messageOf } from '../../core/errors.js';
import type { Backend } from '../backend.js';
import { describeAdapter, findAdapter } from '../hardware.js';
import { webgpuBackend } from './backend.js';
import { WebgpuDevice } from './device.js';

async function start(): Promise<WebgpuDevice> {
  const adapter = await findAdapter();
  // A device gets only the default limits unless it asks for more.
  const { maxBufferSize, maxStorageBufferBindingSize, maxComputeWorkgroupsPerDimension } = adapter.limits;
  const requiredLimits = { maxBufferSize, maxStorageBufferBindingSize, maxComputeWorkgroupsPerDimension };
  const gpu = await adapter.requestDevice({ requiredLimits }).catch((cause) => {
    throw new BackendError(`WebGPU did not start: ${messageOf(cause)}`, { cause });
  });
  return new WebgpuDevice(gpu, describeAdapter(adapter.info));
}

let current: WebgpuDevice | undefined;
let starting: Promise<WebgpuDevice> | undefined;

/** Fits share one device, until it is lost. */
export async function openDevice(): Promise<WebgpuDevice> {
  if (current && !current.isLost) return current;
  return (current = await (starting ??= start().finally(() => (starting = undefined))));
}

export async function openWebgpu(): Promise<Backend> {
  return webgpuBackend(await openDevice());
}

const adopted = new WeakMap<GPUDevice, WebgpuDevice>();

/** On a device that is somebody else's. */
export function adoptWebgpu(gpu: GPUDevice): Backend {
  if (!adopted.has(gpu)) adopted.set(gpu, new WebgpuDevice(gpu, describeAdapter(gpu.adapterInfo)));
  return webgpuBackend(adopted.get(gpu)!);
}
