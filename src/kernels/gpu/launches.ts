// What the passes share. A pass is launches on a slice of rows, which add that slice's share to the sums.
import type { Rows } from '../../linalg/rows.js';
import { type SumsLayout, TOTALS } from '../pass.js';
import type { Factor, Slice } from './block.js';
import { addedTo, type Pointer, rowMajor } from './operands.js';
import { blocksFor, type Workspace } from './workspace.js';

/** CUDA's warp, within which threads can add their numbers. */
const MOST_LANES = 32;

export interface PassContext {
  readonly space: Workspace;
  readonly rows: Rows;
  readonly layout: SumsLayout;
  readonly input?: Pointer;
  readonly sums: Pointer;
}

export interface Launches {
  /** In multiply-adds. */
  readonly workPerEntry: number;
  readonly workPerRow?: number;
  /** The numbers of scratch that a row takes. */
  readonly scratchPerRow: number;
  queue(slice: Slice): void;
}

export const lengthOf = ({ start, end }: Slice): number => end - start;
export const factorOf = (values: Pointer, width: number): Factor => ({ matrix: rowMajor(values, width), width });

/** Turns a slice's scores into weighted slopes, and adds its totals to the sums. */
export function applyLoss(
  { space, sums }: PassContext,
  kernel: 'pointwiseLoss' | 'factorizationLoss' | 'crossEntropy',
  slice: Slice,
  given: { readonly scores: Pointer; readonly width: number; readonly settings?: Pointer },
): void {
  const rows = lengthOf(slice);
  // A thread takes four to eight of a row's scores, until a row has a whole warp.
  const lanes = Math.min(MOST_LANES, 2 ** Math.ceil(Math.log2(Math.ceil(given.width / 8))));
  const [blocks, totals] = [blocksFor(rows * lanes), kernel === 'pointwiseLoss' ? TOTALS : 1];
  const partials = space.scratch('partials', blocks * totals);
  space.launchOnRows(kernel, blocks, { ...given, targets: slice.targets, partials, rows, lanes });
  space.sumRows({ values: partials, rows: blocks, width: totals }, addedTo(sums));
}
