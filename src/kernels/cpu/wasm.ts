import { BackendError, messageOf } from '../../core/errors.js';
import { fusedKernels, privateMemoryKernels, sharedMemoryKernels } from './wasm.generated.js';

export type Kernels = Record<string, (...args: number[]) => number>;

/** A page has shared memory, and so threads, only when it is cross-origin isolated. */
export function canShareMemory(): boolean {
  return typeof SharedArrayBuffer === 'function' && globalThis.crossOriginIsolated !== false;
}

let compiled: Promise<WebAssembly.Module> | undefined;

/** A module whose one function, (v128) → v128, is a relaxed multiply-add. */
const FUSED_PROBE = 'AGFzbQEAAAABBgFgAXsBewMCAQAKDQELACAAIAAgAP2HAgs=';

function decode(base64: string): Uint8Array<ArrayBuffer> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** Whether matrix products use relaxed SIMD's multiply-add, which Node has from version 22. */
export function canFuse(): boolean {
  return canShareMemory() && typeof WebAssembly === 'object' && WebAssembly.validate(decode(FUSED_PROBE));
}

async function compile(): Promise<WebAssembly.Module> {
  const bytes = decode(canFuse() ? fusedKernels : canShareMemory() ? sharedMemoryKernels : privateMemoryKernels);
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
