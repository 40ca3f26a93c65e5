// The categories that a node sends left, as bits. The bit after the last category is NaN's.
import { wordAt } from '../memory';
import { setWord } from './common';
import { Column, Learner, Node } from './records.generated';

export function emptySet(learner: Learner, node: Node, column: Column): usize {
  const set = changetype<usize>(node) + learner.setOffset;
  memory.fill(set, 0, ((column.numBins >> 5) + 1) << 2);
  return set;
}

export function addToSet(set: usize, bin: u32): void {
  setWord(set, bin >> 5, wordAt(set, bin >> 5) | (1 << bin));
}
