import { inBlocks } from '../core/in-blocks.js';
import { Random, type Seed } from '../core/random.js';
import { finishNow, type Steps } from '../core/run.js';

export interface Bagging {
  readonly seed: Seed;
  readonly subsamplingRate: number;
  /** Whether a row may be drawn more than once. */
  readonly bootstrap: boolean;
}

export const takesAllRows = ({ bootstrap, subsamplingRate }: Bagging): boolean => !bootstrap && subsamplingRate === 1;

function drawCopies(random: Random, limits: Float64Array, atLeast: Uint8Array, copies: Uint8Array): void {
  for (let row = 0; row < copies.length; row++) {
    const draw = random.bits();
    let count = atLeast[draw >>> 24];
    while (draw >= limits[count]) count++;
    copies[row] = count;
  }
}

/** Writes how often a tree draws each row, and returns the seed of its other choices. No bag is empty. */
export function* drawInSteps(bagging: Bagging, tree: number, copies: Uint8Array): Steps<number> {
  const { seed, subsamplingRate: rate, bootstrap } = bagging;
  const random = new Random(seed, tree + 1);
  const ownSeed = random.bits();
  if (takesAllRows(bagging)) {
    copies.fill(1);
    return ownSeed;
  }
  // The chances of at most 0, 1, 2, … copies, as 32-bit numbers. With replacement they are Poisson's.
  const limits = new Float64Array(16).fill(Infinity);
  limits[0] = 2 ** 32 * (bootstrap ? Math.exp(-rate) : 1 - rate);
  if (bootstrap) for (let k = 1, chance = limits[0]; k < 15; k++) limits[k] = limits[k - 1] + (chance *= rate / k);
  // The top byte nearly always decides, so that the branch is rarely taken.
  const atLeast = new Uint8Array(256).map((_, top) => limits.findIndex((limit) => limit > top * 2 ** 24));
  yield* inBlocks(copies.length, (start, end) => drawCopies(random, limits, atLeast, copies.subarray(start, end)));
  if (!copies.some(Boolean)) copies[random.below(copies.length)] = 1;
  return ownSeed;
}

export const drawBag = (bagging: Bagging, tree: number, copies: Uint8Array): number =>
  finishNow(drawInSteps(bagging, tree, copies));
