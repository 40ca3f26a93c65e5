import type { Steps } from '../core/run.js';

const STEP_VALUES = 1 << 17;

/** Calls `work` on ranges of `count` rows, each of about `perRow` values, with a pause after each range. */
export function* inRanges(count: number, perRow: number, work: (start: number, end: number) => void): Steps<void> {
  const size = Math.ceil(STEP_VALUES / (perRow + 1));
  for (let start = 0; start < count; start += size) {
    work(start, Math.min(count, start + size));
    yield;
  }
}
