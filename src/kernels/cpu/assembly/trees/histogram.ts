// A node's histogram: filling it, clearing it, and a thread's stock of empty ones.
import { at, wordAt } from '../memory';
import { addBatch } from './accumulate';
import { addCells, addToPair, cellOf, clearCells } from './cells';
import { columnsToFill, hasFewEntries } from './choose';
import { columnAt, scratchOf, setWord, thread } from './common';
import { BATCH_ROWS, Learner, NO_COLUMN, Node, Tree } from './records.generated';

/** For cells of one pair, whose places are all 0. */
function gatherPairs(tree: Tree, start: usize, end: usize, rows: usize, pairs: usize): v128 {
  const order = tree.order;
  const source = tree.pairs;
  let total = i64x2.splat(0);
  for (let i = start; i < end; i++, rows += 4, pairs += 16) {
    const row = wordAt(order, i);
    const pair = v128.load(source + (row << 4));
    store<u32>(rows, row);
    v128.store(pairs, pair);
    total = i64x2.add(total, pair);
  }
  return total;
}

/**
 * Writes a batch of the rows `start … end`, adds them to the cell of all rows, and returns the batch's length. A row
 * that is counted apart from its weight is in the batch twice.
 */
function gather(
  learner: Learner,
  tree: Tree,
  start: usize,
  end: usize,
  rows: usize,
  places: usize,
  pairs: usize,
  histogram: usize,
): usize {
  if (learner.cellBytes == 16) {
    addToPair(histogram, gatherPairs(tree, start, end, rows, pairs));
    return end - start;
  }
  let count: usize = 0;
  for (let i = start; i < end; i++) {
    const row = wordAt(tree.order, i);
    let place: usize = learner.numClasses > 2 ? (usize(load<f64>(at(learner.labels, row))) >> 1) << 4 : 0;
    let pair = v128.load(tree.pairs + (row << 4));
    for (let turns = learner.countOffset ? 2 : 1; turns > 0; turns--, count++) {
      setWord(rows, count, row);
      setWord(places, count, place);
      v128.store(pairs + (count << 4), pair);
      addToPair(histogram + place, pair);
      place = learner.countOffset;
      pair = i64x2.splat(i64(load<u8>(tree.copies + row)));
    }
  }
  return count;
}

/** Adds the node's rows `start … end`. */
export function addToHistogram(learner: Learner, node: Node, start: usize, end: usize, histogram: usize): void {
  const own = scratchOf(learner);
  columnsToFill(learner, node, own.chosen);
  for (let from = start; from < end; from += BATCH_ROWS) {
    const to = min(end, from + BATCH_ROWS);
    const count = gather(learner, node.tree, from, to, own.rows, own.places, own.pairs, histogram);
    addBatch(learner.matrix, own.chosen, own.rows, own.places, own.pairs, count, histogram, own.room);
  }
}

/** Adds them to this thread's histogram, of those that are listed at `histograms`. */
export function addPiece(learner: Learner, node: Node, start: usize, end: usize, histograms: usize): void {
  addToHistogram(learner, node, start, end, wordAt(histograms, thread));
}

/** The first half of `addPiece`, for bins that lie in another memory. */
export function gatherPiece(
  learner: Learner,
  node: Node,
  start: usize,
  end: usize,
  histograms: usize,
  chosen: usize,
  rows: usize,
  places: usize,
  pairs: usize,
): void {
  columnsToFill(learner, node, chosen);
  memory.fill(places, 0, (end - start) << 2);
  gather(learner, node.tree, start, end, rows, places, pairs, wordAt(histograms, thread));
}

/** The second half: `sums` is the histogram that came back. */
export function acceptPiece(learner: Learner, histograms: usize, sums: usize): void {
  const own = wordAt(histograms, thread);
  addCells(own, own, sums, learner.histogramBytes);
}

/** Returns a node's histogram to zeros, at a cost that follows what was added. */
export function clearHistogram(learner: Learner, node: Node, histogram: usize): void {
  const cellBytes = learner.cellBytes;
  clearCells(histogram, cellBytes);
  if (hasFewEntries(learner, node)) {
    const matrix = learner.matrix;
    for (let i = node.start; i < node.end; i++) {
      const row = wordAt(node.tree.order, i);
      for (let entry = wordAt(matrix.starts, row); entry < wordAt(matrix.starts, row + 1); entry++)
        clearCells(histogram + wordAt(matrix.values, entry) * cellBytes, cellBytes);
    }
  } else if (node.hasAllColumns) {
    memory.fill(histogram, 0, learner.histogramBytes);
  } else {
    let chosen = scratchOf(learner).chosen;
    for (columnsToFill(learner, node, chosen); load<u32>(chosen) != NO_COLUMN; chosen += 4) {
      const column = columnAt(learner.columns, load<u32>(chosen));
      clearCells(cellOf(learner, histogram, column, 0), (column.numBins + column.hasMissing) * cellBytes);
    }
  }
}

/** One of this thread's histograms, with the node's rows. */
export function fillHistogram(learner: Learner, node: Node): usize {
  const own = scratchOf(learner);
  const histogram = wordAt(own.freeHistograms, --own.numFree);
  addToHistogram(learner, node, node.start, node.end, histogram);
  return histogram;
}

/** It must be zeros again. */
export function returnHistogram(learner: Learner, histogram: usize): void {
  const own = scratchOf(learner);
  setWord(own.freeHistograms, own.numFree++, histogram);
}
