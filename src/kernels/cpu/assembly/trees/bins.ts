import { at, wordAt } from '../memory';
import { columnAt } from './common';
import { BinMatrix, Column, NO_COLUMN } from './records.generated';

/** As `binOf` in trees/binning.ts. */
function binOf(x: f64, column: Column): u32 {
  const first = column.thresholds;
  let low = first;
  for (let count = first ? column.numBins : 0; count > 1; count -= count >> 1) {
    const middle = at(low, count >> 1);
    low = select<usize>(middle, low, x > load<f64>(middle - 8));
  }
  return isNaN(x) ? column.numBins : first ? u32(low - first) >> 3 : u32(x);
}

function narrow(low: usize, half: usize, x: f64): usize {
  return low + (half & -usize(x > load<f64>(low + half - 8)));
}

/** Four searches at a time, since each step of one waits for the step before. */
function binFour<Bin>(column: Column, values: usize, rowBytes: usize, target: usize): void {
  const first = column.thresholds;
  const x0 = load<f64>(values);
  const x1 = load<f64>(values + rowBytes);
  const x2 = load<f64>(values + 2 * rowBytes);
  const x3 = load<f64>(values + 3 * rowBytes);
  let low0 = first;
  let low1 = first;
  let low2 = first;
  let low3 = first;
  for (let count = column.numBins; count > 1; count -= count >> 1) {
    const half = (count >> 1) << 3;
    low0 = narrow(low0, half, x0);
    low1 = narrow(low1, half, x1);
    low2 = narrow(low2, half, x2);
    low3 = narrow(low3, half, x3);
  }
  store<Bin>(target, (low0 - first) >> 3);
  store<Bin>(target, (low1 - first) >> 3, sizeof<Bin>());
  store<Bin>(target, (low2 - first) >> 3, 2 * sizeof<Bin>());
  store<Bin>(target, (low3 - first) >> 3, 3 * sizeof<Bin>());
}

function binRowsAs<Bin>(matrix: BinMatrix, values: usize, rowBytes: usize, start: usize, count: usize): void {
  const lineBytes = matrix.numColumns * sizeof<Bin>();
  for (let index: usize = 0; index < matrix.numColumns; index++) {
    const column = columnAt(matrix.columns, index);
    const source = at(values, column.feature);
    const target = matrix.byColumn + (index * matrix.numRows + start) * sizeof<Bin>();
    let i: usize = 0;
    if (column.thresholds && !column.hasMissing)
      for (; i + 4 <= count; i += 4) binFour<Bin>(column, source + i * rowBytes, rowBytes, target + i * sizeof<Bin>());
    for (; i < count; i++)
      store<Bin>(target + i * sizeof<Bin>(), inline.always(binOf(load<f64>(source + i * rowBytes), column)));
    let line = matrix.values + start * lineBytes + index * sizeof<Bin>();
    for (i = 0; i < count; i++, line += lineBytes) store<Bin>(line, load<Bin>(target + i * sizeof<Bin>()));
  }
}

/** Bins `count` dense rows as the matrix's rows from `start` on. */
export function binRows(matrix: BinMatrix, values: usize, rowBytes: usize, start: usize, count: usize): void {
  if (matrix.binBytes == 1) binRowsAs<u8>(matrix, values, rowBytes, start, count);
  else if (matrix.binBytes == 2) binRowsAs<u16>(matrix, values, rowBytes, start, count);
  else binRowsAs<u32>(matrix, values, rowBytes, start, count);
}

/**
 * Overwrites sparse rows' `indices` with their cells, but for those in the bin of 0, and each row's end in `ends` with
 * that of its cells.
 */
export function binSparseRows(
  matrix: BinMatrix,
  columnOfFeature: usize,
  values: usize,
  indices: usize,
  ends: usize,
  numRows: usize,
): void {
  for (let row: usize = 0, entry: usize = 0, to: usize = 0; row < numRows; row++) {
    for (const end: usize = wordAt(ends, row); entry < end; entry++) {
      const index = wordAt(columnOfFeature, wordAt(indices, entry));
      if (index == NO_COLUMN) continue;
      const column = columnAt(matrix.columns, index);
      const bin = inline.always(binOf(load<f64>(at(values, entry)), column));
      if (bin != column.zeroBin) store<u32>(indices + (to++ << 2), column.firstCell + bin);
    }
    store<u32>(ends + (row << 2), to);
  }
}
