// What each pass needs and costs as a call of its kernel, which the kernel's file in assembly/ describes.
import { sum } from '../../linalg/arrays.js';
import { type Rows, rowStart } from '../../linalg/rows.js';
import { type LayerPlace, type Pass, SETTINGS, type SumsLayout, TOTALS } from '../pass.js';
import { ROW_WORK } from './shares.js';

/** Lengths count float64 numbers. */
export interface Sweep {
  readonly scratchLength: number;
  readonly args?: readonly number[];
  /** What the kernel's last argument points to. */
  readonly plan?: { readonly length: number; write(plan: Float64Array, input: Float64Array): void };
  readonly workPerEntry: number;
  readonly workPerRow: number;
  /** The lines for the features, of a pass whose products with the rows can be steps of their own. */
  readonly lines?: {
    readonly width: number;
    /** Their start among the sums. */
    readonly start: number;
    /** Whether column 1 goes with the features' squares. */
    readonly hasSquares?: boolean;
  };
}

function networkSweep(places: readonly LayerPlace[]): Sweep {
  const hidden = sum(places.slice(1).map(({ inputs, width }) => inputs * width));
  const write = (plan: Float64Array, input: Float64Array): void => {
    let at = 0;
    for (const [i, { start, inputs, width }] of places.entries()) {
      plan[at] = width;
      at += 2;
      if (i === 0) continue;
      const matrix = SETTINGS - TOTALS + start + width;
      for (let k = 0; k < width; k++) for (let j = 0; j < inputs; j++) plan[at++] = input[matrix + j * width + k];
    }
    plan[at] = 0;
  };
  const [{ width }] = places;
  return {
    plan: { length: 2 * places.length + hidden + 1, write },
    scratchLength: 128 * sum(places.map((place) => place.width)),
    workPerEntry: 2 * width,
    workPerRow: ROW_WORK + 3 * hidden + 8 * sum(places.map((place) => place.width)),
    lines: { width, start: TOTALS + width },
  };
}

export function sweepFor(pass: Pass, rows: Rows, layout: SumsLayout): Sweep {
  const workPerRow = ROW_WORK;
  switch (pass.kind) {
    case 'columnSums':
      return { scratchLength: 0, workPerEntry: 1, workPerRow, lines: { width: 2, start: 0, hasSquares: true } };
    case 'linear':
      return { scratchLength: 128, workPerEntry: 2, workPerRow, lines: { width: 1, start: TOTALS } };
    case 'network':
      return networkSweep(layout.places(pass.outputs));
    case 'factorization': {
      const [{ width }] = layout.places(pass.outputs);
      return {
        scratchLength: 64 * (width + 1),
        args: [width],
        workPerEntry: 2 * width,
        workPerRow: workPerRow + 4 * width,
        lines: { width, start: TOTALS + width, hasSquares: true },
      };
    }
    case 'gram':
      return {
        scratchLength: 8 + 130 * (12 + (rows.layout === 'dense' ? rows.numCols : 0)),
        workPerEntry: 2 + rowStart(rows, rows.numRows) / rows.numRows / 2,
        workPerRow,
      };
  }
}
