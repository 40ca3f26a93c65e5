import type { Steps } from '../core/run.js';
import { type Rows, rowStart } from '../linalg/rows.js';
import type { ColumnSums } from './backend.js';

const STEP_ENTRIES = 1 << 19;

function addRows(
  { sums, squares }: ColumnSums,
  rows: Rows,
  start: number,
  end: number,
  shift: Float64Array,
  weights?: Float64Array,
): void {
  const { values } = rows;
  const indices = rows.layout === 'sparse' ? rows.indices : undefined;
  for (let row = start; row < end; row++) {
    const weight = weights ? weights[row] : 1;
    for (let from = rowStart(rows, row), to = rowStart(rows, row + 1), at = from; at < to; at++) {
      const column = indices ? indices[at] : at - from;
      const x = values[at] - shift[column];
      sums[column] += weight * x;
      squares[column] += weight * x * x;
    }
  }
}

/** In float64 on the calling thread, for whoever has no cpu backend at hand: the tfjs backends and the scaler. */
export function* sumColumns(rows: Rows, shift: Float64Array, weights?: Float64Array): Steps<ColumnSums> {
  const result = { sums: new Float64Array(rows.numCols), squares: new Float64Array(rows.numCols) };
  const step = Math.ceil((STEP_ENTRIES * rows.numRows) / (rows.values.length + rows.numRows));
  for (let start = 0; start < rows.numRows; start += step) {
    addRows(result, rows, start, Math.min(rows.numRows, start + step), shift, weights);
    yield;
  }
  return result;
}
