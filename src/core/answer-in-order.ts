// A stream of requests through a pool of workers, with the calling thread as one more.
import { nextTurn } from './platform.js';
import type { Run } from './run.js';
import type { Parcel, WorkerPool } from './worker-pool.js';

export interface Job<Request> {
  readonly request: Request;
  /** How many workers the job is worth, as far as is known by now. With 0, the calling thread answers it. */
  readonly workers: number;
}

interface Entry<Own, Reply> {
  readonly job: Own;
  isTaken: boolean;
  outcome?: { readonly reply: Reply } | { readonly error: unknown };
}

/** Files are read only while the event loop turns, so a reply waits this long for one more request. */
const TOP_UP_MILLISECONDS = 2;

/**
 * Each job with its reply, in order. Two jobs for each thread are read and answered ahead, while the caller works.
 * An error of `jobs` comes in its turn, after the replies before it.
 */
export async function* answerInOrder<Request extends Parcel, Reply extends Parcel, Own extends Job<Request>>(
  pool: WorkerPool<Request, Reply>,
  jobs: AsyncIterable<Own>,
  run: Run,
): AsyncGenerator<[job: Own, reply: Reply]> {
  const [queue, iterator] = [[] as Entry<Own, Reply>[], jobs[Symbol.asyncIterator]()];
  let [workers, isReading, isHiring, isClosed] = [0, false, false, false];
  let end: { readonly error?: unknown } | undefined;
  let wake: (() => void) | undefined;
  const woken = (): Promise<void> => new Promise((resolve) => (wake = resolve));
  const isFull = (): boolean => queue.length >= 2 * (workers + 1);
  const isDone = (): boolean => queue.length === 0 && end !== undefined;

  function advance(): void {
    if (isClosed) return;
    for (const entry of queue) {
      const reply = entry.isTaken ? undefined : pool.offer(entry.job.request, entry.job.workers);
      entry.isTaken ||= reply !== undefined;
      reply
        ?.then(
          (own) => (entry.outcome = { reply: own }),
          (error) => (entry.outcome = { error }),
        )
        .then(advance);
    }
    if (!isReading && !end && !isFull()) void readNext();
    wake?.();
  }

  async function readNext(): Promise<void> {
    isReading = true;
    try {
      const next = await iterator.next();
      if (next.done) end = {};
      else queue.push({ job: next.value, isTaken: false });
      if (!next.done && !isClosed) void hire(next.value.workers);
    } catch (error) {
      end = { error };
    }
    isReading = false;
    advance();
  }

  async function hire(count: number): Promise<void> {
    workers = Math.max(workers, count);
    if (isHiring || count === 0) return;
    isHiring = true;
    await pool.hire(count);
    isHiring = false;
    advance();
  }

  async function topUp(): Promise<void> {
    if (end || workers === 0 || queue.length > workers) return;
    let timer!: ReturnType<typeof setTimeout>;
    const late = new Promise((resolve) => (timer = setTimeout(resolve, TOP_UP_MILLISECONDS, true)));
    const isLate = await Promise.race([late, woken()]);
    clearTimeout(timer);
    if (!isLate) await topUp();
  }

  try {
    for (advance(); !isDone(); await run.pause()) {
      const outcome = queue[0]?.outcome;
      const open = queue.find(({ isTaken }) => !isTaken);
      if (outcome) {
        if ('error' in outcome) throw outcome.error;
        const { job } = queue.shift()!;
        advance();
        await topUp();
        yield [job, outcome.reply];
      } else if (open && (open === queue[0] || isFull() || end)) {
        open.isTaken = true;
        open.outcome = { reply: pool.answer(open.job.request) };
        if (workers > 0) await nextTurn();
      } else {
        await run.waitFor(woken());
      }
    }
    if (end && 'error' in end) throw end.error;
  } finally {
    isClosed = true;
    const closing = iterator.return?.().catch(() => {});
    // A stream that has stalled closes when its next piece comes.
    if (!isReading) await closing;
  }
}
