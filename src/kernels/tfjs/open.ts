// The entry of this folder, which is fetched only when one of its backends is wanted.
import { BackendError, messageOf } from '../../core/errors.js';
import type { Backend } from '../backend.js';
import { tfjsBackend, type TfjsBackendName } from './backend.js';
import { type Device, MAX_TENSOR_SIZE } from './device.js';
import { loadTfjs } from './library.js';
import { nativeDevice, openNative, restoreNodeUtilities } from './native.js';
import { openWebgl, webglDevice } from './webgl.js';

async function openActive(): Promise<Device> {
  const tf = await loadTfjs();
  await tf.ready().catch((cause) => {
    throw new BackendError(`tfjs has no backend that starts: ${messageOf(cause)}`, { cause });
  });
  const [kind, instance] = [tf.getBackend(), tf.backend()];
  if (kind === 'webgl') return webglDevice(tf, instance);
  if (kind === 'tensorflow') {
    await restoreNodeUtilities();
    return nativeDevice(tf, instance);
  }
  return {
    tf,
    kind,
    instance,
    description: `tfjs's ${kind} backend`,
    isGpu: false,
    maxTensorSize: () => MAX_TENSOR_SIZE,
  };
}

export function openDevice(name: TfjsBackendName): Promise<Device> {
  if (name === 'webgl') return openWebgl();
  return name === 'tfjs' ? openActive() : openNative();
}

export async function openTfjs(name: TfjsBackendName): Promise<Backend> {
  const device = await openDevice(name);
  if (device.kind !== 'webgpu') return tfjsBackend(name, device);
  // The user has brought tfjs's WebGPU backend, and our own kernels run on its device.
  const { adoptWebgpu } = await import('../webgpu/open.js');
  return { ...adoptWebgpu((device.instance as unknown as { device: GPUDevice }).device), name };
}
