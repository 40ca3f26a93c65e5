// Puts features on a backend for the length of a call, or finds them there already.
import { BackendError } from '../core/errors.js';
import type { BackendName, Run } from '../core/run.js';
import type { Rows } from '../linalg/rows.js';
import type { HeldFeatures, Job } from './backend.js';
import { type Choice, chooseBackend, openBackend } from './choose.js';
import { cpuBackend } from './cpu/backend.js';
import { inUsersColumns } from './non-finite.js';
import { dropEmptyColumns, type UsedColumns } from './used-columns.js';

/** A cache does not know its fits yet, and counts on many passes. */
const CACHE_JOB: Job = { width: 1, passes: Infinity };

export interface Placement extends Choice {
  /** It has the used `columns` only. */
  readonly held: HeldFeatures;
  readonly columns: UsedColumns;
}

/** Held features, freed when the last user lets go: a cache may be dropped while a fit still runs on it. */
class Shared {
  private users = 1;

  constructor(readonly placement: Placement) {}

  retain(): this {
    this.users++;
    return this;
  }

  release(): void {
    if (--this.users === 0) this.placement.held.dispose();
  }
}

/** By the rows' storage, so that frames made by `select` or `transform` find the cache too. */
const caches = new WeakMap<Rows, Map<string, Shared>>();

/** `auto` prefers a cache on a GPU backend, since somebody chose to put it there. */
function findCache(rows: Rows, name: BackendName): Shared | undefined {
  const cached = [...(caches.get(rows)?.values() ?? [])];
  const named = (wanted: string): Shared | undefined =>
    cached.find(({ placement }) => placement.backend.name === wanted);
  return name === 'auto'
    ? (cached.find(({ placement }) => placement.backend.name !== 'cpu') ?? named('cpu'))
    : named(name);
}

function storeCache(rows: Rows, shared: Shared): void {
  const byBackend = caches.get(rows) ?? new Map<string, Shared>();
  const { name } = shared.placement.backend;
  byBackend.get(name)?.release();
  caches.set(rows, byBackend.set(name, shared.retain()));
}

export function moveToCpu(reason: string, run: Run): Choice {
  run.warn(`The fit ran on the cpu backend, because ${reason}.`);
  return { backend: cpuBackend(), reason };
}

/** Runs `work` on the chosen backend. For `auto`, a GPU that fails hands over to the CPU. */
async function withFallback<T>(
  name: BackendName,
  run: Run,
  choice: Choice,
  work: (choice: Choice) => Promise<T>,
): Promise<T> {
  try {
    return await work(choice);
  } catch (error) {
    if (name !== 'auto' || choice.backend.name === 'cpu' || !(error instanceof BackendError)) throw error;
    run.warn(`The work was done again on the CPU, because ${error.message}`);
    return work({ backend: cpuBackend(), reason: `the ${choice.backend.name} backend failed` });
  }
}

/** A cache whose device was lost, or whose blocks are too large for this job, is uploaded again. */
async function acquire(rows: Rows, choice: Choice, job: Job, run: Run): Promise<Shared> {
  const cached = job.centres ? undefined : caches.get(rows)?.get(choice.backend.name);
  if (cached?.placement.held.serves(job)) return cached.retain();
  const { rows: used, columns } = await run.finish(dropEmptyColumns(rows));
  const held = await choice.backend
    .hold(used, run, { ...job, centres: job.centres && columns.pick(job.centres) })
    .catch((error) => {
      throw inUsersColumns(error, columns);
    });
  const shared = new Shared({ ...choice, held, columns });
  if (cached && caches.get(rows)?.get(choice.backend.name) === cached) storeCache(rows, shared);
  return shared;
}

async function choose(name: BackendName, rows: Rows, job: Job, run: Run): Promise<Choice> {
  const cached = findCache(rows, name)?.placement.backend;
  if (!cached) return chooseBackend(name, rows, job, run);
  // Opened anew, since the device may have been lost and replaced.
  const backend = await openBackend(cached.name).catch((error) => {
    if (name === 'auto') return cached;
    throw error;
  });
  return { backend, reason: 'the frame is cached there' };
}

export async function withFeatures<T>(
  name: BackendName,
  rows: Rows,
  job: Job,
  run: Run,
  use: (placement: Placement) => Promise<T>,
): Promise<T> {
  const chosen = await choose(name, rows, job, run);
  const obstacle = chosen.backend.obstacle?.(rows, job);
  return withFallback(name, run, obstacle ? moveToCpu(obstacle, run) : chosen, async (choice) => {
    const shared = await acquire(rows, choice, job, run);
    try {
      return await use({ ...shared.placement, reason: choice.reason });
    } finally {
      shared.release();
    }
  });
}

export async function cacheFeatures(name: BackendName, rows: Rows, run: Run): Promise<void> {
  await withFallback(name, run, await choose(name, rows, CACHE_JOB, run), async (choice) => {
    const shared = await acquire(rows, choice, CACHE_JOB, run);
    storeCache(rows, shared);
    shared.release();
  });
}

export function isCached(rows: Rows): boolean {
  return caches.has(rows);
}

export function uncacheFeatures(rows: Rows): void {
  for (const shared of caches.get(rows)?.values() ?? []) shared.release();
  caches.delete(rows);
}
