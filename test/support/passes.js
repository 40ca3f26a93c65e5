// Seeded passes of every kind, for comparing a GPU's kernels with the cpu backend's at chosen shapes.
import { Random } from '../../src/core/random.js';
import { SparseRowsBuilder } from '../../src/linalg/rows.js';
import { draw, newRun } from './data.js';

export async function withData(backend, rows, targets, use) {
  // The cpu backend does not shift a matrix of ones, so both are told to shift by the same amounts.
  const centres = draw(rows.numCols, (j) => (rows.layout === 'dense' ? (j % 3) / 4 : 0));
  const held = await backend.hold(rows, newRun(), { centres });
  const data = await held.attach(targets, newRun());
  return use(data).finally(() => (data.dispose(), held.dispose()));
}

/** Passes of each kind, with seeded weights and targets. */
export function passesOn({ numRows, numCols }, { widths = [3], gram = numCols <= 300 } = {}) {
  const random = new Random(numCols);
  const normals = (length, inputs = 1) => draw(length, () => random.normal() / Math.sqrt(inputs));
  const layer = (inputs, width) => ({ coefficients: normals(inputs * width, inputs), intercepts: normals(width) });
  const linear = { coefficients: normals(numCols, numCols), intercept: 0.2, scalar: 0.3 };
  const layers = widths.map((width, i) => layer(widths[i - 1] ?? numCols, width));
  const batch = { start: Math.floor(numRows / 7), end: numRows - Math.floor(numRows / 5) };
  const targets = {
    labels: draw(numRows, () => random.below(2)),
    weights: draw(numRows, () => random.below(4) / 2),
    extra: draw(numRows, () => random.below(2)),
  };
  const run = async (data) => [
    await data.columnSums(),
    await data.linear({ name: 'weibull' }, linear),
    await data.linear({ name: 'logistic' }, linear, batch),
    await data.network(layers, batch),
    await data.factorization({ name: 'squared' }, layers[0]),
    ...(gram ? [await data.gram(), await data.workingGram({ name: 'logit' }, linear)] : []),
  ];
  return [targets, run];
}

/** One row has every column, one column nearly every row, and many of both are empty. */
export function unevenRows(numRows, numCols, value) {
  const [random, builder] = [new Random(4), new SparseRowsBuilder()];
  for (let row = 0; row < numRows; row++) {
    const own = Array.from({ length: random.below(4) }, () => Math.floor(numCols ** random.uniform()));
    const columns = row === 700 ? draw(numCols, (j) => j) : row % 50 < 3 ? [] : [5, ...own].sort((a, b) => a - b);
    for (const column of new Set(columns)) builder.add(column, value(random));
    builder.endRow();
  }
  return builder.finish(numCols);
}
