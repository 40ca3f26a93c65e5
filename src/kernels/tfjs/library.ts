import type * as Tfjs from '@tensorflow/tfjs';
import { BackendError, messageOf } from '../../core/errors.js';

export type Tf = typeof Tfjs;
export type Tensor = Tfjs.Tensor;
export type KernelBackend = Tfjs.KernelBackend;

/** The engine's own fields. Its public `setBackend` is async, and would show the user's code our choice. */
export interface Engine {
  backendName: string | null | undefined;
  backendInstance: KernelBackend | null | undefined;
  registry: Record<string, KernelBackend | undefined>;
  registryFactory: Record<string, { factory(): KernelBackend | Promise<KernelBackend>; priority: number } | undefined>;
}

export function engineOf(tf: Tf): Engine {
  return tf.engine() as unknown as Engine;
}

let loading: Promise<Tf> | undefined;

async function load(): Promise<Tf> {
  // A page that has tfjs from a script tag must not get a second copy.
  const global = (globalThis as { tf?: Tf }).tf;
  if (typeof global?.engine === 'function') return global;
  try {
    const library = await import('@tensorflow/tfjs');
    return (library as { default?: Tf }).default ?? library;
  } catch (cause) {
    loading = undefined;
    throw new BackendError(`tfjs did not load (${messageOf(cause)}). Run: npm install @tensorflow/tfjs`, { cause });
  }
}

export function loadTfjs(): Promise<Tf> {
  return (loading ??= load());
}
