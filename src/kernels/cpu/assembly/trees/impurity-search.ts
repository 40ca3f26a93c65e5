// The splits of one column, as Spark tries them.
import { at, wordAt } from '../memory';
import { addToSet, emptySet } from './category-set';
import { addCells, cellOf, clearCells, numberIn, subtractCells } from './cells';
import { columnAt, rowsIn, scratchOf, setWord } from './common';
import { gainOf, impurityOf, weightIn } from './impurity';
import { Candidate, Column, CONTINUOUS, Learner, Node, RANKED, Scratch, SUBSETS, VARIANCE } from './records.generated';

/** Where NaN goes. A node that saw none sends it to its heavier side. */
const TO_RIGHT = 0;
const TO_LEFT = 1;
const TO_HEAVIER = 2;

// The search under way. Each thread has its own globals.
let histogram: usize = 0;
let totalWeight: f64 = 0;
let minWeight: f64 = 0;
let impurity: f64 = 0;
let best = changetype<Candidate>(0);

export function beginImpuritySearch(learner: Learner, node: Node, filled: usize): void {
  histogram = filled;
  totalWeight = weightIn(learner, histogram);
  // A side that just meets the limit may have lost half a unit for each row.
  minWeight = max(1, learner.minWeight / node.weightUnit - (learner.weights ? f64(rowsIn(node)) + 4 : 0));
  impurity = impurityOf(learner, node, histogram, totalWeight);
}

function consider(learner: Learner, node: Node, right: usize, left: usize, index: i32, place: u32, missing: i32): void {
  const leftWeight = weightIn(learner, left);
  const rightWeight = totalWeight - leftWeight;
  if (leftWeight < minWeight || rightWeight < minWeight) return;
  subtractCells(right, histogram, left, learner.cellBytes);
  const counts = learner.countOffset;
  if (counts && min(load<i64>(left + counts), load<i64>(right + counts)) < i64(learner.minCount)) return;
  const gain = gainOf(learner, node, impurity, left, leftWeight, right, rightWeight);
  if (gain < best.score || gain <= 0 || (gain == best.score && index >= best.column)) return;
  best.score = gain;
  best.place = place;
  best.column = index;
  best.missingLeft = u32(missing == TO_HEAVIER ? leftWeight > rightWeight : missing == TO_LEFT);
}

/** Considers the scratch's `left`, with the `missing` cell on either side. */
function offer(learner: Learner, node: Node, own: Scratch, missing: usize, index: i32, place: u32): void {
  consider(learner, node, own.right, own.left, index, place, missing ? TO_RIGHT : TO_HEAVIER);
  if (!missing) return;
  addCells(own.joined, own.left, missing, learner.cellBytes);
  consider(learner, node, own.right, own.joined, index, place, TO_LEFT);
}

function isAfter(keys: usize, a: u32, b: u32): bool {
  const difference = load<f64>(at(keys, a)) - load<f64>(at(keys, b));
  return difference > 0 || (difference == 0 && a > b);
}

/** Ranks the categories that have rows, by mean label, weight of class 1 or impurity, and returns their number. */
function rankCategories(learner: Learner, node: Node, own: Scratch, column: Column): u32 {
  let count: u32 = 0;
  for (let bin: u32 = 0; bin < column.numBins; bin++) {
    const cell = cellOf(learner, histogram, column, bin);
    const weight = weightIn(learner, cell);
    if (weight == 0) continue;
    const second = numberIn(cell, 1);
    const key =
      learner.numClasses > 2 ? impurityOf(learner, node, cell, weight) : learner.numClasses ? second : second / weight;
    store<f64>(at(own.keys, bin), key);
    setWord(own.ranking, count++, bin);
  }
  // Shell's sort.
  for (let gap = count; gap > 1;) {
    gap = gap / 3 + u32(gap == 2);
    for (let i = gap; i < count; i++) {
      const bin = wordAt(own.ranking, i);
      let j = i;
      for (; j >= gap && isAfter(own.keys, wordAt(own.ranking, j - gap), bin); j -= gap)
        setWord(own.ranking, j, wordAt(own.ranking, j - gap));
      setWord(own.ranking, j, bin);
    }
  }
  return count;
}

export function searchByImpurity(learner: Learner, node: Node, index: i32, bestSoFar: Candidate): void {
  best = bestSoFar;
  const own = scratchOf(learner);
  const column = columnAt(learner.columns, index);
  const cellBytes = learner.cellBytes;
  let missing = cellOf(learner, histogram, column, column.numBins);
  if (!column.hasMissing || weightIn(learner, missing) == 0) missing = 0;
  if (column.kind == SUBSETS) {
    // Of a subset and the rest, the one without the last category goes left. Only NaN can oppose all of them.
    const half: u32 = 1 << (column.numBins - 1);
    for (let turn: u32 = 1; turn <= half; turn++) {
      const subset = turn < half ? turn : 2 * half - 1;
      clearCells(own.left, cellBytes);
      for (let rest = subset; rest; rest &= rest - 1)
        addCells(own.left, own.left, cellOf(learner, histogram, column, ctz(rest)), cellBytes);
      offer(learner, node, own, missing, index, subset);
    }
    return;
  }
  const isRanked = column.kind == RANKED;
  const count = isRanked ? rankCategories(learner, node, own, column) : column.numBins;
  clearCells(own.left, cellBytes);
  for (let place: u32 = 0; place < count; place++) {
    const cell = cellOf(learner, histogram, column, isRanked ? wordAt(own.ranking, place) : place);
    if (weightIn(learner, cell) == 0) continue;
    addCells(own.left, own.left, cell, cellBytes);
    offer(learner, node, own, missing, index, place);
  }
}

/** Writes the split into the node, unless it gains too little. */
export function acceptByImpurity(learner: Learner, node: Node, split: Candidate): void {
  const unit = learner.criterion == VARIANCE ? node.valueUnit : 1;
  if (split.score * unit * unit < learner.minGain) return;
  const column = columnAt(learner.columns, (node.column = split.column));
  const numBins = column.numBins;
  node.missingLeft = u8(split.missingLeft);
  if (column.kind == CONTINUOUS) {
    let next = split.place + 1;
    while (next < numBins && weightIn(learner, cellOf(learner, histogram, column, next)) == 0) next++;
    // With only NaN on the right, every number goes left.
    node.lastLeftBin = next == numBins ? numBins - 1 : split.place;
    return;
  }
  const set = emptySet(learner, node, column);
  if (column.kind == SUBSETS) {
    store<u32>(set, split.place);
  } else {
    const own = scratchOf(learner);
    rankCategories(learner, node, own, column);
    for (let place: u32 = 0; place <= split.place; place++) addToSet(set, wordAt(own.ranking, place));
  }
  if (split.missingLeft) addToSet(set, numBins);
}
