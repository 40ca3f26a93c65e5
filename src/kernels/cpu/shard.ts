import type { Steps } from '../../core/run.js';
import { type Rows, rowStart } from '../../linalg/rows.js';
import type { BlockLimit, RowRange } from '../blocks.js';
import type { Arena } from './arena.js';
import { leaseArena, returnArena } from './lease.js';

/** The values of `Shard.layout` in the kernels. */
const LAYOUT = { dense: 0, sparse: 1, pattern: 2 };
export type Layout = keyof typeof LAYOUT;

/** A row's targets and CSR pointer. */
const BYTES_PER_ROW = 28;
const COPY_LENGTH = 1 << 19;

/** A run of rows in an arena of its own. */
export interface Shard extends RowRange {
  readonly arena: Arena;
  /** The first five fields of the kernels' `Shard`. */
  readonly fields: readonly number[];
  /** The bytes that the system has yet to give memory for. */
  readonly fresh: { readonly from: number; readonly to: number };
  /** Copies the entries of some of its rows in. */
  copyIn(range: RowRange): Steps<void>;
}

export function* chooseLayout(rows: Rows): Steps<Layout> {
  if (rows.layout === 'dense') return 'dense';
  for (let at = 0; at < rows.values.length; at += COPY_LENGTH) {
    if (!allOnes(rows.values.subarray(at, at + COPY_LENGTH))) return 'sparse';
    yield;
  }
  return 'pattern';
}

function allOnes(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (values[i] !== 1) return false;
  return true;
}

const entryBytes = (layout: Layout): number => ({ dense: 8, sparse: 12, pattern: 4 })[layout];

export function shardLimit(layout: Layout, bytes: number): BlockLimit {
  return { perEntry: entryBytes(layout), perRow: BYTES_PER_ROW, most: bytes };
}

/** Copies in pieces, so that the event loop keeps turning. */
export function* copyInto(arena: Arena, address: number, source: Float64Array | Int32Array): Steps<void> {
  for (let at = 0; at < source.length; at += COPY_LENGTH) {
    const piece = source.subarray(at, at + COPY_LENGTH);
    const view = source instanceof Float64Array ? Float64Array : Int32Array;
    new view(arena.memory.buffer, address + at * source.BYTES_PER_ELEMENT, piece.length).set(piece);
    yield;
  }
}

/** It has room for the entries, which are yet to be filled in. */
export async function createShard(rows: Rows, layout: Layout, { start, end }: RowRange): Promise<Shard> {
  const [from, to] = [rowStart(rows, start), rowStart(rows, end)];
  const arena = await leaseArena((to - from) * entryBytes(layout));
  const used = arena.byteLength;
  try {
    const sources = [
      layout === 'pattern' ? undefined : rows.values,
      rows.layout === 'sparse' ? rows.indices : undefined,
    ];
    const addresses = sources.map((source) => (source ? arena.allocate((to - from) * source.BYTES_PER_ELEMENT) : 0));
    let starts = 0;
    if (rows.layout === 'sparse') {
      starts = arena.allocate(4 * (end - start + 1));
      const pointers = arena.uint32(starts, end - start + 1);
      for (let i = 0; i < pointers.length; i++) pointers[i] = rows.starts[start + i] - from;
    }
    function* copyIn(range: RowRange): Steps<void> {
      const [first, last] = [rowStart(rows, range.start), rowStart(rows, range.end)];
      for (const [i, source] of sources.entries())
        if (source)
          yield* copyInto(
            arena,
            addresses[i] + (first - from) * source.BYTES_PER_ELEMENT,
            source.subarray(first, last),
          );
    }
    const fields = [LAYOUT[layout], rows.numCols, ...addresses, starts];
    return { arena, start, end, fields, fresh: { from: used, to: arena.byteLength }, copyIn };
  } catch (error) {
    returnArena(arena);
    throw error;
  }
}
