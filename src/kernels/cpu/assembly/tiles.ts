// Wide sparse rows, cut into bands of rows and bands of columns. X·M goes by row bands and Xᵀ·M by column bands, so
// that no two threads add to one number, and what a tile reads and writes at random stays in cache.
// A row band's entries lie tile after tile, each in the order of the rows, as (row << 16 | column) within the tile.
// `tiles` has a line for each row band: where each of its tiles begins, and the last ends.
import { addPairTo, addTo, at, clear, columnOf, entryStart, Shard, splatAt, wordAt } from './memory';
import { thread } from './trees/common';

function lineOf(shard: Shard, rowBand: usize): usize {
  return shard.tiles + ((rowBand * (shard.numColumnBands + 1)) << 2);
}

function countTiles(indices: usize, count: usize, bandOf: usize, ends: usize, copy: usize): void {
  for (let entry: usize = 0; entry < count; entry++) {
    const column = wordAt(indices, entry);
    const end = ends + ((<usize>load<u16>(bandOf + (column << 1))) << 2);
    store<u32>(copy + (entry << 2), column);
    store<u32>(end, load<u32>(end) + 1);
  }
}

/** Deals the entries `from … to` of one row, from copies of them, to the places that `next` lists. */
// prettier-ignore
function dealRow(
  shard: Shard, row: u32, from: usize, to: usize, indices: usize, values: usize, bandOf: usize, next: usize, shift: usize,
): void {
  const columnBands = shard.columnBands;
  const dealtIndices = shard.indices;
  const dealtValues = shard.values;
  for (let entry = from; entry < to; entry++) {
    const column = columnOf(indices, entry);
    const band = <usize>load<u16>(bandOf + (column << 1));
    const place = wordAt(next, band);
    store<u32>(next + (band << 2), place + 1);
    store<u32>(dealtIndices + (place << 2), (row << 16) | (<u32>column - wordAt(columnBands, band)));
    if (dealtValues) store<f64>(at(dealtValues, place), load<f64>(at(values, entry)) - (shift ? load<f64>(at(shift, column)) : 0));
  }
}

/** Rearranges a row band that was copied in as CSR, and subtracts any `shift`. `bandOf` has a u16 for each column. */
export function tileRows(
  shard: Shard,
  rowBand: usize,
  bandOf: usize,
  shift: usize,
  desks: usize,
  deskBytes: usize,
): void {
  const start = wordAt(shard.rowBands, rowBand);
  const end = wordAt(shard.rowBands, rowBand + 1);
  const first = entryStart(shard, start);
  const count = entryStart(shard, end) - first;
  const values = desks + thread * deskBytes;
  const indices = shard.values ? at(values, count) : values;
  const line = lineOf(shard, rowBand);
  // Each tile's place runs from its start to its end, which is the next one's start.
  const next = line + 4;
  memory.fill(next, 0, shard.numColumnBands << 2);
  countTiles(shard.indices + (first << 2), count, bandOf, next, indices);
  if (shard.values) memory.copy(values, at(shard.values, first), count << 3);
  store<u32>(line, first);
  for (let band: usize = 0, place = first; band < shard.numColumnBands; band++) {
    const size = wordAt(next, band);
    store<u32>(next + (band << 2), place);
    place += size;
  }
  for (let row = start; row < end; row++) {
    const from = entryStart(shard, row) - first;
    dealRow(shard, row - start, from, entryStart(shard, row + 1) - first, indices, values, bandOf, next, shift);
  }
}

// In each loop, `to` and `from` are the byte within an entry of the index that is added to, and of the one that is read.

function indexAt(address: usize): usize {
  return load<u16>(address);
}

function addOnes(to: usize, from: usize, count: usize, target: usize, source: usize): void {
  const end = to + (count << 2);
  for (; to + 12 < end; to += 16, from += 16) {
    const a = load<f64>(at(source, indexAt(from)));
    const b = load<f64>(at(source, indexAt(from + 4)));
    const c = load<f64>(at(source, indexAt(from + 8)));
    const d = load<f64>(at(source, indexAt(from + 12)));
    addTo(at(target, indexAt(to)), a);
    addTo(at(target, indexAt(to + 4)), b);
    addTo(at(target, indexAt(to + 8)), c);
    addTo(at(target, indexAt(to + 12)), d);
  }
  for (; to < end; to += 4, from += 4) addTo(at(target, indexAt(to)), load<f64>(at(source, indexAt(from))));
}

function termOf(from: usize, source: usize, value: usize): f64 {
  return load<f64>(value) * load<f64>(at(source, indexAt(from)));
}

/** In text, neighbours add to one row, and each would wait for the last. So four stretches are walked side by side. */
function addValues(to: usize, from: usize, count: usize, target: usize, source: usize, values: usize): void {
  const apart = count & ~3;
  const apart2 = apart << 1;
  const apart3 = apart2 + apart;
  const end = to + (count << 2);
  for (const stop = to + apart; to < stop; to += 4, from += 4, values += 8) {
    const a = termOf(from, source, values);
    const b = termOf(from + apart, source, values + (apart << 1));
    const c = termOf(from + apart2, source, values + (apart2 << 1));
    const d = termOf(from + apart3, source, values + (apart3 << 1));
    addTo(at(target, indexAt(to)), a);
    addTo(at(target, indexAt(to + apart)), b);
    addTo(at(target, indexAt(to + apart2)), c);
    addTo(at(target, indexAt(to + apart3)), d);
  }
  for (to += apart3, from += apart3, values += apart3 << 1; to < end; to += 4, from += 4, values += 8)
    addTo(at(target, indexAt(to)), termOf(from, source, values));
}

function addLines(to: usize, from: usize, count: usize, target: usize, source: usize, bytes: usize): void {
  for (const end = to + (count << 2); to < end; to += 4, from += 4) {
    const sums = target + indexAt(to) * bytes;
    const line = source + indexAt(from) * bytes;
    addPairTo(sums, v128.load(line));
    let j: usize = 16;
    for (; j + 64 <= bytes; j += 64) {
      addPairTo(sums + j, v128.load(line + j));
      addPairTo(sums + j + 16, v128.load(line + j, 16));
      addPairTo(sums + j + 32, v128.load(line + j, 32));
      addPairTo(sums + j + 48, v128.load(line + j, 48));
    }
    for (; j < bytes; j += 16) addPairTo(sums + j, v128.load(line + j));
  }
}

// prettier-ignore
function addScaledLines(
  to: usize, from: usize, count: usize, target: usize, source: usize, bytes: usize, values: usize, squares: bool,
): void {
  for (const end = to + (count << 2); to < end; to += 4, from += 4, values += 8) {
    const sums = target + indexAt(to) * bytes;
    const line = source + indexAt(from) * bytes;
    const x = splatAt(values);
    addPairTo(sums, f64x2.mul(squares ? f64x2.shuffle(x, f64x2.mul(x, x), 0, 2) : x, v128.load(line)));
    let j: usize = 16;
    for (; j + 64 <= bytes; j += 64) {
      addPairTo(sums + j, f64x2.mul(x, v128.load(line + j)));
      addPairTo(sums + j + 16, f64x2.mul(x, v128.load(line + j, 16)));
      addPairTo(sums + j + 32, f64x2.mul(x, v128.load(line + j, 32)));
      addPairTo(sums + j + 48, f64x2.mul(x, v128.load(line + j, 48)));
    }
    for (; j < bytes; j += 16) addPairTo(sums + j, f64x2.mul(x, v128.load(line + j)));
  }
}

/** The first of a tile's entries `from … to` that is in `row` or a later one. */
function firstIn(indices: usize, from: usize, to: usize, row: usize): usize {
  while (from < to) {
    const middle = (from + to) >> 1;
    if (wordAt(indices, middle) >> 16 < row) from = middle + 1;
    else to = middle;
  }
  return from;
}

/** One tile's share, for the rows `start … end`, of scores += X · matrix, or of matrix += Xᵀ · scores. */
// prettier-ignore
function multiplyTile(
  shard: Shard, rowBand: usize, band: usize, start: usize, end: usize,
  matrix: usize, width: usize, squares: bool, isTransposed: bool,
): void {
  const top = wordAt(shard.rowBands, rowBand);
  let first = <usize>wordAt(lineOf(shard, rowBand), band);
  let last = <usize>wordAt(lineOf(shard, rowBand), band + 1);
  if (start > top) first = firstIn(shard.indices, first, last, start - top);
  if (end < wordAt(shard.rowBands, rowBand + 1)) last = firstIn(shard.indices, first, last, end - top);
  const columns = shard.indices + (first << 2);
  const scores = at(shard.scores, top * width);
  const lines = at(matrix, wordAt(shard.columnBands, band) * width);
  const to = isTransposed ? columns : columns + 2;
  const from = isTransposed ? columns + 2 : columns;
  const target = isTransposed ? lines : scores;
  const source = isTransposed ? scores : lines;
  const values = at(shard.values, first);
  if (width == 1 && shard.values) addValues(to, from, last - first, target, source, values);
  else if (width == 1) addOnes(to, from, last - first, target, source);
  else if (shard.values) addScaledLines(to, from, last - first, target, source, width << 3, values, squares);
  else addLines(to, from, last - first, target, source, width << 3);
}

/** scores = X · matrix, for rows of one band. `width` is 1 or even, and with `squares` column 1 is of X's squares. */
// prettier-ignore
export function tileScores(
  shard: Shard, start: usize, end: usize, matrix: usize, width: usize, squares: bool, rowBand: usize,
): void {
  clear(at(shard.scores, start * width), (end - start) * width);
  for (let band: usize = 0; band < shard.numColumnBands; band++)
    multiplyTile(shard, rowBand, band, start, end, matrix, width, squares, false);
}

/** matrix += Xᵀ · scores, for one column band. `rowBand` is that of `start`. */
// prettier-ignore
export function tileGradient(
  shard: Shard, start: usize, end: usize, matrix: usize, width: usize, squares: bool, rowBand: usize, band: usize,
): void {
  for (; wordAt(shard.rowBands, rowBand) < end; rowBand++)
    multiplyTile(shard, rowBand, band, start, end, matrix, width, squares, true);
}
