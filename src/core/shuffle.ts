import { inBlocks } from './in-blocks.js';
import { Random, type Seed } from './random.js';
import type { Steps } from './run.js';

/** `Random.permutation`, with pauses. */
export function* shuffledRows(count: number, seed: Seed): Steps<Uint32Array> {
  const [order, random] = [new Uint32Array(count), new Random(seed)];
  yield* inBlocks(count, (start, end) => random.growPermutation(order, start, end), 2 ** 15);
  return order;
}
