import { DataError } from '../core/errors.js';
import { checkNumber, invalid } from '../core/param.js';
import { formatCount, formatDouble, inspect, Printable, quote } from '../core/text.js';
import { argmax, findSorted } from './arrays.js';

/** Indices are 32-bit, as in Spark. */
export const MAX_VECTOR_SIZE: number = 2 ** 31 - 1;
const INSPECTED_VALUES = 100;

export type VectorLike = Vector | ArrayLike<number>;

export function isArrayLike(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

/** The array itself when it already is one. A typed array would read null as 0, so others are checked. */
export function toFloat64(values: ArrayLike<number>, name = 'values'): Float64Array {
  if (values instanceof Float64Array) return values;
  if (!isArrayLike(values)) throw invalid(name, 'an array of numbers', values);
  const result = new Float64Array(values.length);
  for (let i = 0; i < result.length; i++) {
    const value = values[i];
    if (typeof value !== 'number' && typeof value !== 'bigint')
      throw new DataError(`${name}[${i}] must be a number, got ${quote(value)}`);
    result[i] = Number(value);
  }
  return result;
}

export function checkSize(size: unknown, name: string): number {
  if (checkNumber(size, name, { integer: true, min: 0 }) <= MAX_VECTOR_SIZE) return size as number;
  throw invalid(name, `at most ${formatCount(MAX_VECTOR_SIZE)}`, size);
}

/** Checks that `indices[start … end)` rise and stay under `size`. */
export function checkIndices(indices: ArrayLike<number>, size: number, start = 0, end = indices.length): void {
  for (let i = start; i < end; i++) {
    const index = indices[i];
    if (!Number.isInteger(index) || index < 0 || index >= size) {
      throw new DataError(`sparse index ${quote(index)} is not a whole number from 0 to ${size - 1}`);
    }
    if (i > start && index <= indices[i - 1]) {
      throw new DataError(`sparse indices must rise, but ${index} follows ${indices[i - 1]}`);
    }
  }
}

function list(values: ArrayLike<number>, format: (value: number) => string, limit: number): string {
  const shown = Array.from({ length: Math.min(limit, values.length) }, (_, i) => format(values[i]));
  return `[${shown.join(',')}${values.length > limit ? `,... ${values.length - limit} more` : ''}]`;
}

/** A dense or sparse vector of float64 values. */
export abstract class Vector extends Printable implements Iterable<number> {
  abstract readonly size: number;
  /** The stored values: all of a dense vector's, and those at `indices` of a sparse one. */
  abstract readonly values: Float64Array;
  abstract get(index: number): number;
  /** Visits the stored values in order. */
  abstract forEachActive(visit: (index: number, value: number) => void): void;
  abstract toJSON(): number[] | { size: number; indices: number[]; values: number[] };
  protected abstract format(limit: number): string;

  get numNonzeros(): number {
    return this.values.reduce((count, value) => count + (value === 0 ? 0 : 1), 0);
  }

  /** The index of the first largest value; −1 for an empty vector. */
  get argmax(): number {
    return this.size === 0 ? -1 : argmax(this.toDense().values);
  }

  /** Whichever of the two forms is smaller. */
  get compressed(): Vector {
    return 1.5 * (this.numNonzeros + 1) < this.size ? this.toSparse() : this.toDense();
  }

  toArray(): number[] {
    return Array.from(this.toDense().values);
  }

  toDense(): DenseVector {
    const values = new Float64Array(this.size);
    this.forEachActive((index, value) => (values[index] = value));
    return new DenseVector(values);
  }

  toSparse(): SparseVector {
    const indices: number[] = [];
    this.forEachActive((index, value) => value === 0 || indices.push(index));
    return new SparseVector(
      this.size,
      indices,
      this.values.filter((value) => value !== 0),
    );
  }

  dot(other: VectorLike): number {
    const right = toVector(other);
    if (right.size !== this.size)
      throw new DataError(`cannot multiply vectors of sizes ${this.size} and ${right.size}`);
    let total = 0;
    this.forEachActive((index, value) => (total += value * right.get(index)));
    return total;
  }

  /** Whether the values are equal, in whichever form they are stored. */
  equals(other: VectorLike): boolean {
    const [a, b] = [this.toSparse(), toVector(other).toSparse()];
    return (
      a.size === b.size &&
      a.values.length === b.values.length &&
      a.values.every((value, i) => value === b.values[i] && a.indices[i] === b.indices[i])
    );
  }

  [Symbol.iterator](): Iterator<number> {
    return this.toDense().values[Symbol.iterator]();
  }

  toString(): string {
    return this.format(Infinity);
  }

  override [inspect](): string {
    return this.format(INSPECTED_VALUES);
  }

  protected checkIndex(index: number): number {
    return checkNumber(index, 'the index', { integer: true, min: 0, below: this.size });
  }
}

export class DenseVector extends Vector {
  readonly size: number;
  readonly values: Float64Array;

  /** A `Float64Array` is used as it is, without a copy. */
  constructor(values: ArrayLike<number>) {
    super();
    this.values = toFloat64(values);
    this.size = this.values.length;
  }

  get(index: number): number {
    return this.values[this.checkIndex(index)];
  }

  forEachActive(visit: (index: number, value: number) => void): void {
    for (let i = 0; i < this.size; i++) visit(i, this.values[i]);
  }

  toJSON(): number[] {
    return this.toArray();
  }

  protected format(limit: number): string {
    return list(this.values, formatDouble, limit);
  }
}

export class SparseVector extends Vector {
  readonly size: number;
  readonly indices: Int32Array;
  readonly values: Float64Array;

  /** `indices` must rise. An `Int32Array` and a `Float64Array` are used as they are, without a copy. */
  constructor(size: number, indices: ArrayLike<number>, values: ArrayLike<number>) {
    super();
    this.size = checkSize(size, 'size');
    this.values = toFloat64(values);
    if (indices.length !== values.length) {
      throw new DataError(`a sparse vector has ${indices.length} indices but ${values.length} values`);
    }
    checkIndices(indices, size);
    this.indices = indices instanceof Int32Array ? indices : Int32Array.from(indices);
  }

  get(index: number): number {
    return this.values[findSorted(this.indices, this.checkIndex(index))] ?? 0;
  }

  forEachActive(visit: (index: number, value: number) => void): void {
    for (let i = 0; i < this.indices.length; i++) visit(this.indices[i], this.values[i]);
  }

  toJSON(): { size: number; indices: number[]; values: number[] } {
    return { size: this.size, indices: Array.from(this.indices), values: Array.from(this.values) };
  }

  protected format(limit: number): string {
    return `(${this.size},${list(this.indices, String, limit)},${list(this.values, formatDouble, limit)})`;
  }
}

/** Also takes a sparse vector as JSON writes it. */
export function toVector(value: VectorLike, name = 'the vector'): Vector {
  if (value instanceof Vector) return value;
  if (isArrayLike(value)) return new DenseVector(toFloat64(value, name));
  if (!isSparseShaped(value)) throw invalid(name, 'a Vector or an array of numbers', value);
  const { size, indices, values } = value as SparseVector;
  return new SparseVector(size, indices, values);
}

export function isSparseShaped(value: unknown): boolean {
  const { size, indices, values } = (value ?? {}) as Partial<SparseVector>;
  return typeof size === 'number' && isArrayLike(indices) && isArrayLike(values);
}

function dense(values: ArrayLike<number>): DenseVector;
function dense(...values: number[]): DenseVector;
function dense(...values: (number | ArrayLike<number>)[]): DenseVector {
  const given = values.length === 1 && isArrayLike(values[0]) ? values[0] : values;
  return new DenseVector(toFloat64(given as ArrayLike<number>).slice());
}

function sparse(size: number, indices: ArrayLike<number>, values: ArrayLike<number>): SparseVector;
function sparse(size: number, entries: Iterable<readonly [index: number, value: number]>): SparseVector;
function sparse(size: number, first: unknown, values?: ArrayLike<number>): SparseVector {
  if (values) return new SparseVector(size, Array.from(first as ArrayLike<number>), toFloat64(values).slice());
  const entries = [...(first as Iterable<[number, number]>)].sort((a, b) => a[0] - b[0]);
  return new SparseVector(
    size,
    entries.map((entry) => entry[0]),
    entries.map((entry) => entry[1]),
  );
}

/** Makes vectors. The arguments are copied. */
export const Vectors = {
  dense,
  sparse,
  zeros: (size: number): DenseVector => new DenseVector(new Float64Array(checkSize(size, 'size'))),
};
