// A backend's costs on this machine, from timed passes over made-up rows.
import { Run } from '../core/run.js';
import { denseRows, type Rows, sliceRows, sparseRows } from '../linalg/rows.js';
import type { Backend, HeldFeatures, TrainingData } from './backend.js';
import { BEST_FLOAT32, type Costs } from './costs.js';

/** Enough entries for a pass to outlast the noise of a read-back, and to leave the CPU's nearer caches. */
const SHAPES = {
  dense: { numRows: 2 ** 15, perRow: 128, numCols: 128 },
  sparse: { numRows: 2 ** 15, perRow: 32, numCols: 2 ** 14 },
};
const CLASSES = 16;
const FEW_ROWS = 64;
const RUNS = 3;

function madeUpRows(layout: Rows['layout']): Rows {
  const { numRows, perRow, numCols } = SHAPES[layout];
  const values = new Float64Array(numRows * perRow);
  for (let at = 0; at < values.length; at++) values[at] = ((at % 251) - 125.5) / 64;
  if (layout === 'dense') return denseRows(numRows, numCols, values);
  // A row has one entry in each band of columns.
  const band = numCols / perRow;
  const indices = new Int32Array(values.length).map((_, at) => (at % perRow) * band + (((at * 7919) % 65_521) % band));
  const starts = new Uint32Array(numRows + 1).map((_, row) => row * perRow);
  return sparseRows(numCols, starts, indices, values);
}

/** The best time, and how much longer the first run took: it compiles kernels, as a fit will its own. */
async function repeat(work: () => Promise<unknown>): Promise<{ best: number; warmUp: number }> {
  const times = [];
  for (let run = 0; run < RUNS; run++) {
    const start = performance.now();
    await work();
    times.push((performance.now() - start) / 1000);
  }
  const best = Math.min(...times);
  return { best, warmUp: times[0] - best };
}

async function timesOn(
  backend: Backend,
  rows: Rows,
): Promise<Record<'hold' | 'linear' | 'softmax' | 'warmUp', number>> {
  const { numRows, numCols } = rows;
  const weights = (width: number): Float64Array => new Float64Array(numCols * width).fill(0.01);
  const line = { coefficients: weights(1), intercept: 0, scalar: 0 };
  const layer = { coefficients: weights(CLASSES), intercepts: new Float64Array(CLASSES) };
  // One thread, since the caller's `threads` must change no result.
  const run = new Run('auto', { threads: 1 });
  const upload = (): Promise<HeldFeatures> => backend.hold(rows, run, { width: CLASSES, passes: Infinity });
  const { best: hold } = await repeat(async () => (await upload()).dispose());
  const held = await upload();
  let data: TrainingData | undefined;
  try {
    data = await held.attach({ labels: new Float64Array(numRows) }, run);
    const linear = await repeat(() => data!.linear({ name: 'logistic' }, line));
    const softmax = await repeat(() => data!.network([layer]));
    return { hold, linear: linear.best, softmax: softmax.best, warmUp: Math.max(linear.warmUp, softmax.warmUp) };
  } finally {
    data?.dispose();
    held.dispose();
  }
}

/** A few rows show what does not grow with the rows, and warm the code for the many. */
async function measure(backend: Backend, layout: Rows['layout']): Promise<Costs> {
  const rows = madeUpRows(layout);
  const [few, many] = [await timesOn(backend, sliceRows(rows, 0, FEW_ROWS)), await timesOn(backend, rows)];
  const more = (rows.numRows - FEW_ROWS) * SHAPES[layout].perRow;
  // A difference that drowns in the noise must not make the device's time 0.
  const least = BEST_FLOAT32[layout];
  return {
    fit: many.warmUp,
    upload: many.hold / rows.values.length,
    pass: few.linear,
    entry: Math.max(least.entry, (many.linear - few.linear) / more),
    product: Math.max(least.product, (many.softmax - few.softmax) / (more * 2 * CLASSES)),
  };
}

/** By backend and layout, for the life of the program, so that like fits choose alike. */
export const measured: Map<string, Promise<Costs>> = new Map();

export const keyOf = (name: Backend['name'], layout: Rows['layout']): string => `${name} ${layout}`;

export function measuredCosts(backend: Backend, layout: Rows['layout']): Promise<Costs> {
  const key = keyOf(backend.name, layout);
  if (!measured.has(key)) {
    const measuring = measure(backend, layout);
    measured.set(key, measuring);
    measuring.catch(() => measured.delete(key));
  }
  return measured.get(key)!;
}
