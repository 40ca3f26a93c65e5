// The first step of sorting a table that is larger than the cache.
import { inSlices } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';

const PILE_ROWS = 4096;
/** Writing to more places at once misses the cache itself. */
const MAX_PILES = 512;

/** Columns of one length. The first has the keys, which are finite. */
type Table = readonly Float64Array[];

export function rangeOf(keys: Float64Array, start: number, end: number): [least: number, most: number] {
  let [least, most] = [Infinity, -Infinity];
  for (let i = start; i < end; i++) {
    if (keys[i] < least) least = keys[i];
    if (keys[i] > most) most = keys[i];
  }
  return [least, most];
}

/** Piles of rows, each in the table's order and with keys above those of the pile before. */
export function* dealByKey(table: Table): Steps<Table[]> {
  const [keys] = table;
  const [least, most] = rangeOf(keys, 0, keys.length);
  const count = Math.min(MAX_PILES, Math.floor(keys.length / PILE_ROWS));
  const density = (count - 0.5) / (most - least);
  if (count < 2 || !(density > 0 && density < Infinity)) return [table];
  const starts = new Uint32Array(count + 1);
  yield* inSlices(keys.length, (start, end) => {
    for (let i = start; i < end; i++) starts[(((keys[i] - least) * density) | 0) + 1]++;
  });
  for (let pile = 1; pile <= count; pile++) starts[pile] += starts[pile - 1];
  const dealt: Float64Array[] = [];
  for (const source of table) {
    const [target, next] = [new Float64Array(keys.length), starts.slice()];
    yield* inSlices(keys.length, (start, end) => {
      for (let i = start; i < end; i++) target[next[((keys[i] - least) * density) | 0]++] = source[i];
    });
    dealt.push(target);
  }
  return Array.from({ length: count }, (_, pile) =>
    dealt.map((column) => column.subarray(starts[pile], starts[pile + 1])),
  );
}
