import type { Run } from '../../core/run.js';
import { type Rows, rowStart } from '../../linalg/rows.js';
import type { Targets } from '../backend.js';
import type { Pass, SumsLayout } from '../pass.js';
import type { Part, PassRunner } from '../row-store.js';
import { type DeviceVector, onHost, type VectorStore } from '../vectors/store.js';
import type { Arena } from './arena.js';
import { type ShardPass, spanTasks, sumInLanes } from './lanes.js';
import { type ArenaTask, runTasks, threadsFor } from './pool.js';
import { type Shard, writeRecord } from './shard.js';
import { lacksLanes } from './shares.js';
import { sumInSteps } from './steps.js';
import { sweepFor } from './sweeps.js';
import { type ArenaPlace, openVectorStore } from './vector-store.js';

/** Narrower dense rows are read once, however few lanes they have. */
const WIDE_DENSE = 2 ** 15;

export type CpuVector = DeviceVector<Float64Array | ArenaPlace>;

export interface HeldRows {
  readonly rows: Rows;
  readonly layout: SumsLayout;
  /** Absent where it is all zeros. */
  readonly shift?: Float64Array;
  /** Whether each pass has to copy the rows in, as otherwise the first does. */
  readonly isStreamed?: boolean;
}

/** A part, and the rows in which its range counts. */
export interface ShardPart extends Part<Shard, number> {
  readonly rows: Rows;
}

/** A column is an address in its shard's arena. */
export class CpuRunner implements PassRunner<Shard, number> {
  threads = 1;
  /** The threads to leave to other work. */
  spared = 0;
  private readonly columns: [Shard, number][] = [];
  private work = 0;

  constructor(
    protected readonly held: HeldRows,
    private readonly run: Run,
  ) {}

  async upload(shard: Shard, _: keyof Targets, values: Float64Array): Promise<number> {
    const address = shard.arena.allocate(values.byteLength);
    this.columns.push([shard, address]);
    await this.run.finish(shard.arena.copyIn(address, values));
    return address;
  }

  openVectors(length: number, shards: readonly Shard[]): Promise<VectorStore> {
    return openVectorStore(length, shards[0].arena, this.run);
  }

  async sum(pass: Pass, parts: readonly Part<Shard, number>[], sums: CpuVector, input?: CpuVector): Promise<void> {
    for (const [index, part] of parts.entries()) {
      const own = { arena: part.block.arena, parts: [{ ...part, rows: this.held.rows }] };
      await this.sumInArena(pass, own, sums, input, index === 0);
    }
  }

  /** The vectors come to the arena once for all of its parts. */
  sumInArena(
    pass: Pass,
    { arena, parts }: { readonly arena: Arena; readonly parts: Iterable<ShardPart> | AsyncIterable<ShardPart> },
    sums: CpuVector,
    given?: CpuVector,
    isNew = true,
  ): Promise<void> {
    return arena.lend(async (allocate) => {
      const input = given && { address: await this.bring(given, arena, allocate), length: given.length };
      const address = await this.bring(sums, arena, allocate, !isNew);
      for await (const part of parts) {
        await arena.lend(async (allocateForPart) => {
          const prepared = await this.prepare(pass, part, allocateForPart, input);
          const output = { address, length: sums.length, isNew };
          if (this.takesSteps(prepared, part, sums.length)) await sumInSteps(prepared, part, output);
          else await sumInLanes(prepared, part, output, prepared.sweep.workPerEntry);
        });
        isNew = false;
      }
      const { place } = sums;
      if (place instanceof Float64Array) await this.run.finish(arena.copyOut(address, place));
      else if (place.arena !== arena) await this.copy({ arena, address }, place, sums.length);
    });
  }

  dispose(): void {
    for (const [shard, address] of this.columns.splice(0)) shard.arena.free(address);
  }

  private async prepare(
    pass: Pass,
    { block: shard, targets, rows }: ShardPart,
    allocate: (bytes: number) => number,
    given?: { readonly address: number; readonly length: number },
  ): Promise<ShardPass> {
    const [{ layout, shift, isStreamed }, { arena }] = [this.held, shard];
    const sweep = sweepFor(pass, rows, layout);
    const input = given?.address ?? 0;
    const args = [...(sweep.args ?? [])];
    if (sweep.plan) {
      args.push(allocate(8 * sweep.plan.length));
      sweep.plan.write(arena.float64(args.at(-1)!, sweep.plan.length), arena.float64(input, given!.length));
    }
    const fills = isStreamed || (pass.kind === 'columnSums' && pass.isFirst && !shard.tiling);
    const fill = fills ? { shift: shift ? await this.bring(onHost(shift), arena, allocate) : 0 } : undefined;
    const record = writeRecord(shard, allocate, targets);
    const runAll: ShardPass['runAll'] = (tasks, work) => this.runAll(tasks, work);
    return { kind: pass.kind, sweep, rows, shard, record, input, args, fill, allocate, runAll };
  }

  private takesSteps(
    { kind, shard, sweep, rows }: ShardPass,
    { start, end }: Part<Shard, number>,
    length: number,
  ): boolean {
    if (shard.tiling) return true;
    const work = (rowStart(rows, end) - rowStart(rows, start)) * sweep.workPerEntry;
    const isPlain = rows.layout === 'dense' && (kind === 'linear' || kind === 'network');
    return isPlain && rows.numCols * sweep.lines!.width > WIDE_DENSE && lacksLanes(work, length);
  }

  /** A vector's address in an arena: its own, or that of room for it. */
  private async bring(
    { place, length }: CpuVector,
    arena: Arena,
    allocate: (bytes: number) => number,
    copies = true,
  ): Promise<number> {
    if (!(place instanceof Float64Array) && place.arena === arena) return place.address;
    const address = allocate(8 * length);
    if (!copies) return address;
    if (place instanceof Float64Array) await this.run.finish(arena.copyIn(address, place));
    else await this.copy(place, { arena, address }, length);
    return address;
  }

  private copy(from: ArenaPlace, { arena, address }: ArenaPlace, length: number): Promise<void> {
    const task = (offset: number, count: number): ArenaTask => ({
      arena,
      source: from.arena,
      calls: [['copy', from.address + offset, address + offset, count]],
    });
    return this.runAll(spanTasks(length, task), 2 * length);
  }

  private async runAll(tasks: readonly ArenaTask[], work: number): Promise<void> {
    const threads = Math.max(1, (await threadsFor(work, this.run, (this.work += work))) - this.spared);
    this.threads = Math.max(this.threads, Math.min(threads, tasks.length));
    await runTasks(tasks, threads, this.run);
  }
}
