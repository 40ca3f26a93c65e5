import { BackendError, messageOf } from '../../core/errors.js';
import type { Run } from '../../core/run.js';
import type { Arena } from './arena.js';
import { kernelModule } from './wasm.js';
import { type Call, type Thread, threadStarter } from './worker.js';

export interface ArenaTask {
  readonly arena: Arena;
  readonly calls: readonly Call[];
}

interface Member {
  readonly thread: Thread;
  readonly arenas: Set<number>;
  readonly waiting: Map<number, { resolve(): void; reject(error: unknown): void }>;
}

const members: (Member | undefined)[] = [];
let jobs = 0;

function dismiss(slot: number, member: Member, cause: unknown): void {
  if (members[slot] === member) members[slot] = undefined;
  member.thread.stop();
  for (const { reject } of member.waiting.values()) {
    reject(
      new BackendError(`a worker thread failed: ${messageOf(cause)}. With { threads: 1 } none is used.`, { cause }),
    );
  }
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
    const thread = start(onDone, (cause) => dismiss(slot, member, cause));
    const member: Member = { thread, arenas: new Set(), waiting: new Map() };
    thread.setBusy(false);
    return (members[slot] = member);
  });
}

/** An idle worker never collects its garbage, so ending it is the one way to make it let go of a memory. */
export function dismissIdleWorkers(): void {
  members.forEach((member, slot) => member?.waiting.size === 0 && dismiss(slot, member, undefined));
}

async function runOnWorkers(tasks: readonly ArenaTask[], threads: number, run: Run): Promise<void> {
  const module = await kernelModule();
  const crew = await hireWorkers(threads);
  const id = jobs++;
  const next = new Int32Array(new SharedArrayBuffer(4));
  const arenas = [...new Set(tasks.map((task) => task.arena))];
  const plainTasks = tasks.map(({ arena, calls }) => ({ arena: arena.id, calls }));
  const skipTheRest = (): void => void Atomics.store(next, 0, tasks.length);

  const answers = crew.map(
    (member) =>
      new Promise<void>((resolve, reject) => {
        const unknown = arenas.filter((arena) => !member.arenas.has(arena.id));
        const memories = unknown.map((arena) => [arena.id, arena.memory] as const);
        member.thread.send({ id, tasks: plainTasks, next, memories, module: member.arenas.size ? undefined : module });
        for (const arena of unknown) member.arenas.add(arena.id);
        member.waiting.set(id, { resolve, reject });
        member.thread.setBusy(true);
      }),
  );
  run.options.signal?.addEventListener('abort', skipTheRest);
  // Even after a failure, no worker may still be writing when the caller frees the memory.
  const outcomes = await Promise.allSettled(answers);
  run.options.signal?.removeEventListener('abort', skipTheRest);
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  run.throwIfAborted();
}

/** Runs tasks in any order: on workers, or for one thread here, with pauses for the event loop. */
export async function runTasks(tasks: readonly ArenaTask[], threads: number, run: Run): Promise<void> {
  if (threads > 1) return runOnWorkers(tasks, threads, run);
  for (const { arena, calls } of tasks) {
    for (const [kernel, ...args] of calls) arena.kernels[kernel](...args);
    await run.pause();
  }
}
