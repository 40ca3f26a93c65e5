// The best split of a node, by the learner's criterion.
import { addCells, cellOf, clearCells, subtractCells } from './cells';
import { columnsToSearch } from './choose';
import { columnAt, scratchOf } from './common';
import { acceptByImpurity, beginImpuritySearch, searchByImpurity } from './impurity-search';
import { acceptByNewton, beginNewtonSearch, searchByNewton } from './newton-search';
import { setRootSums } from './newton';
import { Candidate, Column, Learner, NEWTON, NO_COLUMN, Node } from './records.generated';

/** Sparse rows leave out the bin of 0. It is what the others lack, and is filled in only while it is needed. */
function fillZeroBin(learner: Learner, histogram: usize, column: Column): void {
  if (!learner.isSparse) return;
  const zero = cellOf(learner, histogram, column, column.zeroBin);
  addCells(zero, zero, histogram, learner.cellBytes);
  for (let bin: u32 = 0; bin < column.numBins + column.hasMissing; bin++) {
    if (bin != column.zeroBin) subtractCells(zero, zero, cellOf(learner, histogram, column, bin), learner.cellBytes);
  }
}

function emptyZeroBin(learner: Learner, histogram: usize, column: Column): void {
  if (learner.isSparse) clearCells(cellOf(learner, histogram, column, column.zeroBin), learner.cellBytes);
}

function begin(learner: Learner, node: Node, histogram: usize): void {
  if (learner.criterion == NEWTON) beginNewtonSearch(learner, node, histogram);
  else beginImpuritySearch(learner, node, histogram);
}

/** Writes the best split in those of the columns `first … last` that the node drew. */
export function searchColumns(
  learner: Learner,
  node: Node,
  histogram: usize,
  first: u32,
  last: u32,
  best: Candidate,
): void {
  begin(learner, node, histogram);
  best.score = -Infinity;
  best.column = -1;
  let chosen = scratchOf(learner).chosen;
  for (columnsToSearch(learner, node, chosen); load<u32>(chosen) != NO_COLUMN; chosen += 4) {
    const index = load<u32>(chosen);
    if (index < first || index >= last) continue;
    const column = columnAt(learner.columns, index);
    fillZeroBin(learner, histogram, column);
    if (learner.criterion == NEWTON) searchByNewton(learner, node, index, best);
    else searchByImpurity(learner, node, index, best);
    emptyZeroBin(learner, histogram, column);
  }
}

/** Gives the node the best of `count` candidates, which are in the order of their columns, if that is good enough. */
export function acceptSplit(learner: Learner, node: Node, histogram: usize, candidates: usize, count: usize): void {
  let best = changetype<Candidate>(candidates);
  for (let i: usize = 1; i < count; i++) {
    const other = changetype<Candidate>(candidates + i * Candidate.BYTES);
    if (other.score > best.score) best = other;
  }
  if (learner.criterion == NEWTON && node.depth == 0) setRootSums(learner, node, histogram);
  if (best.column < 0 || u32(node.depth) >= learner.maxDepth) return;
  const column = columnAt(learner.columns, best.column);
  begin(learner, node, histogram);
  fillZeroBin(learner, histogram, column);
  if (learner.criterion == NEWTON) acceptByNewton(learner, node, best);
  else acceptByImpurity(learner, node, best);
  emptyZeroBin(learner, histogram, column);
}

/** Whether the node has a split. */
export function findSplit(learner: Learner, node: Node, histogram: usize): bool {
  const best = scratchOf(learner).best;
  searchColumns(learner, node, histogram, 0, learner.numColumns, best);
  acceptSplit(learner, node, histogram, changetype<usize>(best), 1);
  return node.column >= 0;
}
