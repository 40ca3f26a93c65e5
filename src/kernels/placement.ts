// Puts features on a backend for the length of a call, or finds them there already.
import { BackendError, DeviceMemoryError } from '../core/errors.js';
import type { BackendName, Run } from '../core/run.js';
import { pagesOf } from '../linalg/paged-rows.js';
import type { Rows } from '../linalg/rows.js';
import type { Backend, HeldFeatures, Job } from './backend.js';
import { type Choice, chooseBackend } from './choose.js';
import { cpuBackend } from './cpu/backend.js';
import { inUsersColumns } from './non-finite.js';
import { openBackend } from './open.js';
import { dropEmptyColumns, type UsedColumns } from './used-columns.js';

/** A cache does not know its fits yet. It counts on many passes, and leaves it to each fit to give up digits. */
const CACHE_JOB: Job = { width: 1, passes: Infinity, needsFloat64: true };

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

interface Cache {
  readonly uploads: Map<Backend['name'], Shared>;
  /** The backends that the user named for it, which `auto` then takes as well. */
  readonly pinned: Set<Backend['name']>;
  /** The last upload into it, which ends before the next begins. */
  turn: Promise<unknown>;
}

/** By the rows' storage, so that frames made by `select` or `transform` find the cache too. */
const caches = new WeakMap<Rows, Cache>();

function store({ uploads }: Cache, shared: Shared): void {
  const { name } = shared.placement.backend;
  const earlier = uploads.get(name);
  uploads.set(name, shared.retain());
  earlier?.release();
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

async function uploadPages(rows: Rows, choice: Choice, job: Job, run: Run): Promise<Shared> {
  const { holdInPages } = await import('./paged/hold.js');
  return new Shared({ ...choice, ...(await holdInPages(choice.backend, rows, job, run)) });
}

async function upload(rows: Rows, choice: Choice, job: Job, run: Run): Promise<Shared> {
  if (pagesOf(rows)) return uploadPages(rows, choice, job, run);
  const { rows: used, columns } = await run.finish(dropEmptyColumns(rows));
  const held = await choice.backend
    .hold(used, run, { ...job, centres: job.centres && columns.pick(job.centres) })
    .catch((error) => {
      throw inUsersColumns(error, columns);
    });
  return new Shared({ ...choice, held, columns });
}

/**
 * A cache whose device was lost, or whose blocks are too large for this job, is uploaded again. A cache that was left
 * to `auto` also keeps what `auto` uploads to another backend.
 */
async function acquire(name: BackendName, rows: Rows, choice: Choice, job: Job, run: Run): Promise<Shared> {
  const cache = job.centres ? undefined : caches.get(rows);
  const find = (): Shared | undefined => {
    const cached = cache?.uploads.get(choice.backend.name);
    return caches.get(rows) === cache && cached?.placement.held.serves(job) ? cached.retain() : undefined;
  };
  const found = find();
  if (found) return found;
  const keeps = cache?.uploads.has(choice.backend.name) || (name === 'auto' && cache?.pinned.size === 0);
  if (!cache || !keeps) return upload(rows, choice, job, run);
  const earlier = cache.turn;
  const acquiring = run.waitFor(earlier).then(async () => {
    const shared = find() ?? (await upload(rows, choice, job, run));
    if (caches.get(rows) === cache) store(cache, shared);
    return shared;
  });
  cache.turn = Promise.allSettled([earlier, acquiring]).then(() => {});
  return acquiring;
}

async function choose(name: BackendName, rows: Rows, job: Job, run: Run): Promise<Choice> {
  const { uploads, pinned = [] } = caches.get(rows) ?? {};
  const reason = 'the frame is cached there';
  // A GPU comes first, since the CPU may have been named for other work.
  const pin = name === 'auto' && ([...pinned].find((own) => own !== 'cpu') ?? [...pinned][0]);
  if (pin) {
    const { backend } = uploads!.get(pin)!.placement;
    // Opened anew, since the device may have been lost and replaced.
    return { backend: await openBackend(pin).catch(() => backend), reason };
  }
  const choice = await chooseBackend(name, rows, job, run, new Set(uploads?.keys()));
  return uploads?.has(choice.backend.name) ? { ...choice, reason } : choice;
}

/** With `mayPage`, a named GPU that has too little memory for the rows takes them in pages. */
export async function withFeatures<T>(
  name: BackendName,
  rows: Rows,
  job: Job,
  run: Run,
  use: (placement: Placement) => Promise<T>,
  { mayPage = false } = {},
): Promise<T> {
  const chosen = await choose(name, rows, job, run);
  const obstacle = chosen.backend.obstacle?.(rows, job);
  async function using(shared: Shared, { reason }: Choice): Promise<T> {
    try {
      return await use({ ...shared.placement, reason });
    } finally {
      shared.release();
    }
  }
  return withFallback(name, run, obstacle ? moveToCpu(obstacle, run) : chosen, async (choice) => {
    try {
      return await using(await acquire(name, rows, choice, job, run), choice);
    } catch (error) {
      // For auto, the CPU is the better way out, since it needs no upload in each pass.
      if (name === 'auto' || !mayPage || !(error instanceof DeviceMemoryError) || pagesOf(rows)) throw error;
      const result = await using(await uploadPages(rows, choice, job, run), choice);
      run.warn(
        "The rows do not fit in the GPU's free memory, so some were uploaded again in each pass. Backend 'cpu' may be faster.",
      );
      return result;
    }
  });
}

/** `pins` says that the user asked for this cache, and not a tuner. */
export async function cacheFeatures(name: BackendName, rows: Rows, run: Run, { pins = false } = {}): Promise<void> {
  await withFallback(name, run, await choose(name, rows, CACHE_JOB, run), async (choice) => {
    const shared = await acquire(name, rows, choice, CACHE_JOB, run);
    const cache = caches.get(rows) ?? { uploads: new Map(), pinned: new Set(), turn: Promise.resolve() };
    caches.set(rows, cache);
    store(cache, shared);
    if (pins && name !== 'auto') cache.pinned.add(name);
    shared.release();
  });
}

export function isCached(rows: Rows): boolean {
  return caches.has(rows);
}

export function uncacheFeatures(rows: Rows): void {
  for (const shared of caches.get(rows)?.uploads.values() ?? []) shared.release();
  caches.delete(rows);
}
