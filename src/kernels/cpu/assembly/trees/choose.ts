// The columns that a node may split on.
import { wordAt } from '../memory';
import { columnAt, Desk, deskOf, Grower, Node, scramble } from './records';

function choose(grower: Grower, end: usize, column: u32): usize {
  store<u32>(end, column);
  store<u32>(end, columnAt(grower, column).firstCell * grower.cellBytes, 4);
  return end + 8;
}

/** Floyd's sampling. As in Spark, a constant feature uses up a draw; here those are the ones after the columns. */
function drawColumns(grower: Grower, node: Node, desk: Desk): usize {
  const first = grower.numFeatures - grower.featuresPerNode;
  let end = desk.chosen;
  for (let last = first; last < grower.numFeatures; last++) {
    let pick = u32((u64(scramble(node.seed + (last + 3) * 0x9e3779b9)) * u64(last + 1)) >> 32);
    if (load<u8>(desk.marks + pick)) pick = last;
    store<u8>(desk.marks + pick, 1);
    store<u32>(end, pick);
    end += 8;
  }
  let kept = desk.chosen;
  for (let at = desk.chosen; at < end; at += 8) {
    const pick = load<u32>(at);
    store<u8>(desk.marks + pick, 0);
    if (pick < grower.numColumns) kept = choose(grower, kept, pick);
  }
  return kept;
}

function columnsWithEntries(grower: Grower, node: Node, desk: Desk): usize {
  let end = desk.chosen;
  for (let i = node.start; i < node.end; i++) {
    const row = wordAt(node.bag.order, i);
    for (let entry = wordAt(grower.starts, row); entry < wordAt(grower.starts, row + 1); entry++) {
      const column = wordAt(grower.columnOfCell, wordAt(grower.bins, entry));
      if (load<u8>(desk.marks + column)) continue;
      store<u8>(desk.marks + column, 1);
      end = choose(grower, end, column);
    }
  }
  for (let at = desk.chosen; at < end; at += 8) store<u8>(desk.marks + load<u32>(at), 0);
  return end;
}

/** Whether walking a node's sparse entries costs less than walking the columns. */
export function hasFewEntries(grower: Grower, node: Node): bool {
  return grower.starts != 0 && u64(node.end - node.start) * grower.entriesPerRow < u64(grower.numColumns);
}

/** Fills the desk's `chosen`, the same way each time, and returns its end. */
export function chooseColumns(grower: Grower, node: Node): usize {
  const desk = deskOf(grower);
  if (grower.featuresPerNode < grower.numFeatures) return drawColumns(grower, node, desk);
  if (hasFewEntries(grower, node)) return columnsWithEntries(grower, node, desk);
  let end = desk.chosen;
  for (let column: u32 = 0; column < grower.numColumns; column++) end = choose(grower, end, column);
  return end;
}
