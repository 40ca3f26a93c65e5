// A pass whose gradient is too large for each thread to have its own. It takes three steps on a slice of the rows:
// their scores, by rows; the slopes, in lanes that sum all but the features' lines; and those lines, by columns.
import { addScaled } from '../../linalg/arrays.js';
import { rowStart } from '../../linalg/rows.js';
import { overlap, planBlocks, type RowRange, splitRows } from '../blocks.js';
import { SETTINGS, TOTALS } from '../pass.js';
import { type Output, type ShardPass, sumInLanes } from './lanes.js';
import { setScores } from './shard.js';
import { shareCount, TASK_WORK } from './shares.js';
import type { Call } from './worker.js';

/** Every band of columns reads a slice's scores, so those must stay in cache. */
const SLICE_SCORES = 2 ** 20;
const SLICE_WORK = 256 * TASK_WORK;
/** A strip of dense columns reads at least this many neighbours from each row. */
const STRIP_COLUMNS = 64;

/** Calls whose first arguments, (shard, start, end, matrix, width), are left out. */
interface Products {
  /** Each for some of the slice's rows. */
  readonly scores: readonly { readonly rows: RowRange; readonly call: Call }[];
  /** Each for the columns `from … to`. */
  readonly gradients: readonly { readonly from: number; readonly to: number; readonly call: Call }[];
}

/** Here rows count from the shard's first. */
function productsOf({ shard: { tiling }, sweep, rows }: ShardPass, slice: RowRange, work: number): Products {
  if (!tiling) {
    const count = Math.max(shareCount(work), Math.ceil(work / TASK_WORK));
    const step = STRIP_COLUMNS * Math.ceil(rows.numCols / count / STRIP_COLUMNS);
    const strips = splitRows(slice, Math.min(count, Math.ceil((slice.end - slice.start) / 4)), (row) => row);
    return {
      scores: strips.map((strip) => ({ rows: strip, call: ['denseScores'] })),
      gradients: Array.from({ length: Math.ceil(rows.numCols / step) }, (_, i) => {
        const [from, to] = [i * step, Math.min(rows.numCols, (i + 1) * step)];
        return { from, to, call: ['denseGradient', from, to] };
      }),
    };
  }
  const [{ rowBands, columnBands }, squares] = [tiling, Number(sweep.lines!.hasSquares ?? false)];
  const first = rowBands.findIndex((start) => start > slice.start) - 1;
  const scores = [];
  for (let band = first; rowBands[band] < slice.end; band++) {
    const own = overlap({ start: rowBands[band], end: rowBands[band + 1] }, slice)!;
    scores.push({ rows: own, call: ['tileScores', squares, band] as const });
  }
  const gradients = Array.from(columnBands.subarray(1), (to, band) => ({
    from: columnBands[band],
    to,
    call: ['tileGradient', squares, first, band] as const,
  }));
  return { scores, gradients };
}

export async function sumInSteps(pass: ShardPass, range: RowRange, output: Output): Promise<void> {
  const { kind, sweep, rows, shard, record } = pass;
  const [{ arena }, { width, start: linesStart }] = [shard, sweep.lines!];
  const linesEnd = linesStart + rows.numCols * width;
  const [weights, gradient] = [pass.input + 8 * (linesStart + SETTINGS - TOTALS), output.address + 8 * linesStart];
  const limits = [
    { perRow: width, most: SLICE_SCORES },
    { perEntry: width, most: SLICE_WORK },
  ];
  const slices = planBlocks(rows, limits, range);
  const longest = slices.reduce((most, { start, end }) => Math.max(most, end - start), 0);
  const restLength = output.length - (linesEnd - linesStart);
  const [scores, rest] = [pass.allocate(8 * width * longest + 8), pass.allocate(8 * restLength)];

  for (const [index, slice] of slices.entries()) {
    const own = { start: slice.start - shard.start, end: slice.end - shard.start };
    const work = width * (rowStart(rows, slice.end) - rowStart(rows, slice.start));
    const products = productsOf(pass, own, work);
    const whole = ([kernel, ...args]: Call, { start, end }: RowRange, matrix: number): Call => [
      kernel,
      record,
      start,
      end,
      matrix,
      width,
      ...args,
    ];
    // Row 0's place may lie before the memory. It must not be 0, which would mean that there are no scores.
    const origin = (scores - 8 * width * own.start) >>> 0;
    setScores(arena, record, origin || 8);
    if (kind !== 'columnSums') {
      const tasks = products.scores.map((each) => ({ arena, calls: [whole(each.call, each.rows, weights)] }));
      await pass.runAll(tasks, 2 * work);
    }
    await sumInLanes(pass, slice, { address: rest, length: restLength, isNew: index === 0 }, 0);
    const tasks = products.gradients.map(({ from, to, call }) => {
      const clearing: Call = ['clear', gradient + 8 * width * from, width * (to - from)];
      return { arena, calls: [...(output.isNew && index === 0 ? [clearing] : []), whole(call, own, gradient)] };
    });
    await pass.runAll(tasks, 2 * work + linesEnd);
  }

  const [sums, others] = [arena.float64(output.address, output.length), arena.float64(rest, restLength)];
  for (const [part, at] of [[sums.subarray(0, linesStart), 0] as const, [sums.subarray(linesEnd), linesStart] as const])
    addScaled(output.isNew ? part.fill(0) : part, 1, others.subarray(at));
}
