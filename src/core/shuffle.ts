import { inBlocks } from './in-blocks.js';
import { Random, type Seed } from './random.js';
import type { Steps } from './run.js';

/** `Random.permutation`, with pauses. */
export function* shuffledRows(count: number, seed: Seed): Steps<Uint32Array> {
  const [order, random] = [new Uint32Array(count), new Random(seed)];
  const shuffle = (start: number, end: number): void => {
    for (let row = start; row < end; row++) {
      const other = random.below(row + 1);
      order[row] = order[other];
      order[other] = row;
    }
  };
  yield* inBlocks(count, shuffle, 2 ** 15);
  return order;
}
