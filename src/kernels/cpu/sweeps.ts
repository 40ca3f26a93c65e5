// Each pass as a call of its kernel, with the input that the kernel's file in assembly/ describes.
import { sum } from '../../linalg/arrays.js';
import { denseRows, type Rows, transposeRows } from '../../linalg/rows.js';
import type { AffineWeights } from '../backend.js';
import { type LinearModel, type Pass, SETTINGS, type SumsLayout, TOTALS, writeLinear, writeSettings } from '../pass.js';

/** Lengths count float64 numbers. */
export interface Sweep {
  readonly input?: { readonly length: number; write(input: Float64Array): void };
  readonly scratchLength?: number;
  readonly args?: readonly number[];
  readonly workPerEntry: number;
  /** The first pass has each run of rows copied in just before its turn. */
  readonly fills?: boolean;
}

export interface HeldRows {
  readonly rows: Rows;
  readonly shift: Float64Array;
  readonly layout: SumsLayout;
}

function linearInput(model: LinearModel): Sweep['input'] {
  return { length: SETTINGS + model.weights.coefficients.length, write: (input) => writeLinear(input, model) };
}

function networkSweep(layers: readonly AffineWeights[], { rows, layout }: HeldRows): Sweep {
  const places = layout.places(layers);
  const hidden = sum(places.slice(1).map(({ inputs, width }) => inputs * width));
  const write = (input: Float64Array): void => {
    let at = 0;
    for (const [i, { inputs, width }] of places.entries()) {
      input[at] = width;
      layout.writeLayer(input.subarray((at += 2)), layers[i]);
      if (i === layers.length - 1) input.fill(-Infinity, at + layers[i].intercepts.length, at + width);
      const matrix = input.subarray((at += width), (at += inputs * width));
      if (i === 0) continue;
      input.set(transposeRows(denseRows(inputs, width, matrix)).values, at);
      at += matrix.length;
    }
  };
  return {
    input: { length: layout.length({ kind: 'network', layers }) + 2 * layers.length + hidden, write },
    scratchLength: 64 * sum(places.map(({ width }) => width)),
    workPerEntry: 2 * places[0].width + (3 * hidden * rows.numRows) / (rows.values.length || 1),
  };
}

export function sweepFor(pass: Pass, held: HeldRows): Sweep {
  const { rows, shift, layout } = held;
  switch (pass.kind) {
    case 'columnSums': {
      const shifts = pass.isFirst && shift.some((value) => value !== 0);
      const input = shifts ? { length: shift.length, write: (to: Float64Array) => to.set(shift) } : undefined;
      return { input, fills: pass.isFirst, workPerEntry: 1 };
    }
    case 'linear':
      return { input: linearInput(pass), scratchLength: 128, workPerEntry: 2 };
    case 'network':
      return networkSweep(pass.layers, held);
    case 'factorization': {
      const width = layout.padded(pass.weights.intercepts.length);
      const write = (input: Float64Array): void => {
        writeSettings(input, pass.loss);
        layout.writeLayer(input.subarray(SETTINGS), pass.weights);
      };
      const input = { length: SETTINGS + layout.length(pass) - TOTALS, write };
      return { input, scratchLength: 64 * (width + 1), args: [width], workPerEntry: 2 * width };
    }
    case 'gram':
      return {
        input: pass.working && linearInput(pass.working),
        scratchLength: 130 * (8 + (rows.layout === 'dense' ? rows.numCols : 0)),
        workPerEntry: 2 + rows.values.length / rows.numRows / 2,
      };
  }
}
