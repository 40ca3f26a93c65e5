// Spark's vectors, matrices and parameter values, as it saves them.
import { ModelFormatError } from '../../core/errors.js';
import { formatCount } from '../../core/text.js';
import { Matrices, type Matrix } from '../../linalg/matrix.js';
import { toDenseRows } from '../../linalg/rows.js';
import { SparseVector } from '../../linalg/vector.js';
import { MAX_WEIGHTS } from '../../predictors/predictor.js';

/** A row of one of Spark's tables, or its metadata. What is read from one is checked later, as a stage. */
// oxlint-disable-next-line no-explicit-any
export type Struct = Readonly<Record<string, any>>;

export function checkCount(count: number): number {
  if (count <= MAX_WEIGHTS) return count;
  throw new ModelFormatError(
    `it has ${formatCount(count)} values in one place, and the limit is ${formatCount(MAX_WEIGHTS)}`,
  );
}

const numbersIn = (values: ArrayLike<number> | undefined): Float64Array => new Float64Array(values ?? []);

/** `type` is 0 for the sparse form, and 1 for the dense one. */
export function readVector({ type, size, indices, values }: Struct): Float64Array {
  const numbers = numbersIn(values);
  return type === 0 ? new SparseVector(checkCount(size), indices ?? [], numbers).toDense().values : numbers;
}

function toMatrix({ type, numRows, numCols, colPtrs, rowIndices, values, isTransposed }: Struct): Matrix {
  const numbers = numbersIn(values);
  checkCount(Math.max(numRows, numCols, numRows * numCols));
  if (type === 0)
    return (isTransposed ? Matrices.csr : Matrices.sparse)(numRows, numCols, colPtrs, rowIndices ?? [], numbers);
  return (isTransposed ? Matrices.rowMajor : Matrices.dense)(numRows, numCols, numbers);
}

/** Row by row. */
export const readMatrix = (struct: Struct): Float64Array => toDenseRows(toMatrix(struct).storage).values;

export const vectorStruct = (values: ArrayLike<number>): object => ({ type: 1, values: Array.from(values) });

export function matrixStruct(values: ArrayLike<number>, numRows: number): object {
  return {
    type: 1,
    numRows,
    numCols: numRows && values.length / numRows,
    values: Array.from(values),
    isTransposed: true,
  };
}

const SPELT_NUMBERS: Record<string, number> = { NaN, Inf: Infinity, '-Inf': -Infinity };
const MAY_BE_SPELT = /^(maxDF|missingValue|p|splits|splitsArray|thresholds?)$/;
const IN_ANY_CASE = /^(family|link|handleInvalid|modelType)$/;

export function readParam(name: string, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => readParam(name, item));
  if (typeof value === 'string') {
    if (MAY_BE_SPELT.test(name)) return SPELT_NUMBERS[value] ?? Number(value);
    return IN_ANY_CASE.test(name) ? value.toLowerCase() : value;
  }
  if (typeof value !== 'object' || value === null) return value ?? undefined;
  const opened = (x: number): number => (Math.abs(x) === Number.MAX_VALUE ? x * 2 : x);
  return 'numRows' in value
    ? toMatrix(value)
        .toRows()
        .map((row) => row.map(opened))
    : Array.from(readVector(value), opened);
}

const INTEGER_PARAMS =
  /^(aggregationDepth|blockSize|checkpointInterval|degree|factorSize|featureIndex|indices|k|layers|max(Bins|Categories|Depth|Iter|MemoryInMB)|min(DocFreq|InstancesPerNode|TokenLength)|n|num(Bins|Buckets|BucketsArray|Features|Folds|TopFeatures|Trees)|parallelism|size|vocabSize)$/;

/** Spark is strict about a parameter's type, where a JavaScript number is any of several. */
export function paramKind(name: string): 'integer' | 'long' | 'vector' | 'matrix' | 'double' {
  if (name.endsWith('BoundsOnCoefficients')) return 'matrix';
  if (name.endsWith('BoundsOnIntercepts') || name === 'initialWeights' || name === 'scalingVec') return 'vector';
  return name === 'seed' ? 'long' : INTEGER_PARAMS.test(name) ? 'integer' : 'double';
}

/** Spark's integers have 32 bits, and its seeds 64. */
export const sparkInteger = (value: number): number => Math.min(value, 2 ** 31 - 1);
export const sparkLong = (value: number | bigint): bigint => BigInt.asIntN(64, BigInt(value));

/** With a point or an exponent, or Spark would take it for an integer. */
export function doubleJson(value: number): string {
  if (!Number.isFinite(value)) return JSON.stringify(String(value).replace('inity', ''));
  return /[.e]/.test(String(value)) ? String(value) : `${value}.0`;
}

export function paramJson(name: string, value: unknown): string {
  const kind = paramKind(name);
  // Within a vector Spark reads no infinity, so the largest number stands for it.
  const list = (values: number[]): string =>
    values.map((x) => doubleJson(Math.min(Math.max(x, -Number.MAX_VALUE), Number.MAX_VALUE))).join();
  if (kind === 'vector') return `{"type":1,"values":[${list(value as number[])}]}`;
  if (kind === 'matrix') {
    const rows = value as number[][];
    const shape = `"numRows":${rows.length},"numCols":${rows[0]?.length ?? 0}`;
    return `{"class":"matrix","type":1,${shape},"values":[${list(rows.flat())}],"isTransposed":true}`;
  }
  if (Array.isArray(value)) return `[${value.map((item) => paramJson(name, item)).join()}]`;
  if (kind === 'long') return String(sparkLong(value as number));
  if (typeof value !== 'number') return JSON.stringify(value);
  return kind === 'integer' ? String(sparkInteger(value)) : doubleJson(value);
}
