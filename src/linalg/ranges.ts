import { inSlices } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';

/** Calls `work` on ranges of `count` rows, each of about `perRow` values, with a pause after each range. */
export function inRanges(count: number, perRow: number, work: (start: number, end: number) => void): Steps<void> {
  return inSlices(count, work, perRow + 1);
}
