// What the text stages share: reading a column of words, and counting them.
import { type Table, withoutNulls } from '../../columns/access.js';
import { eachText } from '../../columns/dictionary.js';
import { noWords, type Words } from '../../columns/words.js';
import { inBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { type SparseRows, SparseRowsBuilder } from '../../linalg/rows.js';
import { sortingRoom, sortWithOrder } from '../../linalg/sort.js';

/** A column of no rows may have any type. */
export function wordsIn(block: Table, name: string): Words {
  const column = withoutNulls(block, name);
  return column.type === 'strings' ? column.words : noWords(0);
}

/** Calls `visit` with each row's range in `codes`. */
export function eachList({ starts }: Words, visit: (start: number, end: number, row: number) => void): Steps<void> {
  return eachText(starts.length - 1, (row) => {
    visit(starts[row], starts[row + 1], row);
    return 4 * (starts[row + 1] - starts[row]);
  });
}

export interface Counting {
  readonly size: number;
  /** Each entry of the dictionary has a position in the vector, or −1. */
  readonly positions: Float64Array;
  readonly binary: boolean;
  /** The least count that is kept, in a row of so many words. */
  leastCount?(words: number): number;
}

/** Numbers the positions in use from 0, so that a row's counts fit a table however long the vector is. */
function* rankPositions(positions: Float64Array, size: number): Steps<{ ranks: Int32Array; used?: number[] }> {
  if (size <= 4 * positions.length) return { ranks: new Int32Array(positions) };
  const { keys, order } = yield* sortWithOrder(positions, sortingRoom(positions.length));
  const [ranks, used] = [new Int32Array(keys.length), [] as number[]];
  yield* inBlocks(keys.length, (start, end) => {
    for (let i = start; i < end; i++) {
      if (keys[i] >= 0 && keys[i] !== keys[i - 1]) used.push(keys[i]);
      ranks[order[i]] = used.length - 1;
    }
  });
  return { ranks, used };
}

export function* countWords(words: Words, { size, positions, binary, leastCount }: Counting): Steps<SparseRows> {
  const { ranks, used } = yield* rankPositions(positions, size);
  const [counts, met] = [new Uint32Array(used?.length ?? size), new Int32Array(positions.length)];
  const { codes } = words;
  const builder = new SparseRowsBuilder(words.starts.length - 1, codes.length);
  yield* eachList(words, (start, end) => {
    let numMet = 0;
    for (let at = start; at < end; at++) {
      const rank = ranks[codes[at]];
      if (rank >= 0 && counts[rank]++ === 0) met[numMet++] = rank;
    }
    const [sorted, least] = [met.subarray(0, numMet).sort(), leastCount?.(end - start) ?? 0];
    for (let i = 0; i < numMet; i++) {
      const rank = sorted[i];
      if (counts[rank] >= least) builder.add(used ? used[rank] : rank, binary ? 1 : counts[rank]);
      counts[rank] = 0;
    }
    builder.endRow();
  });
  return builder.finish(size);
}
