import { at, wordAt } from '../memory';

/** As `binOf` in trees/binning.ts. `first` is the address of the thresholds, or 0 for categories. */
function binOf(x: f64, numBins: u32, first: usize): u32 {
  let low = first;
  for (let count = first ? numBins : 0; count > 1; count -= count >> 1) {
    const middle = at(low, count >> 1);
    low = select<usize>(middle, low, x > load<f64>(middle - 8));
  }
  return isNaN(x) ? numBins : first ? u32(low - first) >> 3 : u32(x);
}

function binRowsAs<Bin>(
  values: usize,
  end: usize,
  rowBytes: usize,
  target: usize,
  table: usize,
  tableEnd: usize,
): void {
  for (let row = values; row < end; row += rowBytes) {
    for (let column = table; column < tableEnd; column += 12, target += sizeof<Bin>()) {
      store<Bin>(
        target,
        inline.always(binOf(load<f64>(at(row, wordAt(column, 0))), wordAt(column, 1), wordAt(column, 2))),
      );
    }
  }
}

/**
 * Bins the dense rows in `values … end`. `table` has for each column its feature,
 * its number of bins, and the address of its thresholds or 0.
 */
export function binRows(
  values: usize,
  end: usize,
  rowBytes: usize,
  target: usize,
  isWide: bool,
  table: usize,
  numColumns: usize,
): void {
  if (isWide) binRowsAs<u32>(values, end, rowBytes, target, table, table + 12 * numColumns);
  else binRowsAs<u8>(values, end, rowBytes, target, table, table + 12 * numColumns);
}

/**
 * Overwrites sparse rows' `indices` with their cells, but for those in the bin of 0, and each row's end in `ends` with
 * that of its cells. `table` has for each feature its first cell or 0, its number of bins, the address of its thresholds
 * or 0, and the bin of 0.
 */
export function binSparseRows(values: usize, indices: usize, ends: usize, numRows: usize, table: usize): void {
  for (let row: usize = 0, entry: usize = 0, to: usize = 0; row < numRows; row++) {
    for (const end: usize = wordAt(ends, row); entry < end; entry++) {
      const feature = table + (wordAt(indices, entry) << 4);
      if (wordAt(feature, 0) == 0) continue;
      const bin = inline.always(binOf(load<f64>(at(values, entry)), wordAt(feature, 1), wordAt(feature, 2)));
      if (bin != wordAt(feature, 3)) store<u32>(indices + (to++ << 2), wordAt(feature, 0) + bin);
    }
    store<u32>(ends + (row << 2), to);
  }
}

function transposeAs<Bin>(source: usize, count: usize, numColumns: usize, target: usize, numRows: usize): void {
  for (let column: usize = 0; column < numColumns; column++, target += numRows * sizeof<Bin>()) {
    for (let i: usize = 0, from = source + column * sizeof<Bin>(); i < count; i++, from += numColumns * sizeof<Bin>())
      store<Bin>(target + i * sizeof<Bin>(), load<Bin>(from));
  }
}

/** Copies `count` binned rows to columns of `numRows` bins each. */
export function transposeBins(
  source: usize,
  count: usize,
  numColumns: usize,
  target: usize,
  numRows: usize,
  isWide: bool,
): void {
  if (isWide) transposeAs<u32>(source, count, numColumns, target, numRows);
  else transposeAs<u8>(source, count, numColumns, target, numRows);
}
