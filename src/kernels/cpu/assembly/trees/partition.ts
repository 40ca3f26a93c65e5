import { wordAt } from '../memory';
import { Column, columnAt, deskOf, Grower, Node, setWord } from './records';

function sparseBin(grower: Grower, column: Column, row: usize): u32 {
  let low = wordAt(grower.starts, row);
  const end = wordAt(grower.starts, row + 1);
  for (let high = end; low < high;) {
    const middle = (low + high) >> 1;
    if (wordAt(grower.bins, middle) < column.firstCell) low = middle + 1;
    else high = middle;
  }
  const bin = wordAt(grower.bins, low) - column.firstCell;
  return low < end && bin < column.numBins + column.hasMissing ? bin : column.zeroBin;
}

/** Writes whether each row goes left into `spare`. Kept apart from the moving, these reads all wait for memory at once. */
function findSides<Bin>(grower: Grower, node: Node): void {
  const order = node.bag.order;
  const spare = node.bag.spare;
  const sides = deskOf(grower).sides;
  const end = node.end;
  if (grower.starts) {
    const column = columnAt(grower, node.column);
    for (let i = node.start; i < end; i++)
      setWord(spare, i, load<u8>(sides + sparseBin(grower, column, wordAt(order, i))));
    return;
  }
  const first = grower.binsByColumn + node.column * grower.numRows * sizeof<Bin>();
  for (let i = node.start; i < end; i++)
    setWord(spare, i, load<u8>(sides + load<Bin>(first + wordAt(order, i) * sizeof<Bin>())));
}

/** Moves the rows that go left to the front, by the desk's `sides`, and returns their end. Each side keeps its order. */
export function partition(grower: Grower, node: Node): usize {
  if (grower.isWide) findSides<u32>(grower, node);
  else findSides<u8>(grower, node);
  const order = node.bag.order;
  const spare = node.bag.spare;
  const start = node.start;
  const end = node.end;
  let middle = start;
  for (let i = start; i < end; i++) {
    const row = wordAt(order, i);
    const isLeft = wordAt(spare, i);
    // Written to both sides, since a branch here would be guessed wrong half of the time.
    setWord(order, middle, row);
    setWord(spare, start + i - middle, row);
    middle += isLeft;
  }
  for (let i = middle; i < end; i++) setWord(order, i, wordAt(spare, start + i - middle));
  return middle;
}
