import type { RowRange } from '../blocks.js';
import type { Pointer } from './protocol.js';
import type { Operand, Result } from './signatures.generated.js';
import type { Workspace } from './workspace.js';

/** The dense side of a product with rows X. */
export interface Factor {
  readonly matrix: Operand;
  readonly width: number;
  /** The column of the product that takes the squares of X's values. */
  readonly squaredColumn?: number;
}

/** A run of rows on the card. Each method queues work on X, some of those rows. */
export interface Block extends RowRange {
  /** Where a row begins, if the rows are dense. */
  denseRow?(row: number): Pointer;
  /** X · factor */
  times(space: Workspace, x: RowRange, factor: Factor, result: Result): void;
  /** Xᵀ · factor */
  transposeTimes(space: Workspace, x: RowRange, factor: Factor, result: Result): void;
  /** Adds XᵀWX to a matrix, at least from its diagonal on. */
  addGram(space: Workspace, x: RowRange, weights: Operand, matrix: Pointer, rowStep: number): void;
}
