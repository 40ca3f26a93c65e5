// Arithmetic on a histogram's cells.
import { wordAt } from '../memory';
import { Column, Learner } from './records.generated';

export function addToPair(address: usize, pair: v128): void {
  v128.store(address, i64x2.add(v128.load(address), pair));
}

export function numberIn(cell: usize, index: usize): f64 {
  return f64(load<i64>(cell + (index << 3)));
}

export function cellOf(learner: Learner, histogram: usize, column: Column, bin: u32): usize {
  return histogram + (column.firstCell + bin) * learner.cellBytes;
}

export function clearCells(first: usize, bytes: usize): void {
  for (let pair = first; pair < first + bytes; pair += 16) v128.store(pair, i64x2.splat(0));
}

/** target = a + b */
export function addCells(target: usize, a: usize, b: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) v128.store(target + i, i64x2.add(v128.load(a + i), v128.load(b + i)));
}

/** target = a − b */
export function subtractCells(target: usize, a: usize, b: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) v128.store(target + i, i64x2.sub(v128.load(a + i), v128.load(b + i)));
}

/** Adds the cells `from … end` to those at `to`, and clears them. */
export function moveCells(from: usize, end: usize, to: usize): void {
  for (const zeros = i64x2.splat(0); from < end; from += 16, to += 16) {
    addToPair(to, v128.load(from));
    v128.store(from, zeros);
  }
}

/**
 * For the bytes `from … to` of histograms: moves the `count` that are listed at `parts` into the first, and takes
 * their sum from `whole`, unless that is 0.
 */
export function mergeCells(parts: usize, count: usize, whole: usize, from: usize, to: usize): void {
  const first = wordAt(parts, 0) + from;
  for (let i: usize = 1; i < count; i++) moveCells(wordAt(parts, i) + from, wordAt(parts, i) + to, first);
  if (whole) subtractCells(whole + from, whole + from, first, to - from);
}
