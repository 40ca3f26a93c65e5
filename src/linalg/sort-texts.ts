import { CELLS_PER_BLOCK, inBlocks } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { sortingRoom, sortWithOrder } from './sort.js';

/** Each code unit is a digit from 1, and the end of the text is 0. Three of them fit a float. */
const [BASE, UNITS] = [2 ** 16 + 1, 3];
const SMALL = 12;

function keyOf(text: string, depth: number): number {
  let key = 0;
  for (let at = depth; at < depth + UNITS; at++) key = key * BASE + (at < text.length ? text.charCodeAt(at) + 1 : 0);
  return key;
}

function insertionSort(texts: readonly string[], order: Uint32Array, start: number, end: number): void {
  for (let i = start + 1; i < end; i++) {
    const entry = order[i];
    let j = i;
    for (; j > start && texts[order[j - 1]] > texts[entry]; j--) order[j] = order[j - 1];
    order[j] = entry;
  }
}

/**
 * The positions of the texts in the order of their code units, and stable. It sorts by the first few as a number, and equal
 * ones by the next few, which is several times as fast as comparing texts.
 */
export function* sortTexts(texts: readonly string[]): Steps<Uint32Array> {
  const order = new Uint32Array(texts.length).map((_, i) => i);
  const [room, allKeys] = [sortingRoom(texts.length), new Float64Array(texts.length)];
  for (let pending = [[0, texts.length, 0]], range; (range = pending.pop());) {
    const [start, end, depth] = range;
    const [entries, given] = [order.slice(start, end), allKeys.subarray(0, end - start)];
    const readKeys = (from: number, to: number): void => {
      for (let i = from; i < to; i++) given[i] = keyOf(texts[entries[i]], depth);
    };
    yield* inBlocks(entries.length, readKeys, CELLS_PER_BLOCK);
    const { keys, order: places } = yield* sortWithOrder(given, room);
    let first = 0;
    const settle = (from: number, to: number): void => {
      for (let i = from; i < to; i++) {
        order[start + i] = entries[places[i]];
        if (i + 1 < keys.length && keys[i + 1] === keys[i]) continue;
        if (i - first < SMALL) insertionSort(texts, order, start + first, start + i + 1);
        else if (keys[i] % BASE > 0) pending.push([start + first, start + i + 1, depth + UNITS]);
        first = i + 1;
      }
    };
    yield* inBlocks(entries.length, settle, CELLS_PER_BLOCK);
    yield;
  }
  return order;
}
