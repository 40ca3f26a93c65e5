import type { Run } from '../../core/run.js';
import { type Rows, rowStart } from '../../linalg/rows.js';
import type { Backend, HeldFeatures, Job } from '../backend.js';
import { holdRows } from '../hold.js';
import { SumsLayout } from '../pass.js';
import type { RowStore } from '../row-store.js';
import { chooseShift } from '../shift.js';
import type { Arena } from './arena.js';
import { leaseArena, returnArena } from './lease.js';
import { hireWorkers, threadsFor } from './pool.js';
import { CpuRunner } from './runner.js';
import { ALIGNMENT, chooseLayout, createShard, entryBytes, type Shard, shardLimit } from './shard.js';
import { streamRows, suitsStreaming } from './streamed.js';
import { fillTiles, layoutServes, suitsTiles } from './tiling.js';

/** Leaves most of an arena's 4 GiB to targets, weights and partial sums. */
const SHARD_BYTES = 2 ** 30;
const ANY_JOB: Job = { width: 1, passes: Infinity, formsGram: true };

async function hold(rows: Rows, run: Run, shardBytes: number, job: Job): Promise<HeldFeatures> {
  const threads = await threadsFor(rows.values.length, run);
  if (threads > 1) await hireWorkers(threads - 1);
  const storage = await run.finish(chooseLayout(rows));
  const shift =
    storage === 'pattern' ? new Float64Array(rows.numCols) : await run.finish(chooseShift(rows, job.centres));
  const layout = new SumsLayout(rows.numCols, ALIGNMENT);
  const held = { rows, layout, shift: shift.some(Boolean) ? shift : undefined };
  if (suitsStreaming(rows, job)) return streamRows(held, shift);

  const isTiled = suitsTiles(rows, job);
  const arenas: Arena[] = [];
  const store: RowStore<Shard, number> = {
    rows,
    shift,
    layout,
    limits: [shardLimit(storage, shardBytes)],
    async upload(range) {
      arenas.push(await leaseArena((rowStart(rows, range.end) - rowStart(rows, range.start)) * entryBytes(storage)));
      const shard = createShard(arenas.at(-1)!, rows, storage, range);
      return isTiled ? fillTiles(shard, rows, held.shift, job.width, run) : shard;
    },
    serves: (_, next) => layoutServes(rows, job, next),
    createRunner: (_, ownRun) => new CpuRunner(held, ownRun),
    dispose: () => arenas.splice(0).forEach(returnArena),
  };
  return holdRows(store, run);
}

export function cpuBackend(shardBytes: number = SHARD_BYTES): Backend {
  return {
    name: 'cpu',
    device: 'WebAssembly SIMD',
    precision: 'float64',
    isGpu: false,
    hold: (rows, run, job = ANY_JOB) => hold(rows, run, shardBytes, job),
  };
}
