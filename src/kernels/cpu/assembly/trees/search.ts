// The best split of a node. Of equal gains, the first column's first split wins.
import { at, wordAt } from '../memory';
import { chooseColumns } from './choose';
import { gainOf, impurityOf, weightIn } from './gain';
import { addCells, clearCells, subtractCells } from './histogram';
import {
  Column,
  columnAt,
  CONTINUOUS,
  Desk,
  deskOf,
  Grower,
  Node,
  RANKED,
  setWord,
  SUBSETS,
  VARIANCE,
} from './records';

/** Where NaN goes. A node that saw none sends it to its heavier side. */
const TO_RIGHT = 0;
const TO_LEFT = 1;
const TO_HEAVIER = 2;

// The search under way. Each thread has its own globals.
let histogram: usize = 0;
let totalWeight: f64 = 0;
let minWeight: f64 = 0;
let impurity: f64 = 0;
let bestGain: f64 = 0;
/** The last bin on the left, its place in the ranking, or the subset as bits. */
let bestPlace: u32 = 0;

function cellOf(grower: Grower, column: Column, bin: u32): usize {
  return histogram + (column.firstCell + bin) * grower.cellBytes;
}

function consider(grower: Grower, node: Node, right: usize, left: usize, index: i32, place: u32, missing: i32): void {
  const leftWeight = weightIn(grower, left);
  const rightWeight = totalWeight - leftWeight;
  if (leftWeight < minWeight || rightWeight < minWeight) return;
  subtractCells(right, histogram, left, grower.cellBytes);
  const counts = grower.countOffset;
  if (counts && min(load<f64>(left + counts), load<f64>(right + counts)) < grower.minCount) return;
  const gain = gainOf(grower, node, impurity, left, leftWeight, right, rightWeight);
  if (gain < bestGain || (gain == bestGain && index >= node.column)) return;
  bestGain = gain;
  bestPlace = place;
  node.column = index;
  node.missingLeft = u32(missing == TO_HEAVIER ? leftWeight > rightWeight : missing == TO_LEFT);
}

/** Considers the desk's `left`, with the `missing` cell on either side. */
function offer(grower: Grower, node: Node, desk: Desk, missing: usize, index: i32, place: u32): void {
  consider(grower, node, desk.right, desk.left, index, place, missing ? TO_RIGHT : TO_HEAVIER);
  if (!missing) return;
  addCells(desk.joined, desk.left, missing, grower.cellBytes);
  consider(grower, node, desk.right, desk.joined, index, place, TO_LEFT);
}

function isAfter(keys: usize, a: u32, b: u32): bool {
  const difference = load<f64>(at(keys, a)) - load<f64>(at(keys, b));
  return difference > 0 || (difference == 0 && a > b);
}

/** Ranks the categories that have rows, by mean label, weight of class 1 or impurity, and returns their number. */
function rankCategories(grower: Grower, node: Node, desk: Desk, column: Column): u32 {
  let count: u32 = 0;
  for (let bin: u32 = 0; bin < column.numBins; bin++) {
    const cell = cellOf(grower, column, bin);
    const weight = weightIn(grower, cell);
    if (weight == 0) continue;
    const second = load<f64>(cell, 8);
    const key =
      grower.numClasses > 2 ? impurityOf(grower, node, cell, weight) : grower.numClasses ? second : second / weight;
    store<f64>(at(desk.keys, bin), key);
    setWord(desk.ranking, count++, bin);
  }
  // Shell's sort.
  for (let gap = count; gap > 1;) {
    gap = gap / 3 + u32(gap == 2);
    for (let i = gap; i < count; i++) {
      const bin = wordAt(desk.ranking, i);
      let j = i;
      for (; j >= gap && isAfter(desk.keys, wordAt(desk.ranking, j - gap), bin); j -= gap)
        setWord(desk.ranking, j, wordAt(desk.ranking, j - gap));
      setWord(desk.ranking, j, bin);
    }
  }
  return count;
}

function searchColumn(grower: Grower, node: Node, desk: Desk, index: i32): void {
  const column = columnAt(grower, index);
  const cellBytes = grower.cellBytes;
  let missing = cellOf(grower, column, column.numBins);
  if (!column.hasMissing || weightIn(grower, missing) == 0) missing = 0;
  if (column.kind == SUBSETS) {
    // Of a subset and the rest, the one without the last category goes left. Only NaN can oppose all of them.
    const half: u32 = 1 << (column.numBins - 1);
    for (let turn: u32 = 1; turn <= half; turn++) {
      const subset = turn < half ? turn : 2 * half - 1;
      clearCells(desk.left, cellBytes);
      for (let rest = subset; rest; rest &= rest - 1)
        addCells(desk.left, desk.left, cellOf(grower, column, ctz(rest)), cellBytes);
      offer(grower, node, desk, missing, index, subset);
    }
    return;
  }
  const isRanked = column.kind == RANKED;
  const count = isRanked ? rankCategories(grower, node, desk, column) : column.numBins;
  clearCells(desk.left, cellBytes);
  for (let place: u32 = 0; place < count; place++) {
    const cell = cellOf(grower, column, isRanked ? wordAt(desk.ranking, place) : place);
    if (weightIn(grower, cell) == 0) continue;
    addCells(desk.left, desk.left, cell, cellBytes);
    offer(grower, node, desk, missing, index, place);
  }
}

/** Sparse rows leave out the bin of 0. It is what the others lack, and is filled in only while it is needed. */
function fillZeroBin(grower: Grower, column: Column): void {
  if (!grower.starts) return;
  const zero = cellOf(grower, column, column.zeroBin);
  addCells(zero, zero, histogram, grower.cellBytes);
  for (let bin: u32 = 0; bin < column.numBins + column.hasMissing; bin++) {
    if (bin != column.zeroBin) subtractCells(zero, zero, cellOf(grower, column, bin), grower.cellBytes);
  }
}

function emptyZeroBin(grower: Grower, column: Column): void {
  if (grower.starts) clearCells(cellOf(grower, column, column.zeroBin), grower.cellBytes);
}

/** Writes the side of each bin on the desk, and the split into the node. */
function markSides(grower: Grower, node: Node, desk: Desk, column: Column): void {
  const numBins = column.numBins;
  store<u8>(desk.sides + numBins, node.missingLeft);
  if (column.kind == CONTINUOUS) {
    let next = bestPlace + 1;
    while (next < numBins && weightIn(grower, cellOf(grower, column, next)) == 0) next++;
    // With only NaN on the right, every number goes left.
    node.lastLeftBin = next == numBins ? numBins - 1 : bestPlace;
    for (let bin: u32 = 0; bin < numBins; bin++) store<u8>(desk.sides + bin, u8(bin <= node.lastLeftBin));
    return;
  }
  const subset = column.kind == SUBSETS ? bestPlace : 0;
  for (let bin: u32 = 0; bin < numBins; bin++) store<u8>(desk.sides + bin, (subset >> bin) & 1);
  if (column.kind == RANKED) {
    rankCategories(grower, node, desk, column);
    for (let place: u32 = 0; place <= bestPlace; place++) store<u8>(desk.sides + wordAt(desk.ranking, place), 1);
  }
  const bits = changetype<usize>(node) + offsetof<Node>();
  for (let bin: u32 = 0; bin < numBins; bin++) {
    const earlier = bin & 31 ? wordAt(bits, bin >> 5) : 0;
    setWord(bits, bin >> 5, earlier | (u32(load<u8>(desk.sides + bin)) << bin));
  }
}

/** Whether the node has a split. */
export function search(grower: Grower, node: Node, filled: usize): bool {
  const desk = deskOf(grower);
  histogram = filled;
  totalWeight = weightIn(grower, histogram);
  // A side that just meets the limit may have lost half a unit for each row.
  minWeight = max(1, grower.minWeight / node.weightUnit - (grower.weights ? f64(node.end - node.start) + 4 : 0));
  impurity = impurityOf(grower, node, histogram, totalWeight);
  bestGain = 0;
  for (let end = chooseColumns(grower, node), chosen = desk.chosen; chosen < end; chosen += 8) {
    const column = columnAt(grower, load<u32>(chosen));
    fillZeroBin(grower, column);
    searchColumn(grower, node, desk, load<i32>(chosen));
    emptyZeroBin(grower, column);
  }
  const unit = grower.impurity == VARIANCE ? node.labelUnit : 1;
  if (bestGain * unit * unit < grower.minGain) node.column = -1;
  if (node.column < 0) return false;
  const best = columnAt(grower, node.column);
  fillZeroBin(grower, best);
  markSides(grower, node, desk, best);
  emptyZeroBin(grower, best);
  return true;
}
