// What the passes share. A pass is launches on a slice of rows, which add that slice's share to the sums.
import type { Rows } from '../../linalg/rows.js';
import type { PointwiseLoss } from '../../losses/pointwise.js';
import { type LinearModel, SETTINGS, type SumsLayout, TOTALS, writeLinear } from '../pass.js';
import type { Part } from '../row-store.js';
import type { Block, Factor } from './block.js';
import { addedTo, rowMajor, sumRows } from './products.js';
import type { Pointer } from './protocol.js';
import { WARP } from './signatures.generated.js';
import { advance, blocksFor, type Workspace } from './workspace.js';

/** Its targets begin at its own first row. */
export type Slice = Part<Block, Pointer>;

export interface PassContext {
  readonly space: Workspace;
  readonly rows: Rows;
  readonly layout: SumsLayout;
  readonly sums: Pointer;
}

export interface Launches {
  readonly loss?: PointwiseLoss;
  /** In multiply-adds. */
  readonly workPerEntry: number;
  readonly workPerRow?: number;
  /** The numbers of scratch that a row takes. */
  readonly scratchPerRow: number;
  queue(slice: Slice): void;
}

export const lengthOf = ({ start, end }: Slice): number => end - start;
export const factorOf = (values: Pointer, width: number): Factor => ({ matrix: rowMajor(values, width), width });

export function uploadInput(space: Workspace, length: number, write: (input: Float64Array) => void): Pointer {
  const [input, pointer] = [new Float64Array(length), space.scratch('input', length)];
  write(input);
  space.write(pointer, input);
  return pointer;
}

export function uploadLinear(
  { space, rows }: PassContext,
  model: LinearModel,
): Record<'settings' | 'coefficients', Pointer> {
  const settings = uploadInput(space, SETTINGS + rows.numCols, (input) => writeLinear(input, model));
  return { settings, coefficients: advance(settings, SETTINGS) };
}

/** Turns a slice's scores into weighted slopes, and adds its totals to the sums. */
export function applyLoss(
  { space, sums }: PassContext,
  kernel: 'pointwiseLoss' | 'factorizationLoss' | 'crossEntropy',
  slice: Slice,
  given: { readonly scores: Pointer; readonly width: number; readonly settings?: Pointer },
): void {
  const rows = lengthOf(slice);
  // A thread takes four to eight of a row's scores, until a row has a whole warp.
  const lanes = Math.min(WARP, 2 ** Math.ceil(Math.log2(Math.ceil(given.width / 8))));
  const [blocks, totals] = [blocksFor(rows * lanes), kernel === 'pointwiseLoss' ? TOTALS : 1];
  const partials = space.scratch('partials', blocks * totals);
  space.launch(kernel, blocks, { ...given, targets: slice.targets, partials, rows, lanes });
  sumRows(space, { values: partials, rows: blocks, width: totals }, addedTo(sums));
}
