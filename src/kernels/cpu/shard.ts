import type { Run, Steps } from '../../core/run.js';
import { type Rows, rowStart } from '../../linalg/rows.js';
import type { RowRange } from '../backend.js';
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
  /** The number of stored values. */
  readonly entries: number;
  /** The first five fields of the kernels' `Shard`. */
  readonly fields: readonly number[];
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

/** Cuts the rows into ranges of about equal size, none much over `maxBytes`. */
export function planShards(rows: Rows, layout: Layout, maxBytes: number): RowRange[] {
  const bytesBefore = (row: number): number => rowStart(rows, row) * entryBytes(layout) + row * BYTES_PER_ROW;
  const count = Math.ceil(bytesBefore(rows.numRows) / maxBytes);
  return splitRows({ start: 0, end: rows.numRows }, count, bytesBefore).filter(({ start, end }) => end > start);
}

/** `count` ranges of about equal cost, some perhaps empty, given the rising cost of all rows before a row. */
export function splitRows({ start, end }: RowRange, count: number, costBefore: (row: number) => number): RowRange[] {
  const first = costBefore(start);
  const share = (costBefore(end) - first) / count;
  const ranges: RowRange[] = [];
  for (let part = 1, from = start; part <= count; part++) {
    let low = part < count ? from : end;
    for (let high = end; low < high;) {
      const middle = Math.floor((low + high) / 2);
      if (costBefore(middle) - first < part * share) low = middle + 1;
      else high = middle;
    }
    ranges.push({ start: from, end: low });
    from = low;
  }
  return ranges;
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

export async function uploadShard(rows: Rows, layout: Layout, { start, end }: RowRange, run: Run): Promise<Shard> {
  const [from, to] = [rowStart(rows, start), rowStart(rows, end)];
  const arena = await leaseArena((to - from) * entryBytes(layout));
  const upload = async (source: Float64Array | Int32Array): Promise<number> => {
    const address = arena.allocate((to - from) * source.BYTES_PER_ELEMENT);
    await run.finish(copyInto(arena, address, source.subarray(from, to)));
    return address;
  };
  try {
    const values = layout === 'pattern' ? 0 : await upload(rows.values);
    let [indices, starts] = [0, 0];
    if (rows.layout === 'sparse') {
      indices = await upload(rows.indices);
      starts = arena.allocate(4 * (end - start + 1));
      const pointers = arena.uint32(starts, end - start + 1);
      for (let i = 0; i < pointers.length; i++) pointers[i] = rows.starts[start + i] - from;
    }
    return { arena, start, end, entries: to - from, fields: [LAYOUT[layout], rows.numCols, values, indices, starts] };
  } catch (error) {
    returnArena(arena);
    throw error;
  }
}
