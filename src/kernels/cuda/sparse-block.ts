// Sparse rows are held twice, by row and by column, so that both products are gathers with a fixed order.
import type { Run } from '../../core/run.js';
import type { SparseRows } from '../../linalg/rows.js';
import type { RowRange } from '../blocks.js';
import type { Block, Factor } from '../gpu/block.js';
import { advance, operandFrom, type Pointer, type Result, resultFrom } from '../gpu/operands.js';
import { blocksFor } from '../gpu/workspace.js';
import { CHUNK, type Segments, WARP } from './signatures.generated.js';
import { transpose } from './transpose.js';
import type { CudaWorkspace } from './workspace.js';

/** A wider product goes in several rounds, which bounds the memory for its chunks' sums. */
const PANEL_WIDTH = 64;
const MAX_LANES = 8;
/** The most blocks of one warp that run on a processor at once. */
const WARPS_PER_PROCESSOR = 32;
const LEAST_GRAM_SHARE = 64;

/** Segments, the range of their entries, and the range of the indices that count. */
interface Selection {
  readonly segments: Segments;
  readonly entries: RowRange;
  readonly indices: RowRange;
  readonly clips: boolean;
}

function multiplySparse(space: CudaWorkspace, selection: Selection, factor: Factor, result: Result): void {
  const { segments, entries, indices, clips } = selection;
  const firstChunk = Math.ceil(entries.start / CHUNK);
  const chunks = Math.max(0, Math.floor(entries.end / CHUNK) - firstChunk);
  const chunkSums = space.scratch('chunk sums', chunks * Math.min(factor.width, PANEL_WIDTH));
  const common = { segments, chunkSums, firstChunk, chunks, least: indices.start, beyond: indices.end, clips: +clips };
  for (let edge = 0; edge < factor.width; edge += PANEL_WIDTH) {
    const width = Math.min(PANEL_WIDTH, factor.width - edge);
    const task = {
      ...common,
      matrix: operandFrom(factor.matrix, 0, edge),
      result: resultFrom(result, 0, edge),
      squaredColumn: (factor.squaredColumn ?? -1) - edge,
      width,
    };
    const launch = (kernel: 'chunkProducts' | 'segmentProducts', sums: number, length: number): void => {
      // Neighbouring threads take neighbouring columns of the factor. Where those are few, they share a sum's entries.
      const lanes = 2 ** Math.floor(Math.log2(Math.max(1, Math.min(MAX_LANES / width, length))));
      space.launch(kernel, blocksFor(sums * width * lanes), { ...task, lanes });
    };
    launch('chunkProducts', chunks, CHUNK);
    launch('segmentProducts', segments.count, (entries.end - entries.start) / segments.count);
  }
}

/** Values that are all 1, as one-hot features have, are dropped, and with them two thirds of a pass's traffic. */
async function uploadRows(
  space: CudaWorkspace,
  rows: SparseRows,
  range: RowRange,
  shift: Pointer,
  run: Run,
): Promise<Segments> {
  const [first, last] = [rows.starts[range.start], rows.starts[range.end]];
  const count = range.end - range.start;
  const starts = await space.upload(rows.starts.subarray(range.start, range.end + 1), run);
  const indices = await space.upload(rows.indices.subarray(first, last), run);
  const values = await space.upload(rows.values.subarray(first, last), run);
  const flag = new Int32Array(1);
  const hasValues = await space.upload(flag, run);
  space.launch('rebaseStarts', blocksFor(count + 1), { starts, count: count + 1, first: first | 0 });
  const task = { values, columns: indices, shift, hasValues, count: last - first, width: rows.numCols };
  space.launch('shiftSparse', blocksFor(last - first), task);
  space.read(hasValues, flag);
  await space.submit(run);
  space.free(hasValues, ...(flag[0] ? [] : [values]));
  return { starts, indices, values: flag[0] ? values : undefined, count };
}

export async function uploadSparse(
  owner: CudaWorkspace,
  rows: SparseRows,
  range: RowRange,
  shift: Pointer,
  run: Run,
): Promise<Block> {
  const { numCols } = rows;
  const entryOf = (row: number): number => rows.starts[row] - rows.starts[range.start];
  const entries = entryOf(range.end);
  const byRow = await uploadRows(owner, rows, range, shift, run);
  const byColumn = transpose(owner, byRow, entries, numCols);
  await owner.submit(run);

  const within = ({ start, end }: RowRange): RowRange => ({ start: start - range.start, end: end - range.start });
  return {
    ...range,
    times(space: CudaWorkspace, x, factor, result) {
      const { start, end } = within(x);
      const selection = {
        segments: { ...byRow, starts: advance(byRow.starts!, start), count: end - start },
        entries: { start: entryOf(x.start), end: entryOf(x.end) },
        indices: { start: 0, end: numCols },
        clips: false,
      };
      multiplySparse(space, selection, factor, result);
    },
    transposeTimes(space: CudaWorkspace, x, factor, result) {
      const clips = x.start > range.start || x.end < range.end;
      const selection = { segments: byColumn, entries: { start: 0, end: entries }, indices: within(x), clips };
      multiplySparse(space, selection, factor, result);
    },
    addGram(space: CudaWorkspace, x, weights, matrix, lineStep) {
      const { start: least, end: beyond } = within(x);
      const warps = WARPS_PER_PROCESSOR * space.device.card.processors;
      const share = Math.max(LEAST_GRAM_SHARE, Math.ceil(entries / warps));
      const blocks = Math.ceil(entries / share);
      const carries = space.scratch('carries', blocks * numCols);
      const task = {
        rows: byRow,
        columns: byColumn,
        weights,
        matrix,
        carries,
        lineStep,
        entries,
        share,
        least,
        beyond,
      };
      space.launch('sparseGram', blocks, task, WARP);
      space.launch('addCarries', blocksFor(numCols * numCols), task);
    },
  };
}
