import { backgroundTimer } from '../../core/platform.js';
import { Arena } from './arena.js';
import { dismissIdleWorkers } from './pool.js';

// Fresh memory costs a page fault every 4 KB, several times what filling it costs, and only the garbage collector can
// give it back. So arenas are used again: a spare one is kept for a few seconds, and after that until it is collected.

const KEEP_MILLISECONDS = 5000;

let spares: WeakRef<Arena>[] = [];
const kept = new Set<Arena>();
let timer: ReturnType<typeof setTimeout> | undefined;

function letGo(): void {
  kept.clear();
  dismissIdleWorkers();
}

/** An empty arena: the smallest spare one that has `bytes`, or else the largest. */
export async function leaseArena(bytes: number): Promise<Arena> {
  const alive = spares.flatMap((spare) => spare.deref() ?? []).sort((a, b) => a.byteLength - b.byteLength);
  const arena = alive.find((spare) => spare.byteLength >= bytes) ?? alive.at(-1);
  if (!arena) return Arena.create();
  spares = spares.filter((spare) => spare.deref() !== undefined && spare.deref() !== arena);
  kept.delete(arena);
  return arena;
}

export function returnArena(arena: Arena): void {
  arena.freeAll();
  spares.push(new WeakRef(arena));
  kept.add(arena);
  clearTimeout(timer);
  timer = backgroundTimer(letGo, KEEP_MILLISECONDS);
}
