import type { Steps } from '../../core/run.js';
import { type Rows, rowStart } from '../../linalg/rows.js';
import type { BlockLimit, RowRange } from '../blocks.js';
import type { Arena } from './arena.js';
import type { ArenaTask } from './pool.js';
import type { Tiling } from './tiling.js';

/** The values of `Shard.layout` in the kernels. */
const LAYOUT = { dense: 0, sparse: 1, pattern: 2 };
export type Layout = keyof typeof LAYOUT;

/** The numbers in a SIMD vector. */
export const ALIGNMENT = 2;
/** A row's targets and CSR pointer. */
const BYTES_PER_ROW = 28;
const SCAN_LENGTH = 2 ** 19;
const CLAIM_BYTES = 2 ** 23;
const RECORD_WORDS = 13;

/** A run of rows in an arena. */
export interface Shard extends RowRange {
  readonly arena: Arena;
  /** The first five fields of the kernels' `Shard`. */
  readonly fields: readonly number[];
  readonly tiling?: Tiling;
  /** The bytes that the system has yet to give memory for. */
  readonly fresh: { readonly from: number; readonly to: number };
  /** Copies the entries of some of its rows in. */
  copyIn(range: RowRange): Steps<void>;
}

export function* chooseLayout(rows: Rows): Steps<Layout> {
  if (rows.layout === 'dense') return 'dense';
  for (let at = 0; at < rows.values.length; at += SCAN_LENGTH) {
    if (!allOnes(rows.values.subarray(at, at + SCAN_LENGTH))) return 'sparse';
    yield;
  }
  return 'pattern';
}

function allOnes(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (values[i] !== 1) return false;
  return true;
}

export const entryBytes = (layout: Layout): number => ({ dense: 8, sparse: 12, pattern: 4 })[layout];

export function shardLimit(layout: Layout, bytes: number): BlockLimit {
  return { perEntry: entryBytes(layout), perRow: BYTES_PER_ROW, most: bytes };
}

/** It has room for the entries, which are yet to be filled in. With a `window`, dense values go there. */
export function createShard(
  arena: Arena,
  rows: Rows,
  layout: Layout,
  { start, end }: RowRange,
  window?: number,
): Shard {
  const [from, to, used] = [rowStart(rows, start), rowStart(rows, end), arena.byteLength];
  const sources = [layout === 'pattern' ? undefined : rows.values, rows.layout === 'sparse' ? rows.indices : undefined];
  const addresses = sources.map((source) =>
    source ? (window ?? arena.allocate((to - from) * source.BYTES_PER_ELEMENT)) : 0,
  );
  let starts = 0;
  if (rows.layout === 'sparse') {
    starts = arena.allocate(4 * (end - start + 1));
    const pointers = arena.uint32(starts, end - start + 1);
    pointers.set(rows.starts.subarray(start, end + 1));
    if (from > 0) for (let i = 0; i < pointers.length; i++) pointers[i] -= from;
  }
  function* copyIn(range: RowRange): Steps<void> {
    const [first, last] = [rowStart(rows, range.start), rowStart(rows, range.end)];
    for (const [i, source] of sources.entries())
      if (source)
        yield* arena.copyIn(addresses[i] + (first - from) * source.BYTES_PER_ELEMENT, source.subarray(first, last));
  }
  const fields = [LAYOUT[layout], rows.numCols, ...addresses, starts];
  return { arena, start, end, fields, fresh: { from: used, to: arena.byteLength }, copyIn };
}

/** The kernels' `Shard`, whose last field, `scores`, is left to `setScores`. */
export function writeRecord(
  { arena, fields, tiling }: Shard,
  allocate: (bytes: number) => number,
  targets: { readonly labels?: number; readonly weights?: number; readonly extra?: number } = {},
): number {
  const record = allocate(4 * RECORD_WORDS);
  const { labels = 0, weights = 0, extra = 0 } = targets;
  arena.words.set([...fields, ...(tiling?.fields ?? [0, 0, 0, 0]), labels, weights, extra, 0], record / 4);
  return record;
}

export function setScores(arena: Arena, record: number, address: number): void {
  arena.words[record / 4 + RECORD_WORDS - 1] = address;
}

/** A page's first write costs several times the copy. Workers make those from the far end, while the rows come in. */
export function claimTasks({ arena, fresh }: Shard): ArenaTask[] {
  const tasks: ArenaTask[] = [];
  for (let end = fresh.to; end > fresh.from; end -= CLAIM_BYTES)
    tasks.push({ arena, calls: [['claimPages', Math.max(fresh.from, end - CLAIM_BYTES), end]] });
  return tasks;
}
