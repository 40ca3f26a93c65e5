// The controls of the CUDA stand-in, for a process that runs on it.
import koffi from 'koffi';
import { onTestFinished } from 'vitest';
import { openDevice } from '../../src/kernels/cuda/open.js';

export const onStandIn = process.env.CUDA_STAND_IN !== undefined;

const library = onStandIn && koffi.load('libcuda.so.1');

/** A counter of test/cuda/stand-in/driver.cpp, once the device has done what it was sent. */
export async function counter(name) {
  await (await openDevice()).execute([]);
  return library.func('long long standInGet(str)')(name);
}

export async function growthOf(name, work) {
  const before = await counter(name);
  await work();
  return (await counter(name)) - before;
}

/** Until the test ends. */
export function setStandIn(settings) {
  const set = library.func('void standInSet(str)');
  set(settings);
  onTestFinished(() => set('fail= spoil= memory=30000000000'));
}
