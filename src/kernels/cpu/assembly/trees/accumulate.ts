// Adds a batch of rows to a histogram. Only the bins are needed, so this also runs in a memory that holds nothing else.
//
// The time goes to instructions, not to the cache. So up to eight neighbouring columns are added together, as a plane:
// one load has a row's bins, and their cells lie at fixed distances in a tally, which is then moved to the histogram.
// What a loop needs comes as arguments, since V8 would move its computation into the loop.
import { keepLoads, wordAt } from '../memory';
import { addToPair, clearCells, moveCells } from './cells';
import { columnAt, setWord } from './common';
import { BAND, BATCH_ROWS, BinMatrix, NO_COLUMN, TALLY_STRIDE } from './records.generated';

/** The rows that are fetched at a time, and are in the first cache while they are used. */
const BLOCK_ROWS: usize = 128;
/** The bins of eight columns in a batch, and one row more. */
const PLANE_BYTES: usize = (BATCH_ROWS + 8) * 8;

/** Reads a byte of each row's first and last cache line. In a loop this short, the rows wait for memory together. */
function fetchRows(rows: usize, end: usize, first: usize, last: usize, rowBytes: usize): void {
  let any: u32 = 0;
  for (; rows < end; rows += 4) {
    const offset = load<u32>(rows) * rowBytes;
    any |= load<u8>(first + offset) | load<u8>(last + offset);
  }
  keepLoads(any);
}

function copyToPlane<Bin>(rows: usize, end: usize, bins: usize, rowBytes: usize, plane: usize): void {
  for (; rows < end; rows += 4, plane += 8) {
    const line = bins + load<u32>(rows) * rowBytes;
    if (sizeof<Bin>() == 1) store<u64>(plane, load<u64>(line));
    else v128.store64_lane(plane, i8x16.narrow_i16x8_u(v128.load(line), v128.load(line)), 0);
  }
}

/** The lanes from `width` on may add what follows the columns. */
function addPlane(plane: usize, end: usize, pairs: usize, tally: usize, width: usize): void {
  for (let next = load<u64>(plane); plane < end; plane += 8, pairs += 16) {
    const low = u32(next);
    const high = u32(next >> 32);
    next = load<u64>(plane, 8);
    const pair = v128.load(pairs);
    let cell = tally + ((low & 255) << 4);
    v128.store(cell, i64x2.add(v128.load(cell), pair));
    cell = tally + ((low >> 4) & 4080);
    v128.store(cell, i64x2.add(v128.load(cell, TALLY_STRIDE), pair), TALLY_STRIDE);
    if (width <= 2) continue;
    cell = tally + ((low >> 12) & 4080);
    v128.store(cell, i64x2.add(v128.load(cell, TALLY_STRIDE * 2), pair), TALLY_STRIDE * 2);
    cell = tally + ((low >> 20) & 4080);
    v128.store(cell, i64x2.add(v128.load(cell, TALLY_STRIDE * 3), pair), TALLY_STRIDE * 3);
    if (width <= 4) continue;
    cell = tally + ((high & 255) << 4);
    v128.store(cell, i64x2.add(v128.load(cell, TALLY_STRIDE * 4), pair), TALLY_STRIDE * 4);
    cell = tally + ((high >> 4) & 4080);
    v128.store(cell, i64x2.add(v128.load(cell, TALLY_STRIDE * 5), pair), TALLY_STRIDE * 5);
    cell = tally + ((high >> 12) & 4080);
    v128.store(cell, i64x2.add(v128.load(cell, TALLY_STRIDE * 6), pair), TALLY_STRIDE * 6);
    cell = tally + ((high >> 20) & 4080);
    v128.store(cell, i64x2.add(v128.load(cell, TALLY_STRIDE * 7), pair), TALLY_STRIDE * 7);
  }
}

function lanesOf(width: usize): usize {
  return width > 4 ? 8 : width > 2 ? 4 : 2;
}

function cellsIn(matrix: BinMatrix, index: usize): usize {
  const column = columnAt(matrix.columns, index);
  return column.numBins + column.hasMissing;
}

function cellsOf(matrix: BinMatrix, histogram: usize, index: usize): usize {
  return histogram + columnAt(matrix.columns, index).firstCell * matrix.cellBytes;
}

/** How many of the list's first columns are added together: up to eight, or 0 if that would not pay. */
function planeWidth(matrix: BinMatrix, chosen: usize, count: usize, least: usize): usize {
  if (matrix.cellBytes != 16 || matrix.binBytes > 2) return 0;
  const first: usize = wordAt(chosen, 0);
  let width: usize = 0;
  let cells: usize = 0;
  for (; width < 8 && wordAt(chosen, width) == first + width && cellsIn(matrix, first + width) <= 256; width++)
    cells += cellsIn(matrix, first + width);
  return width >= least && cells + (lanesOf(width) - width) * 256 < (count * width) >> 1 ? width : 0;
}

/** For each column, `table` has where its bins are, `step` bytes apart, and where its cells are. */
function addRows<Bin>(
  rows: usize,
  end: usize,
  places: usize,
  pairs: usize,
  table: usize,
  tableEnd: usize,
  step: usize,
  cellBytes: usize,
): void {
  for (; rows < end; rows += 4, places += 4, pairs += 16) {
    const offset = load<u32>(rows) * step;
    const pair = v128.load(pairs);
    let entry = table;
    if (cellBytes == 16) {
      for (; entry + 24 < tableEnd; entry += 32) {
        const first = load<u32>(entry, 4) + (u32(load<Bin>(load<u32>(entry) + offset)) << 4);
        const second = load<u32>(entry, 12) + (u32(load<Bin>(load<u32>(entry, 8) + offset)) << 4);
        const third = load<u32>(entry, 20) + (u32(load<Bin>(load<u32>(entry, 16) + offset)) << 4);
        const fourth = load<u32>(entry, 28) + (u32(load<Bin>(load<u32>(entry, 24) + offset)) << 4);
        addToPair(first, pair);
        addToPair(second, pair);
        addToPair(third, pair);
        addToPair(fourth, pair);
      }
    }
    for (const place = load<u32>(places); entry < tableEnd; entry += 8)
      addToPair(load<u32>(entry, 4) + place + usize(load<Bin>(load<u32>(entry) + offset)) * cellBytes, pair);
  }
}

/** Adds up to a band of the chosen columns, and returns where the rest of their list begins. */
function addBand<Bin>(
  matrix: BinMatrix,
  chosen: usize,
  rows: usize,
  places: usize,
  pairs: usize,
  count: usize,
  histogram: usize,
  room: usize,
): usize {
  const tally = room;
  const table = tally + TALLY_STRIDE * 8;
  const planeColumns = table + BAND * 8;
  const planeWidths = planeColumns + (BAND >> 1);
  const planes = planeColumns + BAND;
  const rowBytes = matrix.numColumns * sizeof<Bin>();
  const values = matrix.values - matrix.firstRow * rowBytes;
  // Rows that are close together share the cache lines of a column.
  const span = wordAt(rows, count - 1) - wordAt(rows, 0);
  const isByColumn = span < count << 5;
  let numPlanes: usize = 0;
  let tableEnd = table;
  let least: usize = matrix.numColumns;
  let most: usize = 0;
  for (
    const bandEnd = chosen + BAND * 4;
    chosen < bandEnd && numPlanes < BAND >> 3 && load<u32>(chosen) != NO_COLUMN;
    chosen += 4
  ) {
    const column: usize = load<u32>(chosen);
    // Once the rows are fetched for one plane, even a narrow one pays.
    const width = planeWidth(matrix, chosen, count, numPlanes > 0 ? 1 : 4);
    if (width > 0) {
      setWord(planeColumns, numPlanes, column);
      setWord(planeWidths, numPlanes++, width);
      chosen += (width - 1) << 2;
    } else {
      const byColumn = matrix.byColumn + (column * matrix.numRows - matrix.firstRow) * sizeof<Bin>();
      store<u32>(tableEnd, isByColumn ? byColumn : values + column * sizeof<Bin>());
      store<u32>(tableEnd, cellsOf(matrix, histogram, column), 4);
      tableEnd += 8;
    }
    least = min(least, column);
    most = max<usize>(most, load<u32>(chosen));
  }
  // The processor fetches a run of rows by itself.
  const fetches = numPlanes > 0 ? span > count + (count >> 1) : !isByColumn;
  for (let done: usize = 0; done < count; done += BLOCK_ROWS) {
    const from = rows + (done << 2);
    const end = rows + (min(count, done + BLOCK_ROWS) << 2);
    if (fetches) fetchRows(from, end, values + least * sizeof<Bin>(), values + most * sizeof<Bin>(), rowBytes);
    for (let i: usize = 0; i < numPlanes; i++)
      copyToPlane<Bin>(
        from,
        end,
        values + wordAt(planeColumns, i) * sizeof<Bin>(),
        rowBytes,
        planes + i * PLANE_BYTES + (done << 3),
      );
    const step = isByColumn ? sizeof<Bin>() : rowBytes;
    if (tableEnd > table)
      addRows<Bin>(from, end, places + (done << 2), pairs + (done << 4), table, tableEnd, step, matrix.cellBytes);
  }
  for (let i: usize = 0; i < numPlanes; i++) {
    const width = wordAt(planeWidths, i);
    addPlane(planes + i * PLANE_BYTES, planes + i * PLANE_BYTES + (count << 3), pairs, tally, width);
    clearCells(tally + width * TALLY_STRIDE, (lanesOf(width) - width) * TALLY_STRIDE);
    for (let k: usize = 0, column = wordAt(planeColumns, i); k < width; k++, column++) {
      const own = tally + k * TALLY_STRIDE;
      moveCells(own, own + (cellsIn(matrix, column) << 4), cellsOf(matrix, histogram, column));
    }
  }
  return chosen;
}

function addSparseRows(
  matrix: BinMatrix,
  rows: usize,
  places: usize,
  pairs: usize,
  count: usize,
  histogram: usize,
): void {
  const cells = matrix.values;
  const cellBytes = matrix.cellBytes;
  for (let i: usize = 0; i < count; i++) {
    const row = wordAt(rows, i) - matrix.firstRow;
    const base = histogram + wordAt(places, i);
    const pair = v128.load(pairs + (i << 4));
    for (let entry = wordAt(matrix.starts, row), end = wordAt(matrix.starts, row + 1); entry < end; entry++)
      addToPair(base + wordAt(cells, entry) * cellBytes, pair);
  }
}

/** `rows` rise, and `room` has `ROOM_BYTES`, which begin as zeros. The cell of all rows is left as it is. */
export function addBatch(
  matrix: BinMatrix,
  chosen: usize,
  rows: usize,
  places: usize,
  pairs: usize,
  total: usize,
  histogram: usize,
  room: usize,
): void {
  if (matrix.starts) return addSparseRows(matrix, rows, places, pairs, total, histogram);
  for (let count: usize = 0; total > 0; total -= count, rows += count << 2, places += count << 2, pairs += count << 4) {
    count = min<usize>(total, BATCH_ROWS);
    for (let rest = chosen; load<u32>(rest) != NO_COLUMN;) {
      if (matrix.binBytes == 1) rest = addBand<u8>(matrix, rest, rows, places, pairs, count, histogram, room);
      else if (matrix.binBytes == 2) rest = addBand<u16>(matrix, rest, rows, places, pairs, count, histogram, room);
      else rest = addBand<u32>(matrix, rest, rows, places, pairs, count, histogram, room);
    }
  }
}
