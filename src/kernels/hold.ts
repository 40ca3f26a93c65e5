import type { Run } from '../core/run.js';
import type { HeldFeatures } from './backend.js';
import { planBlocks, type RowRange } from './blocks.js';
import { requireFiniteSquares } from './non-finite.js';
import type { RowStore } from './row-store.js';
import { TrainingData } from './training-data.js';

/** Uploads a store's rows and sums their columns, which finds any feature that is not finite. It takes the store over. */
export async function holdRows(store: RowStore, run: Run): Promise<HeldFeatures> {
  const { rows, shift } = store;
  const blocks: RowRange[] = [];
  try {
    for (const range of planBlocks(rows, store.limits)) {
      blocks.push(await store.upload(range, run));
      await run.pause();
    }
    const bare = await TrainingData.attach(store, blocks, {}, run);
    const sums = await bare.columnSums().finally(() => bare.dispose());
    requireFiniteSquares(sums.squares, rows);
    return {
      shift,
      serves: (job) => store.serves(blocks, job),
      margins: store.margins && ((weights, ownRun) => store.margins!(blocks, weights, ownRun)),
      attach: (targets, fitRun) => TrainingData.attach(store, blocks, targets, fitRun, sums),
      dispose: () => store.dispose(),
    };
  } catch (error) {
    store.dispose();
    throw error;
  }
}
