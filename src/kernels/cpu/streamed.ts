// Dense rows that will be read only once go through a window, and are not held: fresh memory for all of them would
// cost more than the pass does.
import type { Run } from '../../core/run.js';
import type { Rows } from '../../linalg/rows.js';
import type { HeldFeatures, Job } from '../backend.js';
import { planBlocks } from '../blocks.js';
import { requireFiniteSquares } from '../non-finite.js';
import { GRAM_TOTALS, type Pass } from '../pass.js';
import type { Part } from '../row-store.js';
import { TrainingData } from '../training-data.js';
import { onHost } from '../vectors/store.js';
import { leaseArena, returnArena } from './lease.js';
import { CpuRunner, type CpuVector, type HeldRows } from './runner.js';
import { createShard, type Shard } from './shard.js';

const WINDOW_VALUES = 2 ** 22;
/** Each window's lanes are cleared and added up, which wider matrices would feel. */
const MAX_FEATURES = 256;
/** Their targets share the window's arena. */
const MAX_ROWS = 2 ** 27;

export function suitsStreaming({ layout, numRows, numCols }: Rows, { passes, formsGram }: Job): boolean {
  const fits = numCols <= MAX_FEATURES && numRows <= MAX_ROWS && numRows * numCols > WINDOW_VALUES;
  return layout === 'dense' && fits && passes === 1 && formsGram === true;
}

/** The Gram matrix has the columns' sums in it, so one pass gives both. */
class StreamRunner extends CpuRunner {
  private gram?: Float64Array;

  override async sum(
    pass: Pass,
    parts: readonly Part<Shard, number>[],
    sums: CpuVector,
    input?: CpuVector,
  ): Promise<void> {
    if (input) return super.sum(pass, parts, sums, input);
    const { rows, layout } = this.held;
    if (!this.gram) {
      const gram = new Float64Array(layout.length({ kind: 'gram' }));
      await super.sum({ kind: 'gram' }, parts, onHost(gram));
      requireFiniteSquares(layout.readColumnSums(this.pairsIn(gram)).squares, rows);
      this.gram = gram;
    }
    (sums.place as Float64Array).set(pass.kind === 'gram' ? this.gram : this.pairsIn(this.gram));
  }

  private pairsIn(gram: Float64Array): Float64Array {
    const { numCols, gramLine } = this.held.layout;
    const placeOf = (j: number, isSquare: number): number => j * gramLine + (isSquare ? j : gramLine - 1);
    return new Float64Array(2 * numCols).map((_, at) => gram[GRAM_TOTALS + placeOf(at >> 1, at & 1)]);
  }
}

export async function streamRows(held: HeldRows, shift: Float64Array): Promise<HeldFeatures> {
  const { rows, layout } = held;
  const arena = await leaseArena(8 * WINDOW_VALUES);
  try {
    const window = arena.allocate(8 * WINDOW_VALUES);
    // A kernel reads the number after an odd row's last, which must be finite.
    if (rows.numCols % 2 === 1) arena.float64(window, WINDOW_VALUES).fill(0);
    const ranges = planBlocks(rows, [{ perEntry: 1, most: WINDOW_VALUES }]);
    const shards = ranges.map((range) => createShard(arena, rows, 'dense', range, window));
    const createRunner = (_: unknown, run: Run): StreamRunner => new StreamRunner({ ...held, isStreamed: true }, run);
    return {
      shift,
      serves: () => false,
      attach: (targets, run) => TrainingData.attach({ layout, createRunner }, shards, targets, run),
      dispose: () => returnArena(arena),
    };
  } catch (error) {
    returnArena(arena);
    throw error;
  }
}
