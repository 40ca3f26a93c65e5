import type { Run } from '../../core/run.js';
import type { Rows } from '../../linalg/rows.js';
import type { Backend, HeldFeatures, HoldHints } from '../backend.js';
import { holdRows } from '../hold.js';
import { SumsLayout } from '../pass.js';
import type { RowStore } from '../row-store.js';
import { chooseShift } from '../shift.js';
import { LaneRunner, threadsFor } from './lanes.js';
import { returnArena } from './lease.js';
import { hireWorkers } from './pool.js';
import { chooseLayout, createShard, type Shard, shardLimit } from './shard.js';

/** Leaves most of an arena's 4 GiB to targets, weights and partial sums. */
const SHARD_BYTES = 2 ** 30;
/** The numbers in a SIMD vector. */
const ALIGNMENT = 2;

async function hold(rows: Rows, run: Run, shardBytes: number, hints?: HoldHints): Promise<HeldFeatures> {
  const threads = await threadsFor(rows.values.length, run);
  if (threads > 1) await hireWorkers(threads - 1);
  const layout = await run.finish(chooseLayout(rows));
  const shift =
    layout === 'pattern' ? new Float64Array(rows.numCols) : await run.finish(chooseShift(rows, hints?.centres));
  const shards: Shard[] = [];
  const store: RowStore<Shard, number> = {
    rows,
    shift,
    layout: new SumsLayout(rows.numCols, ALIGNMENT),
    limits: [shardLimit(layout, shardBytes)],
    async upload(range) {
      shards.push(await createShard(rows, layout, range));
      return shards.at(-1)!;
    },
    serves: () => true,
    createRunner: (_, ownRun) => new LaneRunner(store, ownRun),
    dispose: () => shards.splice(0).forEach((shard) => returnArena(shard.arena)),
  };
  return holdRows(store, run);
}

export function cpuBackend(shardBytes: number = SHARD_BYTES): Backend {
  return {
    name: 'cpu',
    device: 'WebAssembly SIMD',
    precision: 'float64',
    isGpu: false,
    hold: (rows, run, hints) => hold(rows, run, shardBytes, hints),
  };
}
