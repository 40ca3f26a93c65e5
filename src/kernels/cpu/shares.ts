// How a pass is cut up. The cuts depend on the data alone, so that the bits do not depend on the threads.
// Work is counted in multiply-adds.

const SHARE_WORK = 1e5;
/** More shares than this must each have more work, since they cost the many machines with few cores too. */
const FEW_SHARES = 32;
const MAX_SHARES = 256;
/** Two lanes are allowed any size; more must fit in this. */
const LANES_BYTES = 2 ** 26;
/** The most work between two chances to abort: some milliseconds. */
export const TASK_WORK = 2e7;
export const ROW_WORK = 24;

/** The greatest one up to `count`, and at least 1. */
export const powerOfTwo = (count: number): number => 2 ** Math.floor(Math.log2(Math.max(1, count)));

/** The tasks that some work is worth. */
export function shareCount(work: number): number {
  return powerOfTwo(Math.min(work / SHARE_WORK, Math.max(FEW_SHARES, work / SHARE_WORK / 8), MAX_SHARES));
}

/** Each lane has an output of its own to clear and add up, so a lane must have much more work than output. */
export function laneCount(work: number, outputLength: number): number {
  const bytes = 8 * outputLength;
  const affordable = Math.min(work / bytes, Math.max(2, LANES_BYTES / bytes));
  const cheap = Math.max(FEW_SHARES, work / bytes / 64);
  return Math.min(shareCount(work), powerOfTwo(Math.min(affordable, cheap)));
}

/** Whether so few lanes are affordable that threads should share out the output itself. */
export function lacksLanes(work: number, outputLength: number): boolean {
  return laneCount(work, outputLength) < Math.min(FEW_SHARES, shareCount(work));
}
