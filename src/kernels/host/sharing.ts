// How many threads a job is worth.
import { coreCount } from '../../core/cores.js';
import type { Run } from '../../core/run.js';
import { canShareMemory } from '../cpu/wasm.js';
import type { Blocks } from './job.js';

/** Each thread must have this much to do, some ten milliseconds, or the job is over before it has started. */
const THREAD_WORK = 2 ** 23;
/** The calling thread copies this many bytes in the time of a multiply-add, which bounds the threads that it can feed. */
const COPIED_PER_WORK = 24;
const WINDOWS_PER_THREAD = 6;
const RING_BYTES = 2 ** 26;

export interface Sharing {
  /** The calling thread is one of them. */
  readonly threads: number;
  readonly windows: number;
  /** Of the largest block. */
  readonly bytes: number;
}

/** Nothing, if the calling thread should do it alone. */
export async function planSharing({ job, starts, count }: Blocks, run: Run): Promise<Sharing | undefined> {
  const work = job.work(0, job.numRows);
  if (!job.recipe || work < 2 * THREAD_WORK || !canShareMemory()) return undefined;
  let bytes = 0;
  for (let block = 0; block < count; block++) bytes = Math.max(bytes, job.bytes(starts[block], starts[block + 1]));
  const room = Math.floor(RING_BYTES / bytes);
  const useful = Math.min(count, room / 2, work / THREAD_WORK, (COPIED_PER_WORK * work) / job.bytes(0, job.numRows));
  const threads = Math.min(Math.floor(useful), run.options.threads ?? (await coreCount()));
  return threads > 1 ? { threads, bytes, windows: Math.min(room, WINDOWS_PER_THREAD * threads) } : undefined;
}
