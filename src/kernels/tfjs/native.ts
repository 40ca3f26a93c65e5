import { BackendError, firstLineOf } from '../../core/errors.js';
import { importOptional, isNode, nodeModule } from '../../core/platform.js';
import type { Device } from './device.js';
import { engineOf, type KernelBackend, loadTfjs, sharedEngine, type Tf } from './library.js';

const BINDING = '@tensorflow/tfjs-node-gpu';
/** Each operation costs some 60 µs on the host, so blocks are few and large. */
const NATIVE_TENSOR_SIZE = 2 ** 26;

/** TensorFlow reads these as it loads. A user's own setting stays. */
const ENVIRONMENT = {
  // TensorFloat-32 would round every factor to three digits.
  NVIDIA_TF32_OVERRIDE: '0',
  TF_FORCE_GPU_ALLOW_GROWTH: 'true',
  TF_CPP_MIN_LOG_LEVEL: '3',
};

export function nativeDevice(tf: Tf, instance: KernelBackend): Device {
  const isGpu = (instance as { isUsingGpuDevice?: boolean }).isUsingGpuDevice === true;
  const description = `native TensorFlow on ${isGpu ? 'a CUDA GPU' : 'the CPU'}`;
  return { tf, kind: 'tensorflow', instance, description, isGpu, maxTensorSize: () => NATIVE_TENSOR_SIZE };
}

/** The binding calls two functions that Node has deprecated, and one of which Node 23 removed. */
export async function restoreNodeUtilities(): Promise<void> {
  const util = await nodeModule('node:util');
  const target = (util as { default?: object }).default ?? util;
  Object.assign(target, { isNullOrUndefined: (value: unknown) => value == null, isArray: Array.isArray });
}

async function loadBinding(): Promise<Tf> {
  for (const [name, value] of Object.entries(ENVIRONMENT)) process.env[name] ??= value;
  const { registry, backendName, backendInstance } = sharedEngine() ?? {};
  if (!registry?.tensorflow) {
    await importOptional(BINDING);
    // The binding makes itself the active backend.
    if (backendInstance) Object.assign(sharedEngine()!, { backendName, backendInstance });
  }
  return loadTfjs();
}

export async function openNative(): Promise<Device> {
  if (!isNode()) throw new BackendError("the tensorflow backend needs Node. In a browser, use 'webgpu' or 'webgl'.");
  let tf: Tf;
  try {
    tf = await loadBinding();
  } catch (cause) {
    const missing = (cause as { code?: string }).code === 'ERR_MODULE_NOT_FOUND';
    const problem = missing ? 'is not installed' : `did not load (${firstLineOf(cause)})`;
    throw new BackendError(`the tensorflow backend's binding ${problem}. Run: npm install ${BINDING}`, { cause });
  }
  await restoreNodeUtilities();
  return nativeDevice(tf, engineOf(tf).registry.tensorflow!);
}
