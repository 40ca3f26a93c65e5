import type { Run } from '../../core/run.js';
import { HostStore, pickFrom } from '../vectors/host-store.js';
import { countIntercepts } from '../vectors/layer-maps.js';
import { OPERATION_NAMES, OPERATION_TABLE, type OperationName } from '../vectors/operations.js';
import { countMapped, type Later, type Layer, type LayerMap, ready, type VectorStore } from '../vectors/store.js';
import type { Arena } from './arena.js';
import { leaseArena, returnArena } from './lease.js';
import { type ArenaTask, runTasks, threadsFor } from './pool.js';
import type { Call } from './worker.js';

/** L-BFGS-B, which has the most, holds about this many vectors. */
const MOST_VECTORS = 44;
/** Vectors up to this length share the arena of the rows: a process can have only about a hundred arenas. */
const SHORT = 2 ** 16;
/** Beyond this length, an arena cannot hold them all. */
const LONGEST = Math.floor(2 ** 29 / MOST_VECTORS);

// Work is counted in the numbers that are read and written.
const CHUNK_WORK = 2 ** 15;
const MAX_CHUNKS = 256;
/** The most addresses and scalars of a call. */
const LIST_LENGTH = 64;

export interface ArenaPlace {
  readonly arena: Arena;
  readonly address: number;
}

/** Its place among the arena's numbers. */
function firstIntercept(map: LayerMap<ArenaPlace>, { address }: ArenaPlace): number {
  return address / 8 + countMapped(map) - countIntercepts(map);
}

/** Vectors are cut into chunks by their length alone, and the chunks' sums are added in order, whatever the threads. */
class ArenaStore implements VectorStore<ArenaPlace> {
  threads = 1;
  private readonly blocks: number[] = [];
  private readonly list: number;
  private readonly scalars: number;
  private partials = { address: 0, length: 0 };
  private work = 0;

  constructor(
    private readonly arena: Arena,
    private readonly run: Run,
    private readonly onDispose?: () => void,
  ) {
    [this.list, this.scalars] = [0, 1].map(() => this.allocate(LIST_LENGTH).address);
  }

  allocate(length: number): ArenaPlace {
    this.blocks.push(this.arena.allocate(8 * length));
    return { arena: this.arena, address: this.blocks.at(-1)! };
  }

  part({ arena, address }: ArenaPlace, start: number): ArenaPlace {
    return { arena, address: address + 8 * start };
  }

  write({ address }: ArenaPlace, values: Float64Array): Promise<void> {
    return this.run.finish(this.arena.copyIn(address, values));
  }

  async read({ address }: ArenaPlace, length: number): Promise<Later<Float64Array>> {
    if (length <= SHORT) return ready(this.arena.numbers.slice(address / 8, address / 8 + length));
    const values = new Float64Array(length);
    await this.run.finish(this.arena.copyOut(address, values));
    return ready(values);
  }

  async pick(vectors: readonly ArenaPlace[], places: Int32Array): Promise<Float64Array> {
    const views = vectors.map(({ address }) => this.arena.numbers.subarray(address / 8));
    return pickFrom(views, places);
  }

  async apply(
    name: OperationName,
    length: number,
    vectors: readonly ArenaPlace[],
    scalars: readonly number[],
  ): Promise<Later<number[]>> {
    const { sums, takesLeast } = OPERATION_TABLE[name];
    this.writeList(vectors, scalars);
    const call: Call = ['applyOperation', this.list, this.scalars, OPERATION_NAMES.indexOf(name)];
    return ready(await this.inChunks(length, vectors.length, call, Object.keys(sums).length, takesLeast));
  }

  async dots(length: number, left: readonly ArenaPlace[], right: readonly ArenaPlace[]): Promise<Later<Float64Array>> {
    const filled = (places: readonly ArenaPlace[], multiple: number): ArenaPlace[] =>
      Array.from({ length: Math.ceil(places.length / multiple) * multiple }, (_, i) => places[i] ?? places.at(-1));
    const [lefts, rights] = [filled(left, 2), filled(right, 4)];
    this.writeList([...lefts, ...rights], []);
    const count = lefts.length * rights.length;
    const sums = await this.inChunks(length, count / 2, ['dots', this.list, lefts.length, rights.length], count);
    const products = new Float64Array(left.length * right.length);
    return ready(products.map((_, at) => sums[Math.floor(at / right.length) * rights.length + (at % right.length)]));
  }

  async combine(
    length: number,
    to: ArenaPlace,
    factors: readonly number[],
    terms: readonly ArenaPlace[],
  ): Promise<void> {
    this.writeList(terms, factors);
    await this.inChunks(length, terms.length + 1, ['combine', this.list, this.scalars, terms.length, to.address]);
  }

  async toLayer(map: LayerMap<ArenaPlace>, weights: ArenaPlace, layer: Layer<ArenaPlace>): Promise<void> {
    const { inputs, outputs } = map;
    this.writeMap(map, weights, layer);
    const call: Call = [map.kind === 'scaled' ? 'toScaled' : 'toFactors', this.list];
    const sums = await this.inChunks(inputs, 2 * outputs + 2, call, outputs);
    const first = firstIntercept(map, weights);
    for (let k = 0; k < countIntercepts(map); k++) sums[k] += this.arena.numbers[first + k];
    this.arena.numbers.set(sums, layer.intercepts.address / 8);
  }

  async fromLayer(
    map: LayerMap<ArenaPlace>,
    weights: ArenaPlace,
    layer: Layer<ArenaPlace>,
    factor: number,
    gradient: ArenaPlace,
  ): Promise<void> {
    this.writeMap(map, weights, layer, gradient);
    const call: Call = [map.kind === 'scaled' ? 'fromScaled' : 'fromFactors', this.list, factor];
    await this.inChunks(map.inputs, 2 * map.outputs + 2, call);
    const [{ numbers }, from, to] = [this.arena, layer.intercepts.address / 8, firstIntercept(map, gradient)];
    for (let k = 0; k < countIntercepts(map); k++) numbers[to + k] = numbers[from + k] * factor;
  }

  dispose(): void {
    if (this.blocks.length === 0) return;
    for (const address of this.blocks.splice(0)) this.arena.free(address);
    this.onDispose?.();
  }

  private writeList(vectors: readonly ArenaPlace[], scalars: readonly number[]): void {
    const { words, numbers } = this.arena;
    for (let k = 0; k < vectors.length; k++) words[this.list / 4 + k] = vectors[k].address;
    for (let k = 0; k < scalars.length; k++) numbers[this.scalars / 8 + k] = scalars[k];
  }

  private writeMap(map: LayerMap<ArenaPlace>, weights: ArenaPlace, layer: Layer<ArenaPlace>, gradient = weights): void {
    const { inputs, outputs, origins } = map;
    const places = [origins, map.kind === 'scaled' ? map.scales : origins, weights, layer.intercepts, layer.matrix];
    const addresses = [...places, gradient].map(({ address }) => address);
    const firstLinear = map.kind === 'factors' && map.hasLinear ? inputs * (outputs - 2) : 0;
    this.arena.words.set([outputs, layer.width, ...addresses, firstLinear], this.list / 4);
  }

  /** Calls a kernel (from, to, sums, …) on each chunk of `count` items, and puts their sums together. */
  private async inChunks(
    count: number,
    workPerItem: number,
    [kernel, ...args]: Call,
    numSums = 0,
    takesLeast = false,
  ): Promise<number[]> {
    const { arena } = this;
    const work = count * workPerItem;
    const step = 8 * Math.ceil(count / Math.min(MAX_CHUNKS, Math.ceil(work / CHUNK_WORK)) / 8) || 1;
    // A chunk's sums have cache lines of their own.
    const line = 16 * Math.ceil(numSums / 16);
    const length = Math.ceil(count / step) * line;
    if (this.partials.length < length) this.partials = { address: this.allocate(length).address, length };
    const { address } = this.partials;
    // Making a job of a short vector would cost many times its work.
    if (count <= step) arena.kernels[kernel](0, count, address, ...args);
    else {
      const tasks: ArenaTask[] = [];
      for (let from = 0, sums = address; from < count; from += step, sums += 8 * line)
        tasks.push({ arena, calls: [[kernel, from, Math.min(count, from + step), sums, ...args]] });
      const threads = await threadsFor(work, this.run, (this.work += work));
      this.threads = Math.max(this.threads, Math.min(threads, tasks.length));
      await runTasks(tasks, threads, this.run);
    }

    const [totals, { numbers }] = [[] as number[], arena];
    for (let k = 0; k < numSums; k++) {
      let total = takesLeast ? Infinity : 0;
      for (let at = address / 8 + k, end = at + length; at < end; at += line)
        total = takesLeast ? Math.min(total, numbers[at]) : total + numbers[at];
      totals.push(total);
    }
    return totals;
  }
}

/** The most that a solver's vectors of this length take. */
export const solverBytes = (length: number): number => 8 * MOST_VECTORS * length;

/** `beside` holds the rows. */
export async function openVectorStore(length: number, beside: Arena, run: Run): Promise<VectorStore> {
  if (length > LONGEST) return new HostStore(run);
  if (length <= SHORT) return new ArenaStore(beside, run);
  const arena = await leaseArena(8 * length);
  try {
    return new ArenaStore(arena, run, () => returnArena(arena));
  } catch (error) {
    returnArena(arena);
    throw error;
  }
}
