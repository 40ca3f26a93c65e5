import { Session } from 'node:inspector/promises';

/** In these functions the calling thread runs tasks that any thread could take, or waits for the others' tasks. */
const SHARED = ['takePart', 'runOffered', 'awaitWorkers', '(idle)'];

/**
 * The milliseconds that the calling thread spends, during `work` on several threads, on what no other thread could do
 * for it, by function. A job that is too small to hand out counts as serial.
 */
export async function serialProfile(work) {
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.setSamplingInterval', { interval: 250 });
  await session.post('Profiler.start');
  await work();
  const { nodes, samples, timeDeltas } = (await session.post('Profiler.stop')).profile;
  session.disconnect();
  const [shared, names, times] = [new Set(), new Map(), new Map()];
  for (const { id, callFrame, children = [] } of nodes) {
    names.set(id, callFrame.functionName || `line ${callFrame.lineNumber + 1} of ${callFrame.url.split('/').at(-1)}`);
    if (SHARED.includes(callFrame.functionName) || callFrame.url === 'node:inspector') shared.add(id);
    if (shared.has(id)) for (const child of children) shared.add(child);
  }
  // The first interval is the profiler's own start.
  for (const [i, id] of samples.entries())
    if (i > 0 && !shared.has(id)) times.set(names.get(id), (times.get(names.get(id)) ?? 0) + timeDeltas[i] / 1000);
  const parts = [...times].sort((a, b) => b[1] - a[1]);
  return { time: parts.reduce((total, [, time]) => total + time, 0), parts };
}
