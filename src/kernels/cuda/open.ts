// The entry of this folder, which is fetched only when the cuda backend is wanted.
import { BackendError } from '../../core/errors.js';
import type { Backend } from '../backend.js';
import { cudaBackend } from './backend.js';
import { startDevice } from './device.js';
import { type KernelCheck, SelfCheck } from './self-check.js';
import type { CheckedDevice } from './workspace.js';

let started: Promise<SelfCheck> | undefined;

/** A start that failed is tried again, since the card may only have been full or reserved. */
function start(): Promise<SelfCheck> {
  if (!started) {
    started = startDevice().then((device) => new SelfCheck(device));
    started.catch(() => (started = undefined));
  }
  return started;
}

export async function openDevice(): Promise<CheckedDevice> {
  const device = (await start()).checkedDevice;
  if (device.lost()) throw new BackendError(device.lost());
  return device;
}

export async function openCuda(): Promise<Backend> {
  return cudaBackend(await openDevice());
}

export async function checkKernels(): Promise<KernelCheck[]> {
  return (await start()).all();
}
