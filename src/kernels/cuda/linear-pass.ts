import { SETTINGS, TOTALS } from '../pass.js';
import { applyLoss, factorOf, type Launches, lengthOf, type PassContext, type Slice } from './launches.js';
import { addedTo, fullGrid, into, sumRows } from './products.js';
import { THREADS, TILE_VALUES } from './signatures.generated.js';
import { advance } from './workspace.js';

/** With the widest rows that each takes. */
const FUSED_KERNELS = [
  ['denseLinear256', 256],
  ['denseLinear1024', 1024],
  ['denseLinear4096', 4096],
] as const;

export function linear(context: PassContext): Launches {
  const { space, sums, input: settings } = context;
  const { numCols: width, layout } = context.rows;
  const coefficients = advance(settings!, SETTINGS);
  const fused = layout === 'dense' && FUSED_KERNELS.find(([, most]) => width <= most)?.[0];

  function inOneRead(kernel: (typeof FUSED_KERNELS)[number][0], slice: Slice): void {
    const [x, rows] = [slice.block.denseRow!(slice.start), lengthOf(slice)];
    const tileRows = Math.min(THREADS, Math.floor(TILE_VALUES / width));
    const blocks = Math.min(fullGrid(space), Math.ceil(rows / tileRows));
    const partials = space.scratch('partials', blocks * (TOTALS + width));
    space.launch(kernel, blocks, {
      x,
      settings,
      coefficients,
      targets: slice.targets,
      partials,
      rows,
      width,
      tileRows,
    });
    sumRows(space, { values: partials, rows: blocks, width: TOTALS + width }, addedTo(sums));
  }

  function inTwoReads(slice: Slice): void {
    const scores = space.scratch('scores 0', lengthOf(slice));
    slice.block.times(space, slice, factorOf(coefficients, 1), into(scores, 1));
    applyLoss(context, 'pointwiseLoss', slice, { scores, width: 1, settings });
    slice.block.transposeTimes(space, slice, factorOf(scores, 1), addedTo(advance(sums, TOTALS), 1));
  }

  return {
    workPerEntry: 2,
    scratchPerRow: fused ? 0 : 1,
    queue: (slice) => (fused ? inOneRead(fused, slice) : inTwoReads(slice)),
  };
}
