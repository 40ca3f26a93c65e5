import { inBlocks } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { rangeOf } from './deal.js';

const MAX_BUCKETS = 2048;
const SMALL = 24;
/** Short ranges share a step until they have this many keys. */
const STEP_KEYS = 512;

/** Sorts `order[start … end)` by `keys`, which move with it. It keeps the order of equal keys. */
export function insertionSort(keys: Float64Array, order: Uint32Array, start: number, end: number): void {
  for (let i = start + 1; i < end; i++) {
    const key = keys[i];
    const row = order[i];
    let j = i;
    for (; j > start && keys[j - 1] > key; j--) {
      keys[j] = keys[j - 1];
      order[j] = order[j - 1];
    }
    keys[j] = key;
    order[j] = row;
  }
}

export interface Sorted {
  readonly keys: Float64Array;
  /** Where each key came from. */
  readonly order: Uint32Array;
}

/** The rows `start … end`, which `level` splits have led to. */
type Range = readonly [start: number, end: number, level: number];

const inRange = ([start, end]: Range, work: (from: number, to: number) => void): Steps<void> =>
  inBlocks(end - start, (from, to) => work(start + from, start + to));

function countDigits(digits: Uint16Array, counts: Uint32Array, start: number, end: number): void {
  for (let i = start; i < end; i++) counts[digits[i] + 1]++;
}

function scatter({ keys, order, spare, digits }: SortingRoom, next: Uint32Array, start: number, end: number): void {
  for (let i = start; i < end; i++) {
    const to = next[digits[i]]++;
    spare.keys[to] = keys[i];
    spare.order[to] = order[i];
  }
}

/** Deals a range into its buckets, and returns where each bucket ends. */
function* deal(room: SortingRoom, range: Range, buckets: number): Steps<Uint32Array> {
  const ends = new Uint32Array(buckets + 1);
  yield* inRange(range, (start, end) => countDigits(room.digits, ends, start, end));
  ends[0] = range[0];
  for (let digit = 1; digit <= buckets; digit++) ends[digit] += ends[digit - 1];
  yield* inRange(range, (start, end) => scatter(room, ends, start, end));
  yield* inRange(range, (start, end) => {
    room.keys.set(room.spare.keys.subarray(start, end), start);
    room.order.set(room.spare.order.subarray(start, end), start);
  });
  return ends;
}

/** Keys that even buckets have failed to spread are halved by rank instead, which bounds the depth. */
const EVEN_LEVELS = 4;

const MEDIAN_SAMPLE = 63;
const GOLDEN_RATIO = 0.6180339887498949;

/** Of keys at irregular places, so that no period in the data misleads it. */
function roughMedian(keys: Float64Array, [start, end]: Range): number {
  const sample = new Float64Array(Math.min(MEDIAN_SAMPLE, (end - start) >> 2));
  for (let i = 0; i < sample.length; i++)
    sample[i] = keys[start + Math.floor(((i * GOLDEN_RATIO) % 1) * (end - start))];
  return sample.sort()[sample.length >> 1];
}

function evenDigits({ keys, digits }: SortingRoom, least: number, density: number, start: number, end: number): void {
  for (let i = start; i < end; i++) digits[i] = (keys[i] - least) * density;
}

function sideDigits({ keys, digits }: SortingRoom, pivot: number, start: number, end: number): void {
  for (let i = start; i < end; i++) digits[i] = Number(keys[i] >= pivot) + Number(keys[i] > pivot);
}

/** Writes each key's bucket, and returns their number: 0 when all keys are equal. */
function* findDigits(room: SortingRoom, range: Range): Steps<number> {
  let [least, most] = [Infinity, -Infinity];
  yield* inRange(range, (start, end) => {
    const [low, high] = rangeOf(room.keys, start, end);
    [least, most] = [Math.min(least, low), Math.max(most, high)];
  });
  if (!(least < most)) return 0;
  const buckets = Math.min(MAX_BUCKETS, range[1] - range[0]);
  const density = (buckets - 0.5) / (most - least);
  if (range[2] < EVEN_LEVELS && density > 0 && density < Infinity) {
    yield* inRange(range, (start, end) => evenDigits(room, least, density, start, end));
    return buckets;
  }
  const median = roughMedian(room.keys, range);
  yield* inRange(range, (start, end) => sideDigits(room, median, start, end));
  return 3;
}

/** Sorts the small buckets, and leaves the others for later. */
function settle({ keys, order }: Sorted, [start, , level]: Range, ends: Uint32Array, pending: Range[]): void {
  for (let digit = 0, from = start; digit < ends.length - 1; from = ends[digit++]) {
    if (ends[digit] - from > SMALL) pending.push([from, ends[digit], level + 1]);
    else insertionSort(keys, order, from, ends[digit]);
  }
}

/** Memory for one sort after another. */
export interface SortingRoom extends Sorted {
  readonly spare: Sorted;
  readonly digits: Uint16Array;
}

export function sortingRoom(length: number): SortingRoom {
  const pair = (): Sorted => ({ keys: new Float64Array(length), order: new Uint32Array(length) });
  return { ...pair(), spare: pair(), digits: new Uint16Array(length) };
}

/**
 * A stable bucket sort of numbers other than NaN, several times as fast as sorting positions with a comparison function. The result
 * lasts until the room's next sort.
 */
export function* sortWithOrder(values: Float64Array, room: SortingRoom): Steps<Sorted> {
  const { length } = values;
  const { keys, order } = room;
  yield* inBlocks(length, (start, end) => {
    keys.set(values.subarray(start, end), start);
    for (let i = start; i < end; i++) order[i] = i;
  });
  const pending: Range[] = [];
  if (length > SMALL) pending.push([0, length, 0]);
  else insertionSort(keys, order, 0, length);
  for (let range, work = 0; (range = pending.pop());) {
    const buckets = yield* findDigits(room, range);
    if (buckets > 0) settle(room, range, yield* deal(room, range, buckets), pending);
    work += range[1] - range[0];
    if (work < STEP_KEYS) continue;
    work = 0;
    yield;
  }
  return { keys: keys.subarray(0, length), order: order.subarray(0, length) };
}
