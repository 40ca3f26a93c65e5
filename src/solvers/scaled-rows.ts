import type { Run, Steps } from '../core/run.js';
import { allDotProducts } from '../kernels/cpu/cholesky.js';
import { dot, sum } from '../linalg/arrays.js';
import { triangleStart } from '../linalg/cholesky.js';
import { type Rows, rowStart, type SparseRows, transposeRows, valueAt } from '../linalg/rows.js';
import { pick, type ScaledColumns, spread } from './normal-matrix.js';

/** Rows with a larger share of entries are multiplied sooner by the dense kernel. */
const SPARSE_SHARE = 1 / 8;
/** Centring after the products may cost a digit, and no more. */
const MOST_CANCELLED = 10;

export function rowsTimes(rows: Rows, vector: Float64Array): Float64Array {
  const { values } = rows;
  const products = new Float64Array(rows.numRows);
  for (let row = 0; row < rows.numRows; row++) {
    const [from, to] = [rowStart(rows, row), rowStart(rows, row + 1)];
    if (rows.layout === 'dense') products[row] = dot(values.subarray(from, to), vector);
    else for (let at = from; at < to; at++) products[row] += values[at] * vector[rows.indices[at]];
  }
  return products;
}

function transposeTimes(rows: Rows, vector: Float64Array): Float64Array {
  const { values, numCols } = rows;
  const products = new Float64Array(numCols);
  for (let row = 0; row < rows.numRows; row++) {
    const [from, to, factor] = [rowStart(rows, row), rowStart(rows, row + 1), vector[row]];
    if (rows.layout === 'dense') for (let j = 0; j < numCols; j++) products[j] += factor * values[from + j];
    else for (let at = from; at < to; at++) products[rows.indices[at]] += factor * values[at];
  }
  return products;
}

/** X·diag(`factors`)²·Xᵀ, packed. It costs the pairs of entries within each column. */
function* sparseProducts(rows: SparseRows, factors: Float64Array): Steps<Float64Array> {
  const { starts, indices, values } = transposeRows(rows) as SparseRows;
  const triangle = new Float64Array(triangleStart(rows.numRows));
  const addPairs = (from: number, to: number, factor: number): void => {
    for (let at = from; at < to; at++) values[at] *= factor;
    for (let first = from; first < to; first++) {
      const line = triangleStart(indices[first]);
      for (let second = from; second <= first; second++)
        triangle[line + indices[second]] += values[first] * values[second];
    }
  };
  for (let column = 0; column < rows.numCols; column++) {
    if (factors[column] !== 0) addPairs(starts[column], starts[column + 1], factors[column]);
    if (starts[column + 1] - starts[column] > 16) yield;
  }
  return triangle;
}

/** Z = diag(`roots`)·(X − `centres`)·diag(`scales`) on the chosen columns. It is never stored, so sparse rows stay sparse. */
export class ScaledRows {
  constructor(
    private readonly rows: Rows,
    private readonly roots: Float64Array,
    private readonly centres: Float64Array,
    private readonly chosen: ScaledColumns,
  ) {}

  get numRows(): number {
    return this.rows.numRows;
  }

  /** Of ZᵀZ. */
  get diagonal(): Float64Array {
    return this.chosen.diagonal;
  }

  times(vector: Float64Array): Float64Array {
    const { rows, roots, chosen } = this;
    const unscaled = vector.map((value, k) => value * chosen.scales[k]);
    const centre = dot(this.centres, unscaled);
    const products = rowsTimes(rows, spread(unscaled, chosen.columns, rows.numCols));
    return products.map((product, row) => (product - centre) * roots[row]);
  }

  transposeTimes(vector: Float64Array): Float64Array {
    const { rows, roots, centres, chosen } = this;
    const weighted = vector.map((value, row) => value * roots[row]);
    const total = sum(weighted);
    const products = pick(transposeTimes(rows, weighted), chosen.columns);
    return products.map((product, k) => (product - total * centres[k]) * chosen.scales[k]);
  }

  writeColumn(k: number, target: Float64Array): Float64Array {
    const { rows, roots, centres, chosen } = this;
    for (let row = 0; row < rows.numRows; row++)
      target[row] = (valueAt(rows, row, chosen.columns[k]) - centres[k]) * chosen.scales[k] * roots[row];
    return target;
  }

  /** ZᵀZ on the columns at `positions`, packed. */
  columnProducts(positions: Int32Array, run: Run): Promise<Float64Array> {
    const write = (k: number, target: Float64Array): void => void this.writeColumn(positions[k], target);
    return allDotProducts({ count: positions.length, length: this.numRows, write }, run);
  }

  /** Z·diag(`factors`)²·Zᵀ, packed. */
  async rowProducts(factors: Float64Array, run: Run): Promise<Float64Array> {
    const { rows, roots, centres } = this;
    const { columns, diagonal } = this.chosen;
    const scales = factors.map((factor, k) => factor * this.chosen.scales[k]);
    const centreSquare = sum(centres.map((centre, k) => (centre * scales[k]) ** 2));
    const trace = sum(diagonal.map((square, k) => square * factors[k] ** 2));
    const isSparse = rows.layout === 'sparse' && rows.values.length <= SPARSE_SHARE * rows.numRows * columns.length;
    if (isSparse && centreSquare <= MOST_CANCELLED * trace)
      return run.finish(this.centreAfterProducts(rows, scales, centreSquare));

    const whole = new Float64Array(rows.numCols);
    const write = (row: number, target: Float64Array): void => {
      const [from, to] = [rowStart(rows, row), rowStart(rows, row + 1)];
      const values = rows.layout === 'dense' ? rows.values.subarray(from, to) : whole.fill(0);
      if (rows.layout === 'sparse') for (let at = from; at < to; at++) values[rows.indices[at]] = rows.values[at];
      for (let k = 0; k < columns.length; k++) target[k] = (values[columns[k]] - centres[k]) * scales[k] * roots[row];
    };
    return allDotProducts({ count: rows.numRows, length: columns.length, write }, run);
  }

  /** (a − c)·(b − c) = a·b − a·c − b·c + c·c */
  private *centreAfterProducts(rows: SparseRows, scales: Float64Array, centreSquare: number): Steps<Float64Array> {
    const { roots } = this;
    const widen = (values: Float64Array): Float64Array => spread(values, this.chosen.columns, rows.numCols);
    const triangle = yield* sparseProducts(rows, widen(scales));
    const withCentre = rowsTimes(rows, widen(this.centres.map((centre, k) => centre * scales[k] * scales[k])));
    for (let i = 0, at = 0; i < rows.numRows; i++) {
      for (let j = 0; j <= i; j++, at++)
        triangle[at] = (triangle[at] - withCentre[i] - withCentre[j] + centreSquare) * roots[i] * roots[j];
      if (i % 256 === 0) yield;
    }
    return triangle;
  }
}
