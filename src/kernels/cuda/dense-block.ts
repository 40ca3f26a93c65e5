import type { Run } from '../../core/run.js';
import type { DenseRows } from '../../linalg/rows.js';
import type { RowRange } from '../blocks.js';
import { type Block, denseBlock } from '../gpu/block.js';
import { advance, type Pointer, rowMajor } from '../gpu/operands.js';
import { blocksFor } from '../gpu/workspace.js';
import { SETTINGS, TOTALS } from '../pass.js';
import { fullGrid } from './products.js';
import { THREADS, TILE_VALUES } from './signatures.generated.js';
import type { CudaWorkspace } from './workspace.js';

/** With the widest rows that each takes. */
const FUSED_KERNELS = [
  ['denseLinear256', 256],
  ['denseLinear1024', 1024],
  ['denseLinear4096', 4096],
] as const;

export async function uploadDense(
  owner: CudaWorkspace,
  { values, numCols: width }: DenseRows,
  range: RowRange,
  shift: Pointer,
  run: Run,
): Promise<Block> {
  const own = values.subarray(range.start * width, range.end * width);
  const held = await owner.upload(own, run);
  owner.launch('shiftDense', blocksFor(own.length), { values: held, shift, count: own.length, width });
  await owner.submit(run);

  const block = denseBlock(range, rowMajor(held, width), width);
  const kernel = FUSED_KERNELS.find(([, most]) => width <= most)?.[0];
  if (!kernel) return block;
  return {
    ...block,
    linearSums(space: CudaWorkspace, { start, end, targets }, settings) {
      const [x, rows] = [advance(held, (start - range.start) * width), end - start];
      const tileRows = Math.min(THREADS, Math.floor(TILE_VALUES / width));
      const blocks = Math.min(fullGrid(space), Math.ceil(rows / tileRows));
      const [coefficients, partials] = [
        advance(settings, SETTINGS),
        space.scratch('partials', blocks * (TOTALS + width)),
      ];
      space.launch(kernel, blocks, { x, settings, coefficients, targets, partials, rows, width, tileRows });
      return { values: partials, rows: blocks, width: TOTALS + width };
    },
  };
}
