import { wordAt } from '../memory';
import { Column, Learner, NewtonNode, Node, Scratch, SCRATCH_STRIDE } from './records.generated';

export let thread: usize = 0;

export function setThread(index: usize): void {
  thread = index;
}

export function scratchOf(learner: Learner): Scratch {
  return changetype<Scratch>(learner.scratches + thread * SCRATCH_STRIDE);
}

export function columnAt(columns: usize, index: usize): Column {
  return changetype<Column>(columns + index * Column.BYTES);
}

export function newton(node: Node): NewtonNode {
  return changetype<NewtonNode>(node);
}

export function nodeAfter(learner: Learner, node: Node, steps: usize): Node {
  return changetype<Node>(changetype<usize>(node) + steps * learner.nodeBytes);
}

export function rowsIn(node: Node): usize {
  return node.end - node.start;
}

export function isLeaf(node: Node): bool {
  return changetype<usize>(node.left) == 0;
}

export function largerChild(node: Node): Node {
  return rowsIn(node.left) > rowsIn(node.right) ? node.left : node.right;
}

export function smallerChild(node: Node): Node {
  return rowsIn(node.left) > rowsIn(node.right) ? node.right : node.left;
}

export function setWord(array: usize, index: usize, value: u32): void {
  store<u32>(array + (index << 2), value);
}

export function copyWords(to: usize, from: usize, count: usize): void {
  let i: usize = 0;
  for (; i + 4 <= count; i += 4) v128.store(to + (i << 2), v128.load(from + (i << 2)));
  for (; i < count; i++) setWord(to, i, wordAt(from, i));
}

/** The first place in `start … end` of rising words that has at least `value`. */
export function lowerBound(words: usize, start: usize, end: usize, value: u32): usize {
  while (start < end) {
    const middle = start + ((end - start) >> 1);
    if (wordAt(words, middle) < value) start = middle + 1;
    else end = middle;
  }
  return start;
}

function scramble(seed: u32): u32 {
  let bits = (seed ^ (seed >>> 16)) * 0x21f0aaad;
  bits = (bits ^ (bits >>> 15)) * 0x735a2d97;
  return bits ^ (bits >>> 15);
}

/** The `index`th of a seed's random words. */
export function randomWord(seed: u32, index: u32): u32 {
  return scramble(seed + index * 0x9e3779b9);
}
