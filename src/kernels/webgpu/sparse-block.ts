import type { Run } from '../../core/run.js';
import { sliceRows, type SparseRows, sparseRows } from '../../linalg/rows.js';
import type { RowRange } from '../blocks.js';
import type { Encoding } from '../float32/encoding.js';
import type { Block, Factor } from '../gpu/block.js';
import { addedTo, advance, operandFrom, type Result, resultFrom, rowMajor } from '../gpu/operands.js';
import { blocksFor } from '../gpu/workspace.js';
import { cut } from './pages.js';
import { resultTask, spanOf } from './products.js';
import { type Segments, uploadSegments } from './segments.js';
import { span } from './shaders/kernel.js';
import { CHUNK, chunkProducts, fillStrip, segmentProducts } from './shaders/sparse-products.js';
import type { WebgpuWorkspace } from './workspace.js';

/** A wider product goes in several rounds, which bounds the memory for its chunks' sums. */
const PANEL_WIDTH = 64;
const MAX_LANES = 8;
/** The numbers of a dense strip of rows, from which a Gram matrix is formed. */
const STRIP_LENGTH = 2 ** 24;

/** Some segments, the range of their entries, and the range of the indices that count. */
interface Selection {
  readonly segments: Segments;
  readonly range: RowRange;
  readonly entries: RowRange;
  readonly indices: RowRange;
  readonly clips: boolean;
}

const countOf = ({ start, end }: RowRange): number => end - start;

/** The most lines of `width` numbers, `step` apart, that lie within a page's length. */
const linesPerPage = (space: WebgpuWorkspace, step: number, width: number): number =>
  Math.min(space.pageLength - 1, Math.floor((space.pageLength - width) / (step || 1)) + 1);

/** The place of the first chunk that begins at or after an entry. */
function chunkAfter({ chunks }: Segments, entry: number): number {
  let [low, high] = [0, chunks.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (chunks[middle] * CHUNK < entry) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The factor has at most a panel's columns, and its rows for the selected indices lie within a page's length. */
function multiplyPanel(space: WebgpuWorkspace, selection: Selection, factor: Factor, result: Result): void {
  const [{ segments, range, entries, indices, clips }, { matrix, width, squaredColumn = -1 }] = [selection, factor];
  const chunkSums = space.scratch('chunk sums', Math.ceil(segments.entries / CHUNK) * width);
  const task = {
    indices: segments.indices,
    values: segments.values,
    least: indices.start,
    beyond: indices.end,
    matrix: spanOf(matrix, countOf(indices), width),
    rowStep: matrix.rowStep,
    columnStep: matrix.columnStep,
    width,
    squaredColumn,
    chunkSums,
  };
  // Neighbouring threads take neighbouring columns of the factor. Where those are few, they share a sum's entries.
  const lanesFor = (length: number): number =>
    2 ** Math.floor(Math.log2(Math.max(1, Math.min(MAX_LANES / width, length))));

  const [first, beyond] = [entries.start, entries.end].map((entry) => chunkAfter(segments, entry));
  const chunks = { chunks: advance(segments.heldChunks, first), count: beyond - first, lanes: lanesFor(CHUNK) };
  space.launch(chunkProducts, blocksFor(chunks.count * width * chunks.lanes), { ...task, ...chunks });

  const lanes = lanesFor(countOf(entries) / countOf(range) / 2);
  for (const part of cut(countOf(range), linesPerPage(space, result.rowStep, width))) {
    const [count, starts] = [countOf(part), advance(segments.starts, range.start + part.start)];
    space.launch(segmentProducts, blocksFor(count * width * lanes), {
      ...task,
      ...resultTask(resultFrom(result, part.start, 0), count, width, squaredColumn),
      starts: span(starts, count + 1),
      clips: Number(clips),
      count,
      lanes,
    });
  }
}

function multiplySparse(space: WebgpuWorkspace, selection: Selection, factor: Factor, result: Result): void {
  const [{ indices }, { matrix, squaredColumn = -1 }] = [selection, factor];
  for (const panel of cut(factor.width, PANEL_WIDTH)) {
    const [width, own] = [countOf(panel), resultFrom(result, 0, panel.start)];
    const bands = cut(countOf(indices), linesPerPage(space, matrix.rowStep, width));
    for (const { start, end } of bands) {
      const band = { start: indices.start + start, end: indices.start + end };
      multiplyPanel(
        space,
        { ...selection, indices: band, clips: selection.clips || bands.length > 1 },
        { matrix: operandFrom(matrix, start, panel.start), width, squaredColumn: squaredColumn - panel.start },
        start === 0 ? own : addedTo(own.values, own.rowStep),
      );
    }
  }
}

/** Matrices that add up to the rows. Only a lone row can have more entries than a buffer, and so need several. */
function termsOf(rows: SparseRows, most: number): SparseRows[] {
  if (rows.values.length <= most) return [rows];
  return cut(rows.values.length, most).map(({ start, end }) => {
    const [indices, values] = [rows.indices.subarray(start, end), rows.values.subarray(start, end)];
    return sparseRows(rows.numCols, Uint32Array.of(0, end - start), indices, values);
  });
}

export async function uploadSparse(
  owner: WebgpuWorkspace,
  rows: SparseRows,
  range: RowRange,
  encoding: Encoding,
  run: Run,
): Promise<Block> {
  const terms: { rows: Segments; columns: Segments }[] = [];
  for (const term of termsOf(sliceRows(rows, range.start, range.end) as SparseRows, owner.pageLength))
    terms.push(await uploadSegments(owner, term, encoding, run));
  const within = ({ start, end }: RowRange): RowRange => ({ start: start - range.start, end: end - range.start });
  const entryOf = (row: number): number => rows.starts[row] - rows.starts[range.start];
  const allColumns = { start: 0, end: rows.numCols };
  const sumOf = (result: Result, i: number): Result => (i === 0 ? result : addedTo(result.values, result.rowStep));

  function columnsTimes(space: WebgpuWorkspace, x: RowRange, wanted: RowRange, factor: Factor, result: Result): void {
    const clips = countOf(x) < countOf(range);
    terms.forEach(({ columns: segments }, i) => {
      const selection = {
        segments,
        range: wanted,
        entries: { start: 0, end: segments.entries },
        indices: within(x),
        clips,
      };
      multiplySparse(space, selection, factor, sumOf(result, i));
    });
  }

  return {
    ...range,
    times(space: WebgpuWorkspace, x, factor, result) {
      const entries = { start: entryOf(x.start), end: entryOf(x.end) };
      terms.forEach(({ rows: segments }, i) => {
        const selection = { segments, range: within(x), entries, indices: allColumns, clips: false };
        multiplySparse(space, selection, factor, sumOf(result, i));
      });
    },
    transposeTimes: (space: WebgpuWorkspace, x, factor, result) => columnsTimes(space, x, allColumns, factor, result),
    /** Xᵀ times dense strips of W·X. Adding each row's pairs would be less work, but takes atomics or long serial sums. */
    addGram(space: WebgpuWorkspace, x, weights, matrix, rowStep) {
      const count = countOf(x);
      const widest = Math.min(PANEL_WIDTH, Math.floor(Math.min(STRIP_LENGTH, space.pageLength) / count));
      for (const { start: least, end: beyond } of cut(rows.numCols, widest)) {
        const width = beyond - least;
        const strip = space.scratch('strip', count * width);
        space.clear(strip, count * width);
        for (const { rows: own } of terms) {
          const starts = span(advance(own.starts, x.start - range.start), count + 1);
          const task = { starts, indices: own.indices, values: own.values, least, beyond, strip, count };
          space.launch(fillStrip, blocksFor(count), { ...task, weights: weights.values, weightStep: weights.rowStep });
        }
        const result = addedTo(advance(matrix, least), rowStep);
        columnsTimes(space, x, { start: 0, end: beyond }, { matrix: rowMajor(strip, width), width }, result);
      }
    },
  };
}
