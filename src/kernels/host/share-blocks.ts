// The calling thread's part in a job on threads. It is loaded with the first such job.
import type { Run, Steps } from '../../core/run.js';
import { threadStarter } from '../../core/threads.js';
import { mapTree } from '../../formats/saved-stage.js';
import type { Blocks } from './job.js';
import { Lease } from './pool.js';
import { HEADER_BYTES, Ring, ringMemory } from './ring.js';
import type { Sharing } from './sharing.js';
import type { Recipe } from './tasks.js';

/** Waiting this long for a worker costs less than being woken by its message. */
const SPIN_MILLISECONDS = 0.2;
const COPY_BYTES = 2 ** 22;
/** No two windows share a cache line. */
const padded = (bytes: number): number => 64 * Math.ceil(bytes / 64);

type Numbers = Float64Array | Int32Array | Uint32Array | Uint8Array;

function arraysIn(recipe: Recipe): Set<Numbers> {
  const arrays = new Set<Numbers>();
  mapTree(recipe, (node) => (ArrayBuffer.isView(node) ? arrays.add(node as Numbers) : undefined));
  return arrays;
}

/** One copy of a model's arrays serves all workers. A message would copy them for each. */
function* copyInto(memory: SharedArrayBuffer, offset: number, arrays: Set<Numbers>): Steps<Map<unknown, Numbers>> {
  const copies = new Map<unknown, Numbers>();
  for (const array of arrays) {
    const kind = array.constructor as new (buffer: ArrayBufferLike, offset: number, length: number) => Numbers;
    const copy = new kind(memory, offset, array.length);
    for (let at = 0, step = COPY_BYTES / array.BYTES_PER_ELEMENT; at < array.length; at += step) {
      copy.set(array.subarray(at, at + step), at);
      yield;
    }
    copies.set(array, copy);
    offset += padded(array.byteLength);
  }
  return copies;
}

async function awaitWorkers(ring: Ring, block: number, lease: Lease): Promise<void> {
  for (const until = performance.now() + SPIN_MILLISECONDS; performance.now() < until;)
    if (ring.isFinished(block)) return;
  for (;;) {
    lease.throwIfLost();
    ring.askForWake();
    if (ring.isFinished(block)) return;
    await lease.woken();
  }
}

/** Only this thread can reach the caller's arrays, so it copies blocks in and out first, and runs one when it is free. */
async function serveRing(blocks: Blocks, ring: Ring, windows: number, lease: Lease, run: Run): Promise<void> {
  for (let offered = 0, own; blocks.next < blocks.count;) {
    if (blocks.next < offered && ring.isFinished(blocks.next)) blocks.advance(ring.outputs(blocks.next));
    else if (offered < Math.min(blocks.count, blocks.next + windows)) ring.offer(offered, blocks.input(offered++));
    else if ((own = ring.take(false)) !== undefined) ring.runOffered(own, blocks.job.task);
    else await awaitWorkers(ring, blocks.next, lease);
    await run.pause();
    lease.throwIfLost();
  }
}

/** Whether every block that was taken came to its end. */
async function close(blocks: Blocks, ring: Ring, lease: Lease): Promise<boolean> {
  try {
    for (let block = blocks.next, taken = ring.close(); block < taken; block++) await awaitWorkers(ring, block, lease);
    return true;
  } catch {
    return false;
  }
}

export async function shareBlocks(blocks: Blocks, { threads, windows, bytes }: Sharing, run: Run): Promise<void> {
  const start = await threadStarter();
  const recipe = blocks.job.recipe!();
  const arrays = arraysIn(recipe);
  const windowBytes = padded(bytes + HEADER_BYTES);
  const lease = new Lease([...arrays].reduce((all, array) => all + padded(array.byteLength), windows * windowBytes));
  const memory = ringMemory(
    Array.from({ length: windows }, (_, i) => new Float64Array(lease.memory, i * windowBytes, windowBytes / 8)),
  );
  const ring = new Ring(memory);
  try {
    const copies = await run.finish(copyInto(lease.memory, windows * windowBytes, arrays));
    const request = { memory, recipe: mapTree(recipe, (node) => copies.get(node)) as Recipe };
    for (let hired = 1; hired < threads; hired++) {
      lease.hire(start, request);
      await run.pause();
    }
    await serveRing(blocks, ring, windows, lease, run);
  } finally {
    lease.end(await close(blocks, ring, lease));
  }
}
