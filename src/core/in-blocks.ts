// Long loops as steps, so that their caller can let the event loop turn. Short ones take no step.
import type { Numbers } from './growable.js';
import { nextTurn } from './platform.js';
import type { Steps } from './run.js';

/** Items that cost a few arithmetic operations each: about a millisecond. */
export const NUMBERS_PER_BLOCK: number = 2 ** 17;
/** Items that each make or look up a string or an object. */
export const CELLS_PER_BLOCK: number = 2 ** 12;

export function* inBlocks(
  length: number,
  work: (start: number, end: number) => void,
  size: number = NUMBERS_PER_BLOCK,
): Steps<void> {
  for (let start = 0; start < length; start += size) {
    work(start, Math.min(length, start + size));
    if (length > size) yield;
  }
}

/** `Array.from({ length }, …)`. */
export function* listInBlocks<T>(length: number, itemAt: (index: number) => T, size = CELLS_PER_BLOCK): Steps<T[]> {
  const items = new Array<T>(length);
  yield* inBlocks(
    length,
    (start, end) => {
      for (let i = start; i < end; i++) items[i] = itemAt(i);
    },
    size,
  );
  return items;
}

export function* numbersInBlocks(
  length: number,
  valueAt: (index: number) => number,
  size = NUMBERS_PER_BLOCK,
): Steps<Float64Array> {
  const values = new Float64Array(length);
  const fill = (start: number, end: number): void => {
    for (let i = start; i < end; i++) values[i] = valueAt(i);
  };
  yield* inBlocks(length, fill, size);
  return values;
}

/** The first index that passes the test, or −1. */
export function* findInBlocks(
  length: number,
  test: (index: number) => unknown,
  size = NUMBERS_PER_BLOCK,
): Steps<number> {
  for (let start = 0; start < length; start += size) {
    if (start > 0) yield;
    for (let i = start, end = Math.min(length, start + size); i < end; i++) if (test(i)) return i;
  }
  return -1;
}

/** A new array with the numbers of all parts. Most of the time goes to the system, which supplies fresh memory. */
export function* joinInBlocks<T extends Numbers>(kind: new (length: number) => T, parts: readonly Numbers[]): Steps<T> {
  const joined = new kind(parts.reduce((total, part) => total + part.length, 0));
  let [at, paused] = [0, 0];
  for (const part of parts) {
    for (let start = 0; start < part.length; start += 2 ** 19) {
      const block = part.subarray(start, start + 2 ** 19);
      joined.set(block, at);
      if ((at += block.length) - paused < 2 ** 19) continue;
      paused = at;
      yield;
    }
  }
  return joined;
}

/** `Run.finish` for a call that has no options. It pauses at every step, so those should be long. */
export async function finishInTurns<T>(steps: Steps<T>): Promise<T> {
  for (; ; await nextTurn()) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** `inBlocks` for items of about `cost` simple steps, with a pause after the last block too. */
export function* inSlices(count: number, visit: (start: number, end: number) => void, cost = 1): Steps<void> {
  for (let start = 0, step = Math.ceil(NUMBERS_PER_BLOCK / cost); start < count; start += step) {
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
