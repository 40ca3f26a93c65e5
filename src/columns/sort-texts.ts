import { CELLS_PER_BLOCK, inBlocks } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { sortingRoom, sortWithOrder } from '../linalg/sort.js';
import { eachText } from './dictionary.js';

const SMALL = 12;

/** The code units in use as digits from 1. The end of a text is 0. */
interface Alphabet {
  readonly digits: Int32Array;
  readonly base: number;
  /** How many fit a float. */
  readonly perKey: number;
}

function* alphabetOf(texts: readonly string[]): Steps<Alphabet> {
  const digits = new Int32Array(0x10000);
  let highest = 0;
  yield* eachText(texts.length, (i) => {
    const text = texts[i];
    for (let at = 0; at < text.length; at++) {
      const unit = text.charCodeAt(at);
      digits[unit] = 1;
      if (unit > highest) highest = unit;
    }
    return text.length;
  });
  let base = 1;
  for (let unit = 0; unit <= highest; unit++) if (digits[unit]) digits[unit] = base++;
  return { digits, base, perKey: Math.floor(52 / Math.log2(base + 1)) };
}

function keyOf(text: string, depth: number, { digits, base, perKey }: Alphabet): number {
  let key = 0;
  for (let at = depth; at < depth + perKey; at++)
    key = key * base + (at < text.length ? digits[text.charCodeAt(at)] : 0);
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
  const order = new Uint32Array(texts.length);
  for (let i = 0; i < order.length; i++) order[i] = i;
  const alphabet = yield* alphabetOf(texts);
  const [room, allKeys] = [sortingRoom(texts.length), new Float64Array(texts.length)];
  for (let pending = [[0, texts.length, 0]], range; (range = pending.pop());) {
    const [start, end, depth] = range;
    const [entries, given] = [order.slice(start, end), allKeys.subarray(0, end - start)];
    const readKeys = (from: number, to: number): void => {
      for (let i = from; i < to; i++) given[i] = keyOf(texts[entries[i]], depth, alphabet);
    };
    yield* inBlocks(entries.length, readKeys, CELLS_PER_BLOCK);
    const { keys, order: places } = yield* sortWithOrder(given, room);
    let first = 0;
    const settle = (from: number, to: number): void => {
      for (let i = from; i < to; i++) {
        order[start + i] = entries[places[i]];
        if (i + 1 < keys.length && keys[i + 1] === keys[i]) continue;
        if (i - first < SMALL) insertionSort(texts, order, start + first, start + i + 1);
        else if (keys[i] % alphabet.base > 0) pending.push([start + first, start + i + 1, depth + alphabet.perKey]);
        first = i + 1;
      }
    };
    yield* inBlocks(entries.length, settle, CELLS_PER_BLOCK);
    yield;
  }
  return order;
}
