// Rows are dealt into lanes, each of which sums its rows in order; then the lanes are added in order.
import { type Rows, rowStart } from '../../linalg/rows.js';
import { type RowRange, splitRows } from '../blocks.js';
import type { Pass } from '../pass.js';
import { paddedSize } from './arena.js';
import type { ArenaTask } from './pool.js';
import { claimTasks, type Shard } from './shard.js';
import { laneCount, powerOfTwo, shareCount, TASK_WORK } from './shares.js';
import type { Sweep } from './sweeps.js';
import type { Call } from './worker.js';

/** Numbers that one task clears, copies or adds. */
const SPAN = 2 ** 15;
/** A stripe of a Gram matrix packs all the features of its rows, so it must multiply some. */
const STRIPE_FEATURES = 32;
const STRIPES_BYTES = 2 ** 26;

/** A pass over one shard. Numbers are addresses in its arena. */
export interface ShardPass {
  readonly kind: Pass['kind'];
  readonly sweep: Sweep;
  readonly rows: Rows;
  readonly shard: Shard;
  readonly record: number;
  readonly input: number;
  /** The kernel's last arguments. */
  readonly args: readonly number[];
  /** In a pass that copies each run of rows in just before its turn: the shift to subtract, or 0. */
  readonly fill?: { readonly shift: number };
  /** For the length of the pass. */
  allocate(bytes: number): number;
  runAll(tasks: readonly ArenaTask[], work: number): Promise<void>;
}

export interface Output {
  readonly address: number;
  readonly length: number;
  /** Whether it has no sums yet to add to. */
  readonly isNew: boolean;
}

/** Tasks that together cover `length` numbers. A call gets the byte at which its own begin. */
export function spanTasks(
  length: number,
  task: (offset: number, count: number) => ArenaTask,
  span = SPAN,
): ArenaTask[] {
  const step = Math.max(span, 16 * Math.ceil(length / 4096));
  return Array.from({ length: Math.ceil(length / step) }, (_, i) =>
    task(8 * i * step, Math.min(step, length - i * step)),
  );
}

/** Where lanes are too large to be many, tasks share each lane's matrix. */
function stripeCount({ kind, rows, sweep }: ShardPass, work: number, lanes: number): number {
  const most = Math.min(shareCount(work), STRIPES_BYTES / (8 * sweep.scratchLength)) / lanes;
  return kind === 'gram' ? powerOfTwo(Math.min(most, rows.numCols / STRIPE_FEATURES)) : 1;
}

/** Adds the rows' sums to the output, which is the first lane. It may write one number past the output's end. */
export async function sumInLanes(
  pass: ShardPass,
  range: RowRange,
  output: Output,
  workPerEntry: number,
): Promise<void> {
  const { kind, sweep, rows, shard, record, fill } = pass;
  const { arena } = shard;
  const workBefore = (row: number): number => rowStart(rows, row) * workPerEntry + row * sweep.workPerRow;
  const work = workBefore(range.end) - workBefore(range.start);
  const lanes = laneCount(work, output.length);
  const stripes = fill ? 1 : stripeCount(pass, work, lanes);
  const rounds = Math.ceil(work / lanes / stripes / TASK_WORK);
  const pieces = splitRows(range, lanes * rounds, workBefore);
  const [laneBytes, scratchBytes] = [paddedSize(8 * output.length), paddedSize(8 * sweep.scratchLength)];

  await arena.lend(async (allocate) => {
    const others = allocate((lanes - 1) * laneBytes + lanes * stripes * scratchBytes);
    const scratches = others + (lanes - 1) * laneBytes;
    const laneAt = (lane: number): number => (lane === 0 ? output.address : others + (lane - 1) * laneBytes);
    const clearing = (lane: number): Call[] =>
      lane > 0 || output.isNew ? [['clear', laneAt(lane), output.length]] : [];
    function task(index: number, round: number): ArenaTask {
      const [lane, scratch] = [Math.floor(index / stripes), scratches + index * scratchBytes];
      const piece = pieces[lane * rounds + round];
      const place = [record, piece.start - shard.start, piece.end - shard.start];
      const calls = round === 0 && stripes === 1 ? clearing(lane) : [];
      // The kernel that sums the columns is the one that shifts them.
      if (fill?.shift && kind !== 'columnSums') calls.push(['columnSums', ...place, fill.shift, scratch]);
      const input = kind === 'columnSums' ? (fill?.shift ?? 0) : pass.input;
      const args = kind === 'gram' ? [index % stripes, stripes] : pass.args;
      calls.push([kind, ...place, input, laneAt(lane), scratch, ...args]);
      return { arena, calls, prepare: fill && (() => shard.copyIn(piece)) };
    }

    if (stripes > 1) {
      const tasks = Array.from({ length: lanes }, (_, lane) => ({ arena, calls: clearing(lane) }));
      await pass.runAll(tasks, lanes * output.length);
    }
    for (let round = 0; round < rounds; round++) {
      const tasks = Array.from({ length: lanes * stripes }, (_, index) => task(index, round));
      await pass.runAll(fill && round === 0 && lanes > 1 ? [...claimTasks(shard), ...tasks] : tasks, work);
    }
    if (lanes === 1) return;
    const adding = (offset: number, count: number): ArenaTask => ({
      arena,
      calls: [['addLanes', output.address + offset, others + offset, laneBytes, lanes - 1, count]],
    });
    await pass.runAll(spanTasks(output.length, adding, 16 * Math.ceil(SPAN / lanes / 16)), lanes * output.length);
  });
}
