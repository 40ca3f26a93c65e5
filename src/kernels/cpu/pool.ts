// The workers, and the jobs that they share with the calling thread.
import { coreCount } from '../../core/cores.js';
import { nextTurn } from '../../core/platform.js';
import type { Run } from '../../core/run.js';
import { isSideBySide } from '../../core/side-by-side.js';
import { type Thread, threadStarter, workerFailure } from '../../core/threads.js';
import type { Arena } from './arena.js';
import { type ArenaTask, Sheet, sheetLength } from './sheet.js';
import { canShareMemory, kernelModule } from './wasm.js';
import { type Letter, LETTERS, SERVE, SHEET, SIGNAL } from './worker.js';

export type { ArenaTask };

// Work is counted in multiply-adds.
/** Less work than this does not repay a worker's start. */
const THREADED_WORK = 1.5e6;
/** Less than this does not repay handing it to a worker that runs already. */
const HANDED_WORK = 3e4;
/** A fit that has done this much in smaller jobs will likely do as much again. */
const LONG_WORK = 1e7;
/** Waiting this long for a worker's last task costs less than being woken by its answer. */
const SPIN_MILLISECONDS = 1;

interface Member {
  readonly thread: Thread<Letter>;
  readonly own: Int32Array;
  /** What it has been sent. */
  readonly arenas: Set<number>;
  readonly sheets: Set<Sheet>;
}

interface Job {
  readonly sheet: Sheet;
  failure?: Error;
  wake?(): void;
}

const members: (Member | undefined)[] = [];
/** By their sheets' numbers. */
const jobs = new Map<number, Job>();
let spareSheets: Sheet[] = [];
let sleepers = 0;

/** `workSoFar` is that of the jobs like this one before it. */
export async function threadsFor(work: number, run: Run, workSoFar = 0): Promise<number> {
  const least = isSideBySide() || workSoFar > LONG_WORK ? HANDED_WORK : THREADED_WORK;
  return work < least || !canShareMemory() ? 1 : (run.options.threads ?? coreCount());
}

function dismiss(slot: number, member: Member, cause?: unknown): void {
  if (members[slot] !== member) return;
  members[slot] = undefined;
  member.thread.stop();
  const job = jobs.get(Atomics.load(member.own, SHEET));
  if (job) job.failure ??= workerFailure(cause);
  job?.wake?.();
}

/** Starts workers until there are `count`. Calling it early hides their start-up behind other work. */
export async function hireWorkers(count: number): Promise<void> {
  const [start, module] = await Promise.all([threadStarter(), kernelModule()]);
  for (let slot = 0; slot < count; slot++) {
    if (members[slot]) continue;
    const own = new Int32Array(new SharedArrayBuffer(64));
    let thread: Thread<Letter>;
    try {
      thread = start(
        SERVE,
        (id: number) => jobs.get(id)?.wake?.(),
        (cause) => dismiss(slot, member, cause),
      );
    } catch (cause) {
      throw workerFailure(cause);
    }
    const member: Member = { thread, own, arenas: new Set(), sheets: new Set() };
    members[slot] = member;
    thread.setBusy(sleepers > 0);
    send(member, { first: { module, own, thread: slot + 1 }, memories: [] });
  }
}

/** An idle worker never collects its garbage, so ending it is the one way to make it let go of a memory. */
export function dismissIdleWorkers(): void {
  if (jobs.size > 0) return;
  members.forEach((member, slot) => member && dismiss(slot, member));
  spareSheets = [];
}

function signal({ own }: Member): void {
  Atomics.add(own, SIGNAL, 1);
  Atomics.notify(own, SIGNAL);
}

function send(member: Member, letter: Letter): void {
  Atomics.add(member.own, LETTERS, 1);
  member.thread.send(letter);
  signal(member);
}

function introduce(member: Member, sheet: Sheet, arenas: readonly Arena[]): void {
  const unknown = arenas.filter(({ id }) => !member.arenas.has(id));
  const isNew = !member.sheets.has(sheet);
  if (unknown.length === 0 && !isNew) return;
  send(member, { sheet: isNew ? sheet : undefined, memories: unknown.map(({ id, memory }) => [id, memory]) });
  member.sheets.add(sheet);
  for (const { id } of unknown) member.arenas.add(id);
}

function openJob(tasks: readonly ArenaTask[], workers: number): Job {
  const length = sheetLength(tasks);
  const spare = spareSheets.findIndex(({ numbers }) => numbers.length >= length);
  const sheet = spare < 0 ? new Sheet(length) : spareSheets.splice(spare, 1)[0];
  sheet.write(tasks, workers + 1);
  const job = { sheet };
  jobs.set(sheet.id, job);
  return job;
}

/** Named as in the workers, so that a profile can tell shared work from serial work. */
function runTask({ arena, calls, source, next }: ArenaTask): void {
  for (const [kernel, ...args] of calls) {
    if (kernel === 'copy') arena.float64(args[1], args[2]).set(source!.float64(args[0], args[2]));
    else arena.kernels[kernel](...args);
  }
  if (next) runTask(next);
}

function awaitWorkers(sheet: Sheet, until: number): void {
  while (!sheet.isDone && performance.now() < until);
}

async function sleep(job: Job): Promise<void> {
  job.sheet.askToBeWoken();
  if (job.sheet.isDone || job.failure) return;
  if (sleepers++ === 0) for (const member of members) member?.thread.setBusy(true);
  await new Promise<void>((resolve) => (job.wake = resolve));
  if (--sleepers === 0) for (const member of members) member?.thread.setBusy(false);
}

async function takePart(job: Job, tasks: readonly ArenaTask[], run: Run): Promise<void> {
  const { sheet } = job;
  // Other fits hand out their tasks first.
  if (isSideBySide()) await nextTurn();
  for (let index; !job.failure && (index = sheet.take()) >= 0;) {
    runTask(tasks[index]);
    sheet.countDone();
    await run.pause();
  }
  const until = performance.now() + SPIN_MILLISECONDS;
  while (isSideBySide() && !sheet.isDone && performance.now() < until) await nextTurn();
  awaitWorkers(sheet, until);
  while (!sheet.isDone && !job.failure) await sleep(job);
  if (job.failure) throw job.failure;
}

/**
 * Runs tasks in any order. The calling thread is one of the `threads`, and pauses for the event loop between tasks:
 * if it only woke the workers and slept, Linux would often leave two of them on one core.
 */
export async function runTasks(tasks: readonly ArenaTask[], threads: number, run: Run): Promise<void> {
  const useful = isSideBySide() ? Infinity : tasks.length - (tasks.at(-1)?.prepare ? 0 : 1);
  const workers = tasks.length > 0 ? Math.min(threads - 1, useful) : 0;
  if (workers < 1) {
    for (const task of tasks) {
      if (task.prepare) await run.finish(task.prepare());
      runTask(task);
      await run.pause();
    }
    return;
  }
  for (let slot = 0; slot < workers; slot++) if (!members[slot]) await hireWorkers(workers);
  const arenas = new Set<Arena>();
  for (const task of tasks)
    for (let part: ArenaTask | undefined = task; part; part = part.next)
      arenas.add(part.arena).add(part.source ?? part.arena);
  const job = openJob(tasks, workers);
  const { sheet } = job;
  const allow = (count: number): void => {
    // A worker may have been replaced in the meantime.
    const crew = members.slice(0, workers).filter((member) => member !== undefined);
    for (const member of crew) introduce(member, sheet, [...arenas]);
    sheet.allow(count);
    crew.forEach(signal);
  };
  try {
    for (const [index, { prepare }] of tasks.entries()) {
      if (!prepare) continue;
      allow(index);
      await run.finish(prepare());
    }
    allow(tasks.length);
    await takePart(job, tasks, run);
  } catch (error) {
    sheet.close();
    // No worker may still be writing when the caller frees the memory.
    while (members.some((member) => member && Atomics.load(member.own, SHEET) === sheet.id))
      await new Promise((resolve) => setTimeout(resolve, 1));
    throw error;
  } finally {
    jobs.delete(sheet.id);
    spareSheets.push(sheet);
  }
}
