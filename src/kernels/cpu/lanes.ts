import { coreCount } from '../../core/cores.js';
import type { Run } from '../../core/run.js';
import { addScaled } from '../../linalg/arrays.js';
import { rowStart } from '../../linalg/rows.js';
import type { Targets } from '../backend.js';
import { splitRows } from '../blocks.js';
import type { Pass } from '../pass.js';
import type { Part, PassRunner } from '../row-store.js';
import { paddedSize } from './arena.js';
import { type ArenaTask, runTasks } from './pool.js';
import { copyInto, type Shard } from './shard.js';
import { type HeldRows, type Sweep, sweepFor } from './sweeps.js';
import { canShareMemory } from './wasm.js';
import type { Call } from './worker.js';

// Work is counted in multiply-adds.
/** Less work than this is over before a worker has woken up. */
const THREADED_WORK = 1.5e6;
const LANE_WORK = 2.5e5;
/** The most work between two chances to abort: some milliseconds. */
const TASK_WORK = 2e7;
const ROW_WORK = 24;
export const MAX_LANES = 32;
/** Two lanes are allowed any size; more must fit in this. */
const LANES_BYTES = 2 ** 26;
const CLAIM_BYTES = 2 ** 23;
/** Room for the kernels' `Shard` record. */
const RECORD_BYTES = 128;

export async function threadsFor(work: number, run: Run): Promise<number> {
  return work < THREADED_WORK || !canShareMemory()
    ? 1
    : Math.min(MAX_LANES, run.options.threads ?? (await coreCount()));
}

/** Each lane has an output of its own to clear and add up, so a lane must have much more work than output. */
function laneCount(work: number, outputLength: number): number {
  const worthwhile = Math.min(
    work / LANE_WORK,
    work / (8 * outputLength),
    Math.max(2, LANES_BYTES / (8 * outputLength)),
  );
  return 2 ** Math.floor(Math.log2(Math.max(1, Math.min(MAX_LANES, worthwhile))));
}

/** A page's first write costs several times the copy. Workers make those from the far end, while the rows come in. */
function claimTasks({ arena, fresh }: Shard): ArenaTask[] {
  const tasks: ArenaTask[] = [];
  for (let end = fresh.to; end > fresh.from; end -= CLAIM_BYTES)
    tasks.push({ arena, calls: [['claimPages', Math.max(fresh.from, end - CLAIM_BYTES), end]] });
  return tasks;
}

/**
 * A column is an address in its shard's arena.
 * A shard's rows are dealt into lanes, each of which sums its rows in order; then the lanes are added in order. The
 * lanes depend on the data alone, and so the bits do not depend on which thread took which lane.
 */
export class LaneRunner implements PassRunner<Shard, number> {
  threads = 1;
  private readonly columns: [Shard, number][] = [];

  constructor(
    private readonly held: HeldRows,
    private readonly run: Run,
  ) {}

  async upload(shard: Shard, _: keyof Targets, values: Float64Array): Promise<number> {
    const address = shard.arena.allocate(values.byteLength);
    this.columns.push([shard, address]);
    await this.run.finish(copyInto(shard.arena, address, values));
    return address;
  }

  async sum(pass: Pass, parts: readonly Part<Shard, number>[]): Promise<Float64Array> {
    const sweep = sweepFor(pass, this.held);
    let total: Float64Array | undefined;
    for (const part of parts) total = await this.addPart(pass, sweep, part, total);
    return total!;
  }

  dispose(): void {
    for (const [shard, address] of this.columns.splice(0)) shard.arena.free(address);
  }

  private async addPart(
    pass: Pass,
    sweep: Sweep,
    part: Part<Shard, number>,
    total?: Float64Array,
  ): Promise<Float64Array> {
    const { block: shard, targets } = part;
    const { arena } = shard;
    const outputLength = this.held.layout.length(pass);
    const workBefore = (row: number): number => rowStart(this.held.rows, row) * sweep.workPerEntry + row * ROW_WORK;
    const work = workBefore(part.end) - workBefore(part.start);
    const lanes = laneCount(work, outputLength);
    const rounds = Math.ceil(work / lanes / TASK_WORK);
    const pieces = splitRows(part, lanes * rounds, workBefore);
    const threads = Math.min(lanes, await threadsFor(work, this.run));
    this.threads = Math.max(this.threads, threads);

    const inputBytes = paddedSize(8 * (sweep.input?.length ?? 0));
    const outputBytes = paddedSize(8 * outputLength);
    const laneBytes = outputBytes + paddedSize(8 * (sweep.scratchLength ?? 0));
    const record = arena.allocate(RECORD_BYTES + inputBytes + lanes * laneBytes);
    const block = record + RECORD_BYTES;
    const input = sweep.input ? block : 0;
    const firstLane = block + inputBytes;
    const task = (lane: number, round: number): ArenaTask => {
      const output = firstLane + lane * laneBytes;
      const { start, end } = pieces[lane * rounds + round];
      const place = [record, start - shard.start, end - shard.start];
      const call: Call = [pass.kind, ...place, input, output, output + outputBytes, ...(sweep.args ?? [])];
      const prepare = sweep.fills ? () => shard.copyIn({ start, end }) : undefined;
      return { arena, prepare, calls: round === 0 ? [['clear', output, outputBytes / 8], call] : [call] };
    };
    try {
      const fields = [...shard.fields, targets.labels ?? 0, targets.weights ?? 0, targets.extra ?? 0];
      arena.uint32(record, fields.length).set(fields);
      arena.kernels.clear(block, inputBytes / 8);
      sweep.input?.write(arena.float64(input, sweep.input.length));
      for (let round = 0; round < rounds; round++) {
        const tasks = Array.from({ length: lanes }, (_, lane) => task(lane, round));
        const claims = sweep.fills && round === 0 && threads > 1 ? claimTasks(shard) : [];
        await runTasks([...claims, ...tasks], threads, this.run);
      }
      arena.kernels.sumLanes(firstLane, laneBytes, lanes, outputLength);
      const sums = arena.float64(firstLane, outputLength);
      if (!total) return sums.slice();
      addScaled(total, 1, sums);
      return total;
    } finally {
      arena.free(record);
    }
  }
}
