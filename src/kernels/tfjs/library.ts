import type { KernelBackend, Tensor } from '@tensorflow/tfjs-core';
import { BackendError, messageOf } from '../../core/errors.js';
import { isNode } from '../../core/platform.js';
import type * as Core from './bundled.js';

export type Tf = typeof Core;
export type { KernelBackend, Tensor };

/** The engine's own fields. Its public `setBackend` is async, and would show the user's code our choice. */
export interface Engine {
  ENV: ReturnType<Tf['env']>;
  backendName: string | null | undefined;
  backendInstance: KernelBackend | null | undefined;
  registry: Record<string, KernelBackend | undefined>;
  registryFactory: Record<string, { factory(): KernelBackend | Promise<KernelBackend>; priority: number } | undefined>;
}

/** All copies of tfjs in a program share one engine, which the first one makes. */
export function sharedEngine(): Engine | undefined {
  return (globalThis as { _tfengine?: Engine })['_tfengine'];
}

export function engineOf(tf: Tf): Engine {
  return tf.engine() as unknown as Engine;
}

const isTfjs = (library: unknown): library is Tf => typeof (library as Tf | undefined)?.engine === 'function';

/** From a script tag, or from the user's packages. A bundler may stand an empty module in for one that is missing. */
async function findUsersCopy(): Promise<Tf | undefined> {
  const { tf } = globalThis as { tf?: unknown };
  if (isTfjs(tf)) return tf;
  try {
    const library = await import(/* webpackIgnore: true */ '@tensorflow/tfjs');
    return [(library as { default?: unknown }).default, library].find(isTfjs);
  } catch {
    return undefined;
  }
}

/** The user may have brought tfjs's parts one by one. Those are not registered again. */
async function loadBundled(): Promise<Tf> {
  const flags = sharedEngine()?.ENV;
  const wasQuiet = flags?.getBool('PROD');
  // A second core warns that the platform has been set already.
  flags?.set('PROD', true);
  const tf = await import('./bundled.js').finally(() => flags?.set('PROD', wasQuiet!));
  const { registryFactory } = engineOf(tf);
  const hasPage = !isNode() || typeof document !== 'undefined';
  await Promise.all([
    registryFactory.cpu ?? import('@tensorflow/tfjs-backend-cpu'),
    registryFactory.webgl ?? (hasPage && import('@tensorflow/tfjs-backend-webgl')),
  ]);
  return tf;
}

let loading: Promise<Tf> | undefined;

async function load(): Promise<Tf> {
  try {
    return (await findUsersCopy()) ?? (await loadBundled());
  } catch (cause) {
    loading = undefined;
    throw new BackendError(`tfjs did not load: ${messageOf(cause)}`, { cause });
  }
}

export function loadTfjs(): Promise<Tf> {
  return (loading ??= load());
}
