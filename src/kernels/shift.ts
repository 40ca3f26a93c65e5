import type { Steps } from '../core/run.js';
import { findSorted } from '../linalg/arrays.js';
import { type Rows, type SparseRows, valueAt } from '../linalg/rows.js';

const SAMPLE_ROWS = 15;
/** Rows or columns between two pauses. */
const STEP = 4096;

/** The columns that every row stores. Only these can be shifted without filling in zeros, and only they need it. */
export function* fullColumns({ numRows, starts, indices }: SparseRows, among?: Int32Array): Steps<Int32Array> {
  const full = among?.slice() ?? indices.slice(0, starts[1]);
  let count = full.length;
  for (let row = 0; row < numRows && count > 0; row++) {
    let kept = 0;
    for (let k = 0; k < count; k++) {
      if (findSorted(indices, full[k], starts[row], starts[row + 1]) >= 0) full[kept++] = full[k];
    }
    count = kept;
    if (row % STEP === 0) yield;
  }
  return full.subarray(0, count);
}

export function sampledRows(numRows: number): number[] {
  const length = Math.min(SAMPLE_ROWS, numRows);
  return Array.from({ length }, (_, i) => Math.floor(((i + 0.5) * numRows) / length));
}

/**
 * The median of a few rows, for each column. Being one of the column's own values, it turns a constant column into
 * exact zeros, and no outlier drags it away. `centres` take its place, when better ones are known.
 */
export function* chooseShift(rows: Rows, centres?: Float64Array): Steps<Float64Array> {
  const shift = new Float64Array(rows.numCols);
  if (rows.numRows === 0) return shift;
  const picks = sampledRows(rows.numRows);
  const sample = new Float64Array(picks.length);
  let done = 0;
  for (const column of rows.layout === 'dense' ? shift.keys() : yield* fullColumns(rows)) {
    if (++done % STEP === 0) yield;
    for (let i = 0; i < sample.length; i++) sample[i] = valueAt(rows, picks[i], column);
    shift[column] = centres?.[column] ?? sample.sort()[sample.length >> 1];
  }
  return shift;
}
