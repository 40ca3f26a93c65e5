import type { RowRange } from '../blocks.js';
import type { Part } from '../row-store.js';
import { addedTo, type Lines, type Operand, operandFrom, type Pointer, type Result, transposed } from './operands.js';
import type { Workspace } from './workspace.js';

/** The dense side of a product with rows X. */
export interface Factor {
  readonly matrix: Operand;
  readonly width: number;
  /** The column of the product that takes the squares of X's values. */
  readonly squaredColumn?: number;
}

/** Its targets begin at its own first row. */
export type Slice = Part<Block, Pointer>;

/** A run of rows on a GPU. Each method queues work on X, some of those rows, in a workspace of the same backend. */
export interface Block extends RowRange {
  /** A whole linear pass with one read of X. The lines that it returns add up to the pass's sums. */
  linearSums?(space: Workspace, x: Slice, input: Pointer): Lines;
  /** X · factor */
  times(space: Workspace, x: RowRange, factor: Factor, result: Result): void;
  /** Xᵀ · factor */
  transposeTimes(space: Workspace, x: RowRange, factor: Factor, result: Result): void;
  /** Adds XᵀWX to a matrix, at least from its diagonal on. */
  addGram(space: Workspace, x: RowRange, weights: Operand, matrix: Pointer, rowStep: number): void;
}

export function denseBlock(range: RowRange, held: Operand, numCols: number): Block {
  const from = (row: number): Operand => operandFrom(held, row - range.start, 0);
  return {
    ...range,
    times(space, { start, end }, { matrix: b, width: columns, squaredColumn }, result) {
      space.multiply({ a: from(start), b, rows: end - start, columns, depth: numCols, squaredColumn }, result);
    },
    transposeTimes(space, { start, end }, { matrix: b, width: columns, squaredColumn }, result) {
      const a = transposed(from(start));
      space.multiply({ a, b, rows: numCols, columns, depth: end - start, squaredColumn }, result);
    },
    addGram(space, { start, end }, factors, matrix, rowStep) {
      const [b, shape] = [from(start), { rows: numCols, columns: numCols, depth: end - start }];
      space.multiply({ a: transposed(b), b, factors, ...shape, upperOnly: true }, addedTo(matrix, rowStep));
    },
  };
}
