// Makes a sparse block's copy by column on the card, with the kernels of transpose.cu.
import type { Pointer } from '../gpu/operands.js';
import { blocksFor } from '../gpu/workspace.js';
import { DIGIT_BITS, DIGITS, type Segments, THREAD_KEYS } from './signatures.generated.js';
import type { CudaWorkspace } from './workspace.js';

/** `rows` has `count` entries in `width` columns. */
export function transpose(space: CudaWorkspace, rows: Segments, count: number, width: number): Segments {
  const tiles = blocksFor(count / THREAD_KEYS);
  const rounds = Math.max(1, Math.ceil(Math.log2(width) / DIGIT_BITS));
  const counts = space.allocate(DIGITS * tiles, 'index');
  const sides = [0, 1].map(() => ({
    sortedKeys: space.allocate(count, 'index'),
    sortedOrigins: space.allocate(count, 'index'),
  }));
  let source: { keys?: Pointer; origins?: Pointer } = { keys: rows.indices };
  for (let round = 0; round < rounds; round++) {
    // The last round ends on side 0.
    const side = sides[(rounds - 1 - round) % 2];
    const task = { ...source, ...side, counts, count, tiles, lowBit: round * DIGIT_BITS };
    space.launch('countDigits', tiles, task);
    space.launch('scanCounts', 1, task);
    space.launch('scatterKeys', tiles, task);
    source = { keys: side.sortedKeys, origins: side.sortedOrigins };
  }
  const [{ sortedKeys: sortedColumns, sortedOrigins: indices }, spare] = sides;
  space.free(counts, spare.sortedKeys, spare.sortedOrigins);
  const [starts, values] = [space.allocate(width + 1, 'index'), rows.values && space.allocate(count)];
  const task = { rows, sortedColumns, indices, starts, values, count, width };
  space.launch('gatherColumns', blocksFor(Math.max(count, width + 1)), task);
  space.free(sortedColumns);
  return { starts, indices, values, count: width };
}
