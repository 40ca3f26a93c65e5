import type { Run, Steps } from '../../core/run.js';
import { type Thread, threadStarter, workerFailure } from '../../core/threads.js';
import type { Arena } from './arena.js';
import { kernelModule } from './wasm.js';
import { type Call, DONE, type Job, READY, SERVE, TAKEN } from './worker.js';

export interface ArenaTask {
  readonly arena: Arena;
  readonly calls: readonly Call[];
  /** What the calling thread must do first, such as copying the rows in. Workers meanwhile run the earlier tasks. */
  readonly prepare?: () => Steps<void>;
}

/** Waiting this long for a worker's last task costs less than being woken by its answer. */
const SPIN_MILLISECONDS = 1;

interface Member {
  readonly thread: Thread<Job>;
  readonly arenas: Set<number>;
  readonly waiting: Map<number, { resolve(): void; reject(error: unknown): void }>;
}

const members: (Member | undefined)[] = [];
let jobs = 0;

function dismiss(slot: number, member: Member, cause: unknown): void {
  if (members[slot] === member) members[slot] = undefined;
  member.thread.stop();
  for (const { reject } of member.waiting.values()) reject(workerFailure(cause));
  member.waiting.clear();
}

/** Starts workers until there are `count`. Calling it early hides their start-up behind other work. */
export async function hireWorkers(count: number): Promise<Member[]> {
  const start = await threadStarter();
  return Array.from({ length: count }, (_, slot) => {
    if (members[slot]) return members[slot];
    const onDone = (job: number): void => {
      member.waiting.get(job)?.resolve();
      member.waiting.delete(job);
      member.thread.setBusy(member.waiting.size > 0);
    };
    let thread: Thread<Job>;
    try {
      thread = start(SERVE, onDone, (cause) => dismiss(slot, member, cause));
    } catch (cause) {
      throw workerFailure(cause);
    }
    const member: Member = { thread, arenas: new Set(), waiting: new Map() };
    thread.setBusy(false);
    return (members[slot] = member);
  });
}

/** An idle worker never collects its garbage, so ending it is the one way to make it let go of a memory. */
export function dismissIdleWorkers(): void {
  members.forEach((member, slot) => member?.waiting.size === 0 && dismiss(slot, member, undefined));
}

/** Each promise settles when its worker has no task left. */
async function offer(tasks: readonly ArenaTask[], counters: Int32Array, workers: number): Promise<Promise<void>[]> {
  const module = await kernelModule();
  const id = jobs++;
  const arenas = [...new Set(tasks.map((task) => task.arena))];
  const plainTasks = tasks.map(({ arena, calls }) => ({ arena: arena.id, calls }));
  return (await hireWorkers(workers)).map(
    (member, slot) =>
      new Promise<void>((resolve, reject) => {
        const unknown = arenas.filter((arena) => !member.arenas.has(arena.id));
        const memories = unknown.map((arena) => [arena.id, arena.memory] as const);
        member.thread.send({
          id,
          tasks: plainTasks,
          counters,
          thread: slot + 1,
          memories,
          module: member.arenas.size ? undefined : module,
        });
        for (const arena of unknown) member.arenas.add(arena.id);
        member.waiting.set(id, { resolve, reject });
        member.thread.setBusy(true);
      }),
  );
}

/**
 * Runs tasks in any order. The calling thread is one of the `threads`, and pauses for the event loop between tasks:
 * if it only woke the workers and slept, Linux would often leave two of them on one core.
 */
export async function runTasks(tasks: readonly ArenaTask[], threads: number, run: Run): Promise<void> {
  const counters = new Int32Array(threads > 1 ? new SharedArrayBuffer(12) : new ArrayBuffer(12));
  const allow = (count: number): void => {
    Atomics.store(counters, READY, count);
    Atomics.notify(counters, READY);
  };
  const isDone = (): boolean => Atomics.load(counters, DONE) === tasks.length;
  const answers = Promise.allSettled(threads > 1 ? await offer(tasks, counters, threads - 1) : []);
  try {
    for (const [index, { prepare }] of tasks.entries()) {
      if (!prepare) continue;
      allow(index);
      await run.finish(prepare());
    }
    allow(tasks.length);
    for (let task; (task = tasks[Atomics.add(counters, TAKEN, 1)]);) {
      for (const [kernel, ...args] of task.calls) task.arena.kernels[kernel](...args);
      Atomics.add(counters, DONE, 1);
      await run.pause();
    }
  } catch (error) {
    allow(-1);
    // No worker may still be writing when the caller frees the memory.
    await answers;
    throw error;
  }
  for (const until = performance.now() + SPIN_MILLISECONDS; !isDone() && performance.now() < until;);
  if (isDone()) return;
  for (const outcome of await answers) if (outcome.status === 'rejected') throw outcome.reason;
}
