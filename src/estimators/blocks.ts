// What the stages share when they go through rows a part at a time.
import type { Steps } from '../core/run.js';
import { badFeature } from '../data/access.js';
import type { ColumnData } from '../data/column.js';
import { UnusableFeature } from '../kernels/non-finite.js';
import type { Entry } from '../linalg/rows.js';

/** This many simple steps take a few milliseconds. */
const SLICE = 2 ** 17;

/** For work that stays on the calling thread, because it makes strings or is a bare copy. An item is `cost` steps. */
export function* inSlices(count: number, visit: (start: number, end: number) => void, cost = 1): Steps<void> {
  for (let start = 0, step = Math.ceil(SLICE / cost); start < count; start += step) {
    visit(start, Math.min(count, start + step));
    yield;
  }
}

/** With a pause after each item. */
export function* mapSteps<Item, T>(items: Iterable<Item>, map: (item: Item) => Steps<T>): Steps<T[]> {
  const results: T[] = [];
  for (const item of items) {
    results.push(yield* map(item));
    yield;
  }
  return results;
}

/** A task knows a bad value only by its position. `describe` makes the error for it. */
export function* describingEntry<T>(steps: Steps<T>, describe: (entry: Entry) => Error): Steps<T> {
  try {
    return yield* steps;
  } catch (error) {
    throw error instanceof UnusableFeature ? describe(error.entry) : error;
  }
}

export function namingFeature<T>(name: string, column: ColumnData, steps: Steps<T>, rule?: string): Steps<T> {
  return describingEntry(steps, (entry) => badFeature(name, column, entry, rule));
}
