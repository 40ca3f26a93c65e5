// Places and matrices in a GPU's memory.

/** An item of a buffer. Buffers go by number, so that work can be queued before they exist. */
export interface Pointer {
  readonly buffer: number;
  readonly offset: number;
}

/** A matrix with any steps between its rows and its columns. Without values it is all ones. */
export interface Operand {
  readonly values?: Pointer;
  readonly rowStep: number;
  readonly columnStep: number;
}

/** Where a product goes. It is added to `start`, which is absent, or one row of intercepts, or the result itself. */
export interface Result {
  readonly values: Pointer;
  readonly start?: Pointer;
  readonly rowStep: number;
  readonly startStep: number;
}

/** Row after row, without gaps. */
export interface Lines {
  readonly values: Pointer;
  readonly rows: number;
  readonly width: number;
}

/** A is rows × depth, and B depth × columns. */
export interface Multiplication {
  readonly a: Operand;
  readonly b: Operand;
  readonly rows: number;
  readonly columns: number;
  readonly depth: number;
  /** A column of factors for B's rows. */
  readonly factors?: Operand;
  /** The column of the result that takes the squares of A's values. */
  readonly squaredColumn?: number;
  /** Whether only the part from the diagonal on is wanted. */
  readonly upperOnly?: boolean;
}

export const advance = ({ buffer, offset }: Pointer, count: number): Pointer => ({ buffer, offset: offset + count });

export const rowMajor = (values: Pointer, rowStep: number): Operand => ({ values, rowStep, columnStep: 1 });

export const transposed = ({ values, rowStep, columnStep }: Operand): Operand => ({
  values,
  rowStep: columnStep,
  columnStep: rowStep,
});

/** Overwrites a matrix with a product, plus any `intercepts`. */
export const into = (values: Pointer, rowStep: number, intercepts?: Pointer): Result => ({
  values,
  rowStep,
  start: intercepts,
  startStep: 0,
});

export const addedTo = (values: Pointer, rowStep = 0): Result => ({
  values,
  rowStep,
  start: values,
  startStep: rowStep,
});

/** The part of a matrix from a row and a column on. */
export function operandFrom(matrix: Operand, row: number, column: number): Operand {
  const { values, rowStep, columnStep } = matrix;
  return { ...matrix, values: values && advance(values, row * rowStep + column * columnStep) };
}

export function resultFrom(result: Result, row: number, column: number): Result {
  const { values, start, rowStep, startStep } = result;
  return {
    ...result,
    values: advance(values, row * rowStep + column),
    start: start && advance(start, row * startStep + column),
  };
}
