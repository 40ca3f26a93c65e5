// Cuts a shard of wide sparse rows into the tiles that assembly/tiles.ts describes.
import type { Run } from '../../core/run.js';
import type { Rows, SparseRows } from '../../linalg/rows.js';
import type { Job } from '../backend.js';
import { planBlocks, type RowRange, splitRows } from '../blocks.js';
import { paddedSize } from './arena.js';
import { type ArenaTask, runTasks, threadsFor } from './pool.js';
import { claimTasks, type Shard, writeRecord } from './shard.js';
import { ROW_WORK, shareCount } from './shares.js';

/** A band's lines of scores or of weights stay in a core's own cache if they have at most this many numbers. */
const BAND_NUMBERS = 2 ** 15;
const [SHORTEST_BAND, USUAL_BAND, LONGEST_BAND] = [32, 2 ** 13, 2 ** 16];
/** A tile costs as much as several entries do, so the average one must have this many. */
const TILE_ENTRIES = 64;
/** While a row band is rearranged, its thread holds a copy. */
const BAND_ENTRIES = 2 ** 19;
const COPIES_BYTES = 2 ** 26;
const SAMPLES_PER_BAND = 64;
/** A smaller gradient stays in cache, and a millisecond's work repays a lane of its own. */
const CACHED = 2 ** 16;
/** Tiles that were cut for one width serve passes up to this many times as wide. */
const WIDER = 16;

export interface Tiling {
  /** Where each band begins, and the last ends. Rows count from the shard's first. */
  readonly rowBands: Uint32Array;
  readonly columnBands: Uint32Array;
  /** The fields of the kernels' `Shard` for them. */
  readonly fields: readonly number[];
}

const workOf = ({ starts }: SparseRows, { start, end }: RowRange, width: number): number =>
  2 * width * (starts[end] - starts[start]) + ROW_WORK * (end - start);

export function suitsTiles(rows: Rows, { width, formsGram }: Job): rows is SparseRows {
  return rows.layout === 'sparse' && !formsGram && rows.numCols * width > CACHED;
}

/** Whether rows that were laid out for one job, with or without tiles, suit the `next`. */
export function layoutServes(rows: Rows, heldFor: Job, next: Job): boolean {
  const isTiled = suitsTiles(rows, heldFor);
  if (suitsTiles(rows, next) !== isTiled) return false;
  // At width 1 the order of the additions follows the tiles, so any others would change the last bits.
  return !isTiled || (next.width === 1 ? heldFor.width === 1 : next.width <= WIDER * heldFor.width);
}

function cutRows(rows: SparseRows, range: RowRange, count: number, longest: number): Uint32Array {
  const limits = [
    { perRow: 1, most: longest },
    { perEntry: 1, most: BAND_ENTRIES },
  ];
  const bands = splitRows(range, count, (row) => rows.starts[row] + row).flatMap((part) =>
    planBlocks(rows, limits, part),
  );
  return Uint32Array.from([range.start, ...bands.map(({ end }) => end)], (row) => row - range.start);
}

/** Bands with about as many entries each, by a sample. Popular columns often stand together. */
function cutColumns(rows: SparseRows, { start, end }: RowRange, count: number, longest: number): Uint32Array {
  const entries = rows.indices.subarray(rows.starts[start], rows.starts[end]);
  // Steps of the golden ratio cannot fall in step with the rows' length.
  const sample = new Int32Array(count * SAMPLES_PER_BAND)
    .map((_, i) => entries[Math.floor(((i * 0.618_033_988_749_895) % 1) * entries.length)])
    .sort();
  const cuts = [0];
  for (let band = 1; band <= count; band++) {
    const [from, to] = [cuts.at(-1)!, sample[band * SAMPLES_PER_BAND] ?? rows.numCols];
    const pieces = Math.ceil((to - from) / longest);
    for (let piece = 1; piece <= pieces; piece++) cuts.push(from + Math.round((piece * (to - from)) / pieces));
  }
  return Uint32Array.from(cuts);
}

function cutBands(rows: SparseRows, range: RowRange, width: number, most: number): Omit<Tiling, 'fields'> {
  const count = Math.min(most, shareCount(workOf(rows, range, width)));
  const cached = Math.min(Math.max(Math.floor(BAND_NUMBERS / width), SHORTEST_BAND), USUAL_BAND);
  const rowBands = cutRows(rows, range, count, cached);
  const affordable = (rows.starts[range.end] - rows.starts[range.start]) / rowBands.length / TILE_ENTRIES;
  const longest = Math.min(Math.max(cached, Math.floor(rows.numCols / affordable)), LONGEST_BAND);
  return { rowBands, columnBands: cutColumns(rows, range, count, longest) };
}

/** Copies the shard's entries in, as tiles. */
export async function fillTiles(
  plain: Shard,
  rows: SparseRows,
  shift: Float64Array | undefined,
  width: number,
  run: Run,
  mostShares = Infinity,
): Promise<Shard> {
  const { arena, start, end } = plain;
  const { rowBands, columnBands } = cutBands(rows, plain, width, mostShares);
  const [numRowBands, numColumnBands] = [rowBands.length - 1, columnBands.length - 1];
  const stored = async (values: Float64Array | Uint32Array, address: number): Promise<number> => (
    await run.finish(arena.copyIn(address, values)),
    address
  );
  const fields = [arena.allocate(4 * numRowBands * (numColumnBands + 1))];
  for (const bands of [rowBands, columnBands]) fields.push(await stored(bands, arena.allocate(bands.byteLength)));
  const shard = { ...plain, tiling: { rowBands, columnBands, fields: [...fields, numColumnBands] } };

  const bands = Array.from({ length: numRowBands }, (_, i) => ({
    start: start + rowBands[i],
    end: start + rowBands[i + 1],
  }));
  const most = bands.reduce((size, band) => Math.max(size, rows.starts[band.end] - rows.starts[band.start]), 0);
  const deskBytes = paddedSize(12 * most);
  const wanted = await threadsFor(workOf(rows, { start, end }, 1), run);
  const threads = Math.min(wanted, Math.ceil(COPIES_BYTES / deskBytes));
  await arena.lend(async (allocate) => {
    const [record, bandOf, desks] = [
      writeRecord(shard, allocate),
      allocate(2 * rows.numCols),
      allocate(threads * deskBytes),
    ];
    const heldShift = shift ? await stored(shift, allocate(shift.byteLength)) : 0;
    const table = new Uint16Array(arena.buffer, bandOf, rows.numCols);
    for (let band = 0; band < numColumnBands; band++) table.fill(band, columnBands[band], columnBands[band + 1]);
    const tasks = bands.map((band, i): ArenaTask => ({
      arena,
      prepare: () => shard.copyIn(band),
      calls: [['tileRows', record, i, bandOf, heldShift, desks, deskBytes]],
    }));
    await runTasks([...(threads > 1 ? claimTasks(shard) : []), ...tasks], threads, run);
  });
  return shard;
}
