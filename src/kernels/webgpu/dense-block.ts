import type { Run } from '../../core/run.js';
import { type DenseRows, sliceRows } from '../../linalg/rows.js';
import type { RowRange } from '../blocks.js';
import { encodeDense, type Encoding } from '../float32/encoding.js';
import { type Block, denseBlock } from '../gpu/block.js';
import { advance, type Pointer, rowMajor } from '../gpu/operands.js';
import { THREADS } from '../gpu/workspace.js';
import { SETTINGS, TOTALS } from '../pass.js';
import { cut } from './pages.js';
import { FULL_GRID } from './products.js';
import { DENSE_LINEAR, HELD_QUADS, TILE_CELLS } from './shaders/dense-linear.js';
import { span } from './shaders/kernel.js';
import type { WebgpuWorkspace } from './workspace.js';

/** The numbers that are converted and sent at a time, so that the host holds no second copy of the rows. */
const UPLOAD_STEP = 2 ** 21;

/** Rows are padded to whole quads. */
export const paddedWidth = (numCols: number): number => 4 * Math.ceil(numCols / 4);

function fusedPass(held: Pointer, range: RowRange, width: number, pageLength: number): Block['linearSums'] {
  const across = paddedWidth(width) / 4;
  const [quads, kernel] = [...DENSE_LINEAR].find(([own]) => across <= own * THREADS) ?? [];
  if (!quads || !kernel || SETTINGS + width > pageLength) return undefined;
  const [lanes, teamRows] = [Math.ceil(across / quads), HELD_QUADS / quads];
  // An odd number, so that threads on neighbouring rows use different banks.
  const stride = (lanes + 1) | 1;
  const teams = Math.floor(Math.min(THREADS / lanes, TILE_CELLS / (teamRows * stride)));
  const line = TOTALS + width;
  return (space: WebgpuWorkspace, { start, end, targets }, input) => {
    const [x, rows] = [advance(held, (start - range.start) * 4 * across), end - start];
    const groups = Math.min(FULL_GRID, Math.floor(pageLength / line), Math.ceil(rows / (teams * teamRows)));
    const [settings, partials] = [span(input, SETTINGS + width), space.scratch('partials', groups * line)];
    space.launch(kernel, groups, { ...targets, settings, x, partials, rows, width, lanes, teams, stride });
    return { values: partials, rows: groups, width: line };
  };
}

export async function uploadDense(
  owner: WebgpuWorkspace,
  rows: DenseRows,
  range: RowRange,
  encoding: Encoding,
  run: Run,
): Promise<Block> {
  const [own, { numCols }] = [sliceRows(rows, range.start, range.end) as DenseRows, rows];
  const rowStep = paddedWidth(numCols);
  const length = own.numRows * rowStep;
  const [held, room] = [owner.allocate(length), new Float32Array(Math.min(length, UPLOAD_STEP))];
  for (const { start, end } of cut(length, UPLOAD_STEP)) {
    const encoded = room.subarray(0, end - start);
    encodeDense(own, encoding, rowStep, start, encoded);
    owner.write(advance(held, start), encoded);
    await owner.submit(run);
    await run.pause();
  }
  const linearSums = fusedPass(held, range, numCols, owner.pageLength);
  return { ...denseBlock(range, rowMajor(held, rowStep), numCols), linearSums };
}
