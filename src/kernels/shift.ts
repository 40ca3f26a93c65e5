import { findSorted } from '../linalg/arrays.js';
import { type Rows, type SparseRows, valueAt } from '../linalg/rows.js';

const SAMPLE_ROWS = 15;

/** The columns that every row stores. Only these can be shifted without filling in zeros, and only they need it. */
function fullColumns({ numRows, starts, indices }: SparseRows): Int32Array {
  const full = indices.slice(0, starts[1]);
  let count = full.length;
  for (let row = 1; row < numRows && count > 0; row++) {
    let kept = 0;
    for (let k = 0; k < count; k++) {
      if (findSorted(indices, full[k], starts[row], starts[row + 1]) >= 0) full[kept++] = full[k];
    }
    count = kept;
  }
  return full.subarray(0, count);
}

/**
 * The median of a few rows, for each column. Being one of the column's own values, it turns a constant column into
 * exact zeros, and no outlier drags it away. `centres` take its place, when better ones are known.
 */
export function chooseShift(rows: Rows, centres?: Float64Array): Float64Array {
  const shift = new Float64Array(rows.numCols);
  if (rows.numRows === 0) return shift;
  const sample = new Float64Array(Math.min(SAMPLE_ROWS, rows.numRows));
  for (const column of rows.layout === 'dense' ? shift.keys() : fullColumns(rows)) {
    for (let i = 0; i < sample.length; i++) {
      sample[i] = valueAt(rows, Math.floor(((i + 0.5) * rows.numRows) / sample.length), column);
    }
    shift[column] = centres?.[column] ?? sample.sort()[sample.length >> 1];
  }
  return shift;
}
