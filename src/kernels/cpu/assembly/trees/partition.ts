// Moves a node's rows to its children. Each side keeps its order.
import { wordAt } from '../memory';
import { columnAt, copyWords, lowerBound, setWord } from './common';
import { BinMatrix, Column, CONTINUOUS, Learner, Node, Tree } from './records.generated';

function readDenseBins<Bin>(column: usize, rows: usize, end: usize, bins: usize): void {
  for (; rows < end; rows += 4, bins += 4) store<u32>(bins, load<Bin>(column + load<u32>(rows) * sizeof<Bin>()));
}

function readSparseBins(matrix: BinMatrix, column: Column, rows: usize, count: usize, bins: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const row = wordAt(rows, i) - matrix.firstRow;
    const end = wordAt(matrix.starts, row + 1);
    const entry = lowerBound(matrix.values, wordAt(matrix.starts, row), end, column.firstCell);
    const bin = wordAt(matrix.values, entry) - column.firstCell;
    setWord(bins, i, entry < end && bin < column.numBins + column.hasMissing ? bin : column.zeroBin);
  }
}

/** Writes each row's bin in a column. Kept apart from the moving, these reads all wait for memory at once. */
export function readBins(matrix: BinMatrix, column: usize, rows: usize, count: usize, bins: usize): void {
  const first = matrix.byColumn + (column * matrix.numRows - matrix.firstRow) * matrix.binBytes;
  const end = rows + (count << 2);
  if (matrix.starts) readSparseBins(matrix, columnAt(matrix.columns, column), rows, count, bins);
  else if (matrix.binBytes == 1) readDenseBins<u8>(first, rows, end, bins);
  else if (matrix.binBytes == 2) readDenseBins<u16>(first, rows, end, bins);
  else readDenseBins<u32>(first, rows, end, bins);
}

/**
 * Moves the rows `start … end` whose key is at most `last`, or is `other`, to the front, and the rest to `spare`, from
 * `start` on. It returns the number of the first. `keys` may be that part of `spare`.
 */
function deal(tree: Tree, start: usize, end: usize, keys: usize, last: u32, other: u32): usize {
  const first = tree.order + (start << 2);
  let left = first;
  let right = tree.spare + (start << 2);
  for (let from = first, stop = tree.order + (end << 2); from < stop; from += 4, keys += 4) {
    const row = load<u32>(from);
    const key = load<u32>(keys);
    const step = (u32(key <= last) | u32(key == other)) << 2;
    // Written to both sides, since a branch here would be guessed wrong half of the time.
    store<u32>(left, row);
    store<u32>(right, row);
    left += step;
    right += 4 - step;
  }
  return (left - first) >> 2;
}

function dealBySplit(learner: Learner, node: Node, start: usize, end: usize, bins: usize): usize {
  const column = columnAt(learner.columns, node.column);
  if (column.kind == CONTINUOUS)
    return deal(node.tree, start, end, bins, node.lastLeftBin, node.missingLeft ? column.numBins : 0);
  const set = changetype<usize>(node) + learner.setOffset;
  for (let i: usize = 0; i < end - start; i++) {
    const bin = wordAt(bins, i);
    setWord(bins, i, (~wordAt(set, bin >> 5) >> bin) & 1);
  }
  return deal(node.tree, start, end, bins, 0, 0);
}

/** Partitions the rows `start … end`, and returns where those that go right begin. */
export function partition(learner: Learner, node: Node, start: usize, end: usize): usize {
  const tree = node.tree;
  const spare = tree.spare + (start << 2);
  readBins(learner.matrix, node.column, tree.order + (start << 2), end - start, spare);
  const middle = start + dealBySplit(learner, node, start, end, spare);
  copyWords(tree.order + (middle << 2), spare, end - middle);
  return middle;
}

// Threads share a partition in two steps. Each piece is dealt into `spare`, right before left, and its count of left
// rows is written. When all counts are known, each piece is put in its place.

function setAside(tree: Tree, start: usize, end: usize, numLeft: usize, count: usize): void {
  copyWords(tree.spare + ((end - numLeft) << 2), tree.order + (start << 2), numLeft);
  store<u32>(count, numLeft);
}

/** `bins` has those of the piece's rows in the node's column. */
export function dealPiece(learner: Learner, node: Node, start: usize, end: usize, bins: usize, count: usize): void {
  setAside(node.tree, start, end, dealBySplit(learner, node, start, end, bins), count);
}

export function listPiece(tree: Tree, start: usize, end: usize): void {
  const order = tree.order;
  for (let row = start; row < end; row++) setWord(order, row, row);
}

/** Deals the rows `start … end` themselves: those that were drawn go left. */
export function dealDrawnPiece(tree: Tree, start: usize, end: usize, count: usize): void {
  const spare = tree.spare;
  const copies = tree.copies;
  listPiece(tree, start, end);
  for (let row = start; row < end; row++) setWord(spare, row, u32(load<u8>(copies + row) == 0));
  setAside(tree, start, end, deal(tree, start, end, spare + (start << 2), 0, 0), count);
}

export function placePiece(tree: Tree, start: usize, end: usize, numLeft: usize, left: usize, right: usize): void {
  copyWords(tree.order + (left << 2), tree.spare + ((end - numLeft) << 2), numLeft);
  copyWords(tree.order + (right << 2), tree.spare + (start << 2), end - start - numLeft);
}
