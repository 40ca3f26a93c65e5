import { BackendError, messageOf } from '../../core/errors.js';
import { privateMemoryKernels, sharedMemoryKernels } from './wasm.generated.js';

export type Kernels = Record<string, (...args: number[]) => void>;

/** A page has shared memory, and so threads, only when it is cross-origin isolated. */
export function canShareMemory(): boolean {
  return typeof SharedArrayBuffer === 'function' && globalThis.crossOriginIsolated !== false;
}

let compiled: Promise<WebAssembly.Module> | undefined;

async function compile(): Promise<WebAssembly.Module> {
  const text = atob(canShareMemory() ? sharedMemoryKernels : privateMemoryKernels);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = text.charCodeAt(i);
  try {
    return await WebAssembly.compile(bytes);
  } catch (cause) {
    throw new BackendError(
      `the cpu backend needs WebAssembly with SIMD (on a page, also 'wasm-unsafe-eval' in its content security policy): ${messageOf(cause)}`,
      { cause },
    );
  }
}

export function kernelModule(): Promise<WebAssembly.Module> {
  return (compiled ??= compile());
}
