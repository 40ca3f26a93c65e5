import { DataError } from '../core/errors.js';
import { checkList, checkNumber } from '../core/param.js';
import { formatDouble, Printable } from '../core/text.js';
import {
  denseRows,
  type Rows,
  rowVector,
  sparseRows,
  toDenseRows,
  toSparseRows,
  transposeRows,
  valueAt,
} from './rows.js';
import { checkIndices, checkSize, toFloat64, toVector, type Vector, type VectorLike } from './vector.js';

const PRINTED_LINES = 20;
const PRINTED_COLUMNS = 8;

/** A matrix, or its rows. */
export type MatrixLike = Matrix | readonly VectorLike[];

/** A dense or sparse matrix of float64 values. `Matrices` makes them. */
export class Matrix extends Printable {
  readonly numRows: number;
  readonly numCols: number;
  /** @internal */
  readonly storage: Rows;

  /** @internal */
  constructor(storage: Rows) {
    super();
    this.numRows = storage.numRows;
    this.numCols = storage.numCols;
    this.storage = storage;
  }

  get isSparse(): boolean {
    return this.storage.layout === 'sparse';
  }

  get numNonzeros(): number {
    return this.storage.values.reduce((count, value) => count + (value === 0 ? 0 : 1), 0);
  }

  get transpose(): Matrix {
    return new Matrix(transposeRows(this.storage));
  }

  /** Whichever of the two forms is smaller. */
  get compressed(): Matrix {
    const sparseBytes = 12 * this.numNonzeros + 4 * Math.min(this.numRows, this.numCols) + 28;
    return new Matrix((sparseBytes < 8 * this.numRows * this.numCols ? toSparseRows : toDenseRows)(this.storage));
  }

  get(row: number, column: number): number {
    checkNumber(column, 'the column', { integer: true, min: 0, below: this.numCols });
    return valueAt(this.storage, this.checkRow(row), column);
  }

  row(row: number): Vector {
    return rowVector(this.storage, this.checkRow(row));
  }

  /** All values, column after column, as in Spark. */
  toArray(): number[] {
    return Array.from(transposeRows(toDenseRows(this.storage)).values);
  }

  toRows(): number[][] {
    return Array.from({ length: this.numRows }, (_, row) => this.row(row).toArray());
  }

  toJSON(): number[][] {
    return this.toRows();
  }

  toString(): string {
    const lines = this.storage.layout === 'dense' ? this.gridLines() : this.entryLines();
    const total = this.storage.layout === 'dense' ? this.numRows : this.storage.values.length;
    if (total > PRINTED_LINES) lines.push(`... (${total} total)`);
    return lines.join('\n');
  }

  private gridLines(): string[] {
    const width = Math.min(this.numCols, PRINTED_COLUMNS);
    const cells = Array.from({ length: Math.min(this.numRows, PRINTED_LINES) }, (_, i) =>
      Array.from({ length: width }, (_, j) => formatDouble(this.get(i, j))),
    );
    const pad = (cell: string, j: number): string => cell.padEnd(Math.max(...cells.map((row) => row[j].length)) + 2);
    const rest = this.numCols > width ? `... (${this.numCols} total)` : '';
    return cells.map((row) => row.map(pad).join('') + rest);
  }

  private entryLines(): string[] {
    const { starts, indices, values } = toSparseRows(this.storage);
    const lines = [`${this.numRows} x ${this.numCols} CSRMatrix`];
    for (let at = 0, row = 0; at < Math.min(values.length, PRINTED_LINES); at++) {
      while (starts[row + 1] <= at) row++;
      lines.push(`(${row},${indices[at]}) ${formatDouble(values[at])}`);
    }
    return lines;
  }

  private checkRow(row: number): number {
    return checkNumber(row, 'the row', { integer: true, min: 0, below: this.numRows });
  }
}

function rowMajor(numRows: number, numCols: number, values: ArrayLike<number>): Matrix {
  const stored = toFloat64(values);
  if (stored.length !== checkSize(numRows, 'numRows') * checkSize(numCols, 'numCols')) {
    throw new DataError(`the matrix needs ${numRows * numCols} values, got ${stored.length}`);
  }
  return new Matrix(denseRows(numRows, numCols, stored));
}

function csr(
  numRows: number,
  numCols: number,
  pointers: ArrayLike<number>,
  indices: ArrayLike<number>,
  values: ArrayLike<number>,
): Matrix {
  checkSize(numCols, 'numCols');
  if (pointers.length !== checkSize(numRows, 'numRows') + 1) {
    throw new DataError(`the sparse matrix needs ${numRows + 1} pointers, got ${pointers.length}`);
  }
  if (indices.length !== values.length) {
    throw new DataError(`the sparse matrix has ${indices.length} indices but ${values.length} values`);
  }
  const disorder = new DataError(`the sparse matrix's pointers must run from 0 to ${values.length} without falling`);
  if (pointers[0] !== 0 || pointers[numRows] !== values.length) throw disorder;
  for (let row = 0; row < numRows; row++) {
    if (!Number.isInteger(pointers[row + 1]) || pointers[row + 1] < pointers[row]) throw disorder;
    checkIndices(indices, numCols, pointers[row], pointers[row + 1]);
  }
  const columns = indices instanceof Int32Array ? indices : Int32Array.from(indices);
  return new Matrix(sparseRows(numCols, Uint32Array.from(pointers), columns, toFloat64(values)));
}

export function toMatrix(value: MatrixLike, name = 'the matrix'): Matrix {
  if (value instanceof Matrix) return value;
  const rows = checkList(value, name, (row, at) => toVector(row as VectorLike, at).toDense());
  const matrix = denseRows(rows.length, rows[0]?.size ?? 0);
  rows.forEach((row, i) => {
    if (row.size !== matrix.numCols) {
      throw new DataError(`row ${i} of ${name} has ${row.size} values, but row 0 has ${matrix.numCols}`);
    }
    matrix.values.set(row.values, i * row.size);
  });
  return new Matrix(matrix);
}

/** Makes matrices. A matrix can be a column of a `DataFrame`, one vector per row. */
export const Matrices = {
  /** From values in column-major order, as in Spark. */
  dense(numRows: number, numCols: number, values: ArrayLike<number>): Matrix {
    return rowMajor(checkSize(numCols, 'numCols'), checkSize(numRows, 'numRows'), values).transpose;
  },

  /** From compressed sparse columns, as in Spark. */
  sparse(
    numRows: number,
    numCols: number,
    colPtrs: ArrayLike<number>,
    rowIndices: ArrayLike<number>,
    values: ArrayLike<number>,
  ): Matrix {
    return csr(checkSize(numCols, 'numCols'), checkSize(numRows, 'numRows'), colPtrs, rowIndices, values).transpose;
  },

  /** From values in row-major order. A `Float64Array` is not copied: leave it unchanged afterwards. */
  rowMajor,

  /**
   * From compressed sparse rows. An `Int32Array` and a `Float64Array` are not copied: leave them unchanged afterwards.
   */
  csr,

  fromRows: (rows: readonly VectorLike[]): Matrix => toMatrix(rows),
};
