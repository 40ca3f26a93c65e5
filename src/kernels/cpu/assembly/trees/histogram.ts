import { addPairTo, at, keepLoads, wordAt } from '../memory';
import { chooseColumns, hasFewEntries } from './choose';
import { columnAt, deskOf, Grower, Node } from './records';

const BLOCK_ROWS: usize = 32;

/** `base` is the histogram, moved to the place within a cell. */
function addRow<Bin>(grower: Grower, row: usize, pair: v128, chosenEnd: usize, base: usize): void {
  const cellBytes = grower.cellBytes;
  const bins = grower.bins;
  addPairTo(base, pair);
  if (grower.starts) {
    const end = wordAt(grower.starts, row + 1);
    for (let entry = wordAt(grower.starts, row); entry < end; entry++)
      addPairTo(base + wordAt(bins, entry) * cellBytes, pair);
    return;
  }
  const line = bins + row * grower.numColumns * sizeof<Bin>();
  for (let chosen = deskOf(grower).chosen; chosen < chosenEnd; chosen += 8) {
    const bin = usize(load<Bin>(line + load<u32>(chosen) * sizeof<Bin>()));
    addPairTo(base + load<u32>(chosen, 4) + bin * cellBytes, pair);
  }
}

function addRows<Bin>(grower: Grower, node: Node, start: usize, end: usize, chosenEnd: usize, histogram: usize): void {
  const bag = node.bag;
  for (let i = start; i < end; i++) {
    const row = wordAt(bag.order, i);
    const place: usize = grower.numClasses > 2 ? (usize(load<f64>(at(grower.labels, row))) >> 1) << 4 : 0;
    addRow<Bin>(grower, row, v128.load(bag.pairs + (row << 4)), chosenEnd, histogram + place);
    if (!grower.countOffset) continue;
    const count = f64x2.splat(f64(load<u8>(bag.copies + row)));
    addRow<Bin>(grower, row, count, chosenEnd, histogram + grower.countOffset);
  }
}

/** Reads a byte of each cache line, so that the rows wait for memory together and not one by one. */
function fetchRows(grower: Grower, node: Node, start: usize, end: usize): void {
  const order = node.bag.order;
  const pairs = node.bag.pairs;
  const bins = grower.bins;
  const width = grower.numColumns;
  let any: u32 = 0;
  for (let i = start; i < end; i++) {
    const row = wordAt(order, i);
    any |= load<u8>(bins + row * width) | load<u8>(bins + row * width + width - 1) | load<u8>(pairs + (row << 4));
  }
  keepLoads(any);
}

/** The usual case: dense bytes, and cells of one pair. */
function addPlainRows(grower: Grower, node: Node, start: usize, end: usize, chosenEnd: usize, histogram: usize): void {
  const order = node.bag.order;
  const pairs = node.bag.pairs;
  const bins = grower.bins;
  const width = grower.numColumns;
  const firstChosen = deskOf(grower).chosen;
  const eightsEnd = firstChosen + (grower.featuresPerNode < grower.numFeatures ? 0 : (width & ~7) << 3);
  for (let i = start; i < end; i++) {
    const row = wordAt(order, i);
    const pair = v128.load(pairs + (row << 4));
    const line = bins + row * width;
    addPairTo(histogram, pair);
    let chosen = firstChosen;
    for (let at = line; chosen < eightsEnd; chosen += 64, at += 8) {
      addPairTo(histogram + load<u32>(chosen, 4) + (u32(load<u8>(at)) << 4), pair);
      addPairTo(histogram + load<u32>(chosen, 12) + (u32(load<u8>(at, 1)) << 4), pair);
      addPairTo(histogram + load<u32>(chosen, 20) + (u32(load<u8>(at, 2)) << 4), pair);
      addPairTo(histogram + load<u32>(chosen, 28) + (u32(load<u8>(at, 3)) << 4), pair);
      addPairTo(histogram + load<u32>(chosen, 36) + (u32(load<u8>(at, 4)) << 4), pair);
      addPairTo(histogram + load<u32>(chosen, 44) + (u32(load<u8>(at, 5)) << 4), pair);
      addPairTo(histogram + load<u32>(chosen, 52) + (u32(load<u8>(at, 6)) << 4), pair);
      addPairTo(histogram + load<u32>(chosen, 60) + (u32(load<u8>(at, 7)) << 4), pair);
    }
    for (; chosen < chosenEnd; chosen += 8)
      addPairTo(histogram + load<u32>(chosen, 4) + (u32(load<u8>(line + load<u32>(chosen))) << 4), pair);
  }
}

/** Adds the node's rows `start … end`: dense ones in its chosen columns, and sparse ones in all. */
export function addToHistogram(grower: Grower, node: Node, start: usize, end: usize, histogram: usize): void {
  const chosenEnd = grower.starts ? 0 : chooseColumns(grower, node);
  if (grower.isWide) return addRows<u32>(grower, node, start, end, chosenEnd, histogram);
  if (grower.starts || grower.cellBytes > 16) return addRows<u8>(grower, node, start, end, chosenEnd, histogram);
  for (let from = start; from < end; from += BLOCK_ROWS) {
    const to = min(end, from + BLOCK_ROWS);
    fetchRows(grower, node, from, to);
    addPlainRows(grower, node, from, to, chosenEnd, histogram);
  }
}

export function clearCells(first: usize, bytes: usize): void {
  for (let pair = first; pair < first + bytes; pair += 16) v128.store(pair, f64x2.splat(0));
}

/** Returns a node's histogram to zeros, at a cost that follows what was added. */
export function clearHistogram(grower: Grower, node: Node, histogram: usize): void {
  const cellBytes = grower.cellBytes;
  clearCells(histogram, cellBytes);
  if (hasFewEntries(grower, node)) {
    for (let i = node.start; i < node.end; i++) {
      const row = wordAt(node.bag.order, i);
      for (let entry = wordAt(grower.starts, row); entry < wordAt(grower.starts, row + 1); entry++)
        clearCells(histogram + wordAt(grower.bins, entry) * cellBytes, cellBytes);
    }
  } else if (grower.starts || grower.featuresPerNode == grower.numFeatures) {
    memory.fill(histogram, 0, grower.histogramBytes);
  } else {
    for (let end = chooseColumns(grower, node), chosen = deskOf(grower).chosen; chosen < end; chosen += 8) {
      const column = columnAt(grower, load<u32>(chosen));
      clearCells(histogram + load<u32>(chosen, 4), (column.numBins + column.hasMissing) * cellBytes);
    }
  }
}

/** target = a + b */
export function addCells(target: usize, a: usize, b: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) v128.store(target + i, f64x2.add(v128.load(a + i), v128.load(b + i)));
}

/** target = a − b */
export function subtractCells(target: usize, a: usize, b: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) v128.store(target + i, f64x2.sub(v128.load(a + i), v128.load(b + i)));
}
