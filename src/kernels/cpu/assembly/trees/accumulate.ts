// Adds a batch of rows to a histogram. Only the bins are needed, so this also runs in a memory that holds nothing else.
import { keepLoads, wordAt } from '../memory';
import { addToPair } from './cells';
import { columnAt, setWord } from './common';
import { BATCH_ROWS, BinMatrix, NO_COLUMN } from './records.generated';

const LINE_BYTES: usize = 64;

// The batch in hand. Each thread has its own globals.
let offsets: usize = 0;
let places: usize = 0;
let pairs: usize = 0;
let count: usize = 0;
/** A row's bin is at `bins` + column × `columnBytes` + the row's offset. */
let bins: usize = 0;
let columnBytes: usize = 0;

function cellsOf(matrix: BinMatrix, histogram: usize, column: usize): usize {
  return histogram + columnAt(matrix.columns, column).firstCell * matrix.cellBytes;
}

/** For cells of one pair. Four columns of 256 cells leave half of the first cache to the rows. */
function addFourColumns<Bin>(matrix: BinMatrix, chosen: usize, histogram: usize): void {
  const bins0 = bins + wordAt(chosen, 0) * columnBytes;
  const bins1 = bins + wordAt(chosen, 1) * columnBytes;
  const bins2 = bins + wordAt(chosen, 2) * columnBytes;
  const bins3 = bins + wordAt(chosen, 3) * columnBytes;
  const cells0 = cellsOf(matrix, histogram, wordAt(chosen, 0));
  const cells1 = cellsOf(matrix, histogram, wordAt(chosen, 1));
  const cells2 = cellsOf(matrix, histogram, wordAt(chosen, 2));
  const cells3 = cellsOf(matrix, histogram, wordAt(chosen, 3));
  for (let at = offsets, end = at + (count << 2), from = pairs; at < end; at += 4, from += 16) {
    const offset = load<u32>(at);
    const pair = v128.load(from);
    addToPair(cells0 + (u32(load<Bin>(bins0 + offset)) << 4), pair);
    addToPair(cells1 + (u32(load<Bin>(bins1 + offset)) << 4), pair);
    addToPair(cells2 + (u32(load<Bin>(bins2 + offset)) << 4), pair);
    addToPair(cells3 + (u32(load<Bin>(bins3 + offset)) << 4), pair);
  }
}

function addColumn<Bin>(matrix: BinMatrix, column: usize, histogram: usize): void {
  const first = bins + column * columnBytes;
  const cells = cellsOf(matrix, histogram, column);
  const cellBytes = matrix.cellBytes;
  const ownOffsets = offsets;
  const ownPlaces = places;
  const ownPairs = pairs;
  for (let i: usize = 0, end = count << 2; i < end; i += 4) {
    const bin = usize(load<Bin>(first + load<u32>(ownOffsets + i)));
    addToPair(cells + bin * cellBytes + load<u32>(ownPlaces + i), v128.load(ownPairs + (i << 2)));
  }
}

/** Turns the rows into offsets, in whichever copy of the bins they touch fewer cache lines. */
function locateRows(matrix: BinMatrix, numChosen: usize): void {
  const rows = offsets;
  const firstRow = matrix.firstRow;
  const binBytes = matrix.binBytes;
  const rowBytes = matrix.numColumns * binBytes;
  const span = wordAt(rows, count - 1) - wordAt(rows, 0) + 1;
  if (u64(span) * binBytes * numChosen < u64(count) * (rowBytes + LINE_BYTES) * 3) {
    bins = matrix.byColumn;
    columnBytes = matrix.numRows * binBytes;
    for (let i: usize = 0, end = count; i < end; i++) setWord(rows, i, (wordAt(rows, i) - firstRow) * binBytes);
    return;
  }
  const values = (bins = matrix.values);
  columnBytes = binBytes;
  let any: u32 = 0;
  for (let i: usize = 0, end = count; i < end; i++) {
    const offset = (wordAt(rows, i) - firstRow) * rowBytes;
    setWord(rows, i, offset);
    // In a loop this short, the rows wait for memory together and not one by one.
    any |= load<u8>(values + offset) | load<u8>(values + offset + rowBytes - 1);
  }
  keepLoads(any);
}

function addDenseRows<Bin>(matrix: BinMatrix, chosen: usize, histogram: usize): void {
  let numChosen: usize = 0;
  while (wordAt(chosen, numChosen) != NO_COLUMN) numChosen++;
  if (numChosen == 0) return;
  locateRows(matrix, numChosen);
  let i: usize = 0;
  if (matrix.cellBytes == 16) for (; i + 4 <= numChosen; i += 4) addFourColumns<Bin>(matrix, chosen + (i << 2), histogram);
  for (; i < numChosen; i++) addColumn<Bin>(matrix, wordAt(chosen, i), histogram);
}

function addSparseRows(matrix: BinMatrix, histogram: usize): void {
  const cells = matrix.values;
  const cellBytes = matrix.cellBytes;
  for (let i: usize = 0; i < count; i++) {
    const row = wordAt(offsets, i) - matrix.firstRow;
    const base = histogram + wordAt(places, i);
    const pair = v128.load(pairs + (i << 4));
    for (let entry = wordAt(matrix.starts, row), end = wordAt(matrix.starts, row + 1); entry < end; entry++)
      addToPair(base + wordAt(cells, entry) * cellBytes, pair);
  }
}

/** `rows` rise, and are overwritten. The cell of all rows is left as it is. */
export function addBatch(
  matrix: BinMatrix,
  chosen: usize,
  rows: usize,
  allPlaces: usize,
  allPairs: usize,
  total: usize,
  histogram: usize,
): void {
  for (let done: usize = 0; done < total; done += count) {
    count = min<usize>(BATCH_ROWS, total - done);
    offsets = rows + (done << 2);
    places = allPlaces + (done << 2);
    pairs = allPairs + (done << 4);
    if (matrix.starts) addSparseRows(matrix, histogram);
    else if (matrix.binBytes == 1) addDenseRows<u8>(matrix, chosen, histogram);
    else if (matrix.binBytes == 2) addDenseRows<u16>(matrix, chosen, histogram);
    else addDenseRows<u32>(matrix, chosen, histogram);
  }
}
