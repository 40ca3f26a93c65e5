// The columns that a node may split on, as a list that ends in NO_COLUMN.
import { wordAt } from '../memory';
import { randomWord, rowsIn, scratchOf, setWord } from './common';
import { Learner, NO_COLUMN, Node } from './records.generated';

/** Floyd's sampling. As in Spark, a constant feature uses up a draw; here those are the ones after the columns. */
function drawColumns(learner: Learner, node: Node, chosen: usize, marks: usize): usize {
  const count = learner.featuresPerNode;
  for (let i: u32 = 0, last = learner.numFeatures - count; i < count; i++, last++) {
    let pick = u32((u64(randomWord(node.seed, last + 3)) * u64(last + 1)) >> 32);
    if (load<u8>(marks + pick)) pick = last;
    store<u8>(marks + pick, 1);
    setWord(chosen, i, pick);
  }
  let kept: usize = 0;
  for (let i: u32 = 0; i < count; i++) {
    const pick = wordAt(chosen, i);
    store<u8>(marks + pick, 0);
    if (pick < learner.numColumns) setWord(chosen, kept++, pick);
  }
  return kept;
}

function columnsWithEntries(learner: Learner, node: Node, chosen: usize, marks: usize): usize {
  const matrix = learner.matrix;
  let count: usize = 0;
  for (let i = node.start; i < node.end; i++) {
    const row = wordAt(node.tree.order, i);
    for (let entry = wordAt(matrix.starts, row); entry < wordAt(matrix.starts, row + 1); entry++) {
      const column = wordAt(learner.columnOfCell, wordAt(matrix.values, entry));
      if (load<u8>(marks + column)) continue;
      store<u8>(marks + column, 1);
      setWord(chosen, count++, column);
    }
  }
  for (let i: usize = 0; i < count; i++) store<u8>(marks + wordAt(chosen, i), 0);
  return count;
}

function allColumns(learner: Learner, chosen: usize): usize {
  for (let column: u32 = 0; column < learner.numColumns; column++) setWord(chosen, column, column);
  return learner.numColumns;
}

/** Whether walking a node's sparse entries costs less than walking the columns. */
export function hasFewEntries(learner: Learner, node: Node): bool {
  const isAtHand = learner.isSparse != 0 && changetype<usize>(learner.matrix) != 0;
  return isAtHand && u64(rowsIn(node)) * learner.entriesPerRow < u64(learner.numColumns);
}

/** The same list each time. */
export function columnsToSearch(learner: Learner, node: Node, chosen: usize): void {
  const marks = scratchOf(learner).marks;
  let count: usize;
  if (learner.featuresPerNode < learner.numFeatures) count = drawColumns(learner, node, chosen, marks);
  else if (hasFewEntries(learner, node)) count = columnsWithEntries(learner, node, chosen, marks);
  else count = allColumns(learner, chosen);
  setWord(chosen, count, NO_COLUMN);
}

/** Sparse rows add to all the columns in which they have entries, and need no list. */
export function columnsToFill(learner: Learner, node: Node, chosen: usize): void {
  if (learner.isSparse) return;
  if (node.hasAllColumns) setWord(chosen, allColumns(learner, chosen), NO_COLUMN);
  else columnsToSearch(learner, node, chosen);
}
