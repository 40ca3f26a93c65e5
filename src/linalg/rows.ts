import { DataError } from '../core/errors.js';
import { Growable } from '../core/growable.js';
import { finishNow, type Steps } from '../core/run.js';
import { findNonFinite, findSorted } from './arrays.js';
import { inRanges } from './ranges.js';
import { DenseVector, SparseVector, type Vector } from './vector.js';

/** 8 GB. A sparse matrix that would be larger is not made dense. */
export const MAX_DENSE_VALUES: number = 2 ** 30;

/** Row after row, without gaps. */
export interface DenseRows {
  readonly layout: 'dense';
  readonly numRows: number;
  readonly numCols: number;
  readonly values: Float64Array;
}

/** CSR: row i has the entries `starts[i] … starts[i + 1]`, with rising indices. `starts[0]` is 0. */
export interface SparseRows {
  readonly layout: 'sparse';
  readonly numRows: number;
  readonly numCols: number;
  readonly starts: Uint32Array;
  readonly indices: Int32Array;
  readonly values: Float64Array;
}

/** The one storage for many vectors: frames hold it, and predictors and backends read it. Never changed. */
export type Rows = DenseRows | SparseRows;

/** One size that V8 holds as a float would make it migrate every later matrix and column, which triples the time of a served row. */
const asInteger = (size: number): number => ((size | 0) === size ? size | 0 : size);

export function denseRows(
  numRows: number,
  numCols: number,
  values: Float64Array = new Float64Array(numRows * numCols),
): DenseRows {
  return { layout: 'dense', numRows: asInteger(numRows), numCols: asInteger(numCols), values };
}

export function sparseRows(
  numCols: number,
  starts: Uint32Array,
  indices: Int32Array,
  values: Float64Array,
): SparseRows {
  return { layout: 'sparse', numRows: starts.length - 1, numCols: asInteger(numCols), starts, indices, values };
}

/** Where a row begins in `values`. `numRows` gives the end of the last. */
export function rowStart(rows: Rows, row: number): number {
  return rows.layout === 'dense' ? row * rows.numCols : rows.starts[row];
}

export function valueAt(rows: Rows, row: number, column: number): number {
  if (rows.layout === 'dense') return rows.values[row * rows.numCols + column];
  return rows.values[findSorted(rows.indices, column, rows.starts[row], rows.starts[row + 1])] ?? 0;
}

/** A copy of one row. */
export function rowVector(rows: Rows, row: number): Vector {
  const [start, end] = [rowStart(rows, row), rowStart(rows, row + 1)];
  const values = rows.values.slice(start, end);
  return rows.layout === 'dense'
    ? new DenseVector(values)
    : new SparseVector(rows.numCols, rows.indices.slice(start, end), values);
}

export function singleRow(vector: Vector): Rows {
  return vector instanceof SparseVector
    ? sparseRows(vector.size, Uint32Array.of(0, vector.indices.length), vector.indices, vector.values)
    : denseRows(1, vector.size, vector.values);
}

/** Shares the values. */
export function sliceRows(rows: Rows, start: number, end: number): Rows {
  const [from, to] = [rowStart(rows, start), rowStart(rows, end)];
  const values = rows.values.subarray(from, to);
  if (rows.layout === 'dense') return denseRows(end - start, rows.numCols, values);
  const starts = rows.starts.slice(start, end + 1);
  for (let i = 0; i < starts.length; i++) starts[i] -= from;
  return sparseRows(rows.numCols, starts, rows.indices.subarray(from, to), values);
}

/** Copies the rows `picks[start … end)` to the same rows of `to`. */
function copyRows(from: Rows, picks: Uint32Array, to: Rows, start: number, end: number): void {
  const [source, target] = [from.values, to.values];
  if (from.layout === 'dense' || to.layout === 'dense') {
    const { numCols } = from;
    for (let i = start, at = start * numCols; i < end; i++) {
      for (let first = picks[i] * numCols, j = 0; j < numCols; j++) target[at++] = source[first + j];
    }
    return;
  }
  const { starts, indices } = from;
  for (let i = start, at = to.starts[start]; i < end; i++) {
    for (let entry = starts[picks[i]], last = starts[picks[i] + 1]; entry < last; entry++, at++) {
      to.indices[at] = indices[entry];
      target[at] = source[entry];
    }
  }
}

function roomFor(rows: Rows, picks: Uint32Array): Rows {
  if (rows.layout === 'dense') return denseRows(picks.length, rows.numCols);
  const starts = new Uint32Array(picks.length + 1);
  for (let i = 0; i < picks.length; i++) starts[i + 1] = starts[i] + rows.starts[picks[i] + 1] - rows.starts[picks[i]];
  return sparseRows(rows.numCols, starts, new Int32Array(starts[picks.length]), new Float64Array(starts[picks.length]));
}

export function takeRows(rows: Rows, picks: Uint32Array): Rows {
  const taken = roomFor(rows, picks);
  copyRows(rows, picks, taken, 0, picks.length);
  return taken;
}

/** `takeRows`, with pauses. */
export function* gatherRows(rows: Rows, picks: Uint32Array): Steps<Rows> {
  const taken = roomFor(rows, picks);
  const perRow = taken.values.length / picks.length;
  yield* inRanges(picks.length, perRow, (start, end) => copyRows(rows, picks, taken, start, end));
  return taken;
}

export function toDenseRows(rows: Rows): DenseRows {
  if (rows.layout === 'dense') return rows;
  const dense = denseRows(rows.numRows, rows.numCols);
  for (let row = 0; row < rows.numRows; row++) {
    for (let at = rows.starts[row]; at < rows.starts[row + 1]; at++) {
      dense.values[row * rows.numCols + rows.indices[at]] = rows.values[at];
    }
  }
  return dense;
}

function* transposeSparse(rows: SparseRows): Steps<Rows> {
  const { numRows, numCols, values: given } = rows;
  const [starts, indices, values] = [
    new Uint32Array(numCols + 1),
    new Int32Array(given.length),
    new Float64Array(given.length),
  ];
  yield* inRanges(given.length, 1, (start, end) => {
    for (let at = start; at < end; at++) starts[rows.indices[at] + 1]++;
  });
  for (let j = 0; j < numCols; j++) starts[j + 1] += starts[j];
  const next = starts.slice(0, numCols);
  yield* inRanges(numRows, given.length / numRows, (start, end) => {
    for (let i = start; i < end; i++) {
      for (let at = rows.starts[i]; at < rows.starts[i + 1]; at++) {
        const to = next[rows.indices[at]]++;
        indices[to] = i;
        values[to] = given[at];
      }
    }
  });
  return sparseRows(numRows, starts, indices, values);
}

export function* transposeInSteps(rows: Rows): Steps<Rows> {
  if (rows.layout === 'sparse') return yield* transposeSparse(rows);
  const { numRows, numCols, values: given } = rows;
  const values = new Float64Array(given.length);
  yield* inRanges(numRows, numCols, (start, end) => {
    for (let i = start; i < end; i++)
      for (let j = 0; j < numCols; j++) values[j * numRows + i] = given[i * numCols + j];
  });
  return denseRows(numCols, numRows, values);
}

export const transposeRows = (rows: Rows): Rows => finishNow(transposeInSteps(rows));

export interface Entry {
  readonly row: number;
  readonly column: number;
  readonly value: number;
}

/** Carries the entry, so that a caller who knows the column's and the feature's names can give them. */
export class UnusableFeature extends DataError {
  constructor(readonly entry: Entry) {
    super(`feature ${entry.column} in row ${entry.row} is ${entry.value}`);
  }
}

/** The entry at a position in `values`. */
export function entryAt(rows: Rows, at: number): Entry {
  const value = rows.values[at];
  if (rows.layout === 'dense') return { row: Math.floor(at / rows.numCols), column: at % rows.numCols, value };
  return { row: rows.starts.findIndex((start) => start > at) - 1, column: rows.indices[at], value };
}

export function firstNonFinite(rows: Rows, start = 0, end = rows.numRows): Entry | undefined {
  const at = findNonFinite(rows.values, rowStart(rows, start), rowStart(rows, end));
  return at < 0 ? undefined : entryAt(rows, at);
}

/** Collects sparse rows, entry by entry. */
export class SparseRowsBuilder {
  private readonly starts: Growable<Uint32Array>;
  private readonly indices: Growable<Int32Array>;
  private readonly values: Growable<Float64Array>;

  constructor(expectedRows = 16, expectedEntries = 16) {
    this.starts = new Growable(Uint32Array, expectedRows + 1);
    this.indices = new Growable(Int32Array, expectedEntries);
    this.values = new Growable(Float64Array, expectedEntries);
    this.starts.push(0);
  }

  /** Indices must rise within a row. */
  add(index: number, value: number): void {
    this.indices.push(index);
    this.values.push(value);
  }

  /** Adds the non-zero values of a row of `rows`, moved right by `offset`. */
  addRow(rows: Rows, row: number, offset = 0): void {
    const [start, end] = [rowStart(rows, row), rowStart(rows, row + 1)];
    const indices = rows.layout === 'sparse' ? rows.indices : undefined;
    for (let at = start; at < end; at++) {
      if (rows.values[at] !== 0) this.add(offset + (indices ? indices[at] : at - start), rows.values[at]);
    }
  }

  endRow(): void {
    this.starts.push(this.indices.length);
  }

  finish(numCols: number): SparseRows {
    return sparseRows(numCols, this.starts.finish(), this.indices.finish(), this.values.finish());
  }
}

export function toSparseRows(rows: Rows): SparseRows {
  if (rows.layout === 'sparse') return rows;
  const builder = new SparseRowsBuilder(rows.numRows);
  for (let row = 0; row < rows.numRows; row++) {
    builder.addRow(rows, row);
    builder.endRow();
  }
  return builder.finish(rows.numCols);
}

export function requireWidth(expected: number, rows: Rows, column?: string): void {
  if (rows.numCols === expected) return;
  const short = rows.layout === 'sparse' && rows.numCols < expected;
  const hint = short ? ` If they come from a LIBSVM file, read it with { numFeatures: ${expected} }.` : '';
  throw new DataError(`the model takes ${expected} features, but the data has ${rows.numCols}.${hint}`, { column });
}
