// How often each of Spark's trees draws each row.
import { Random, type Seed } from '../core/random.js';
import { Draws } from '../kernels/cpu/tree-records.js';
import type { TreeLearner, TreeView } from './learner.js';

/** The rows of one task: some milliseconds. */
const DRAWN_AT_ONCE = 2 ** 21;

export interface Bagging {
  readonly seed: Seed;
  readonly subsamplingRate: number;
  /** Whether a row may be drawn more than once. */
  readonly bootstrap: boolean;
}

export const takesAllRows = ({ bootstrap, subsamplingRate }: Bagging): boolean => !bootstrap && subsamplingRate === 1;

function tablesOf({ subsamplingRate: rate, bootstrap }: Bagging): { limits: Float64Array; atLeast: Uint8Array } {
  // The chances of at most 0, 1, 2, … copies, as 32-bit numbers. With replacement they are Poisson's.
  const limits = new Float64Array(16).fill(Infinity);
  limits[0] = 2 ** 32 * (bootstrap ? Math.exp(-rate) : 1 - rate);
  if (bootstrap) for (let k = 1, chance = limits[0]; k < 15; k++) limits[k] = limits[k - 1] + (chance *= rate / k);
  // The top byte nearly always decides, so that the branch is rarely taken.
  const atLeast = new Uint8Array(256).map((_, top) => limits.findIndex((limit) => limit > top * 2 ** 24));
  return { limits, atLeast };
}

/** A tree's random numbers. The first is the seed of its choices other than the rows. */
function streamOf({ seed }: Bagging, index: number): { random: Random; seed: number } {
  const random = new Random(seed, index + 1);
  return { random, seed: random.bits() };
}

/** Writes how often the fit's `index`th tree draws each row, for a caller without the kernels. No bag is empty. */
export function drawBag(bagging: Bagging, index: number, copies: Uint8Array): void {
  const [{ random }, { limits, atLeast }] = [streamOf(bagging, index), tablesOf(bagging)];
  for (let row = 0; row < copies.length; row++) {
    const draw = random.bits();
    let count = atLeast[draw >>> 24];
    while (draw >= limits[count]) count++;
    copies[row] = count;
  }
  if (!copies.some(Boolean)) copies[random.below(copies.length)] = 1;
}

/** The same on the threads, for the trees from the `first`th on. It returns their seeds. */
export async function drawBags(
  learner: TreeLearner,
  bagging: Bagging,
  trees: readonly TreeView[],
  first: number,
): Promise<number[]> {
  const { arena, numRows } = learner;
  const streams = trees.map((_, i) => streamOf(bagging, first + i));
  if (takesAllRows(bagging)) {
    for (const { copies } of trees) arena.bytes(copies, numRows).fill(1);
  } else {
    const [limits, atLeast] = Object.values(tablesOf(bagging)).map((table) => arena.store(table));
    const draws = streams.map(({ random }) => Draws.create(arena, { ...random.state, limits, atLeast }).address);
    for (let start = 0; start < numRows; start += DRAWN_AT_ONCE) {
      const end = Math.min(numRows, start + DRAWN_AT_ONCE);
      await learner.runAll(trees.map(({ copies }, i) => [['drawCopies', draws[i], copies + start, copies + end]]));
    }
    for (const block of [limits, atLeast, ...draws]) arena.free(block);
    trees.forEach(({ copies }, i) => {
      const drawn = arena.bytes(copies, numRows);
      if (!drawn.some(Boolean)) drawBag(bagging, first + i, drawn);
    });
  }
  return streams.map(({ seed }) => seed);
}
