import { BackendError } from '../../core/errors.js';
import type { Steps } from '../../core/run.js';
import { formatCount } from '../../core/text.js';
import { type DenseRows, type Rows, sliceRows, type SparseRows, transposeRows } from '../../linalg/rows.js';
import type { BlockLimit, RowRange } from '../blocks.js';
import { encodeDense, encodeSparse, type Encoding } from '../float32/encoding.js';
import { type Device, MAX_TENSOR_SIZE, type Workspace } from './device.js';
import type { Tensor, Tf } from './library.js';
import { MAX_PADDING, SparseProduct } from './sparse-product.js';

/** Beyond this, a sum in float32 loses digits that matter. */
const MAX_BLOCK_ROWS = 2 ** 19;
const ENCODE_STEP = 2 ** 20;
/** Numbers that an evaluation packs beside the weights. */
const HEADER_ROWS = 24;

/** A run of rows X on the device. */
export interface Block extends RowRange {
  /** The most columns that a matrix in its products may have. */
  readonly maxWidth: number;
  /** X itself, when it is dense. */
  readonly dense?: Tensor;
  /** X · matrix; with `squared`, of the squares of X's values. */
  times(tf: Tf, matrix: Tensor, squared?: boolean): Tensor;
  /** Xᵀ · matrix */
  transposeTimes(tf: Tf, matrix: Tensor, squared?: boolean): Tensor;
}

type Products = Pick<Block, 'dense' | 'times' | 'transposeTimes'>;

/** The weights with their header; or one sparse row that has every column, padded. */
function tallestOperand({ layout, numCols }: Rows): number {
  return (numCols + HEADER_ROWS) * (layout === 'sparse' ? MAX_PADDING : 1);
}

/** Sparse indices travel as float32. */
function tensorLimit({ layout }: Rows, device: Device): number {
  return Math.min(device.maxTensorSize(), layout === 'sparse' ? MAX_TENSOR_SIZE : Infinity);
}

export function tooLarge(needed: number, limit: number, device: Device): BackendError {
  return new BackendError(
    `the model needs a tensor of ${formatCount(needed)} numbers, and the ${device.kind} device holds ${formatCount(limit)} in one. Use backend 'cpu'.`,
  );
}

/** What makes every tensor fit the device, when each row or entry carries `width` numbers. */
export function blockLimits(rows: Rows, width: number, device: Device): BlockLimit[] {
  const limit = tensorLimit(rows, device);
  const needed = tallestOperand(rows) * width;
  if (needed > limit) throw tooLarge(needed, limit, device);
  const maxRows = Math.min(MAX_BLOCK_ROWS, Math.floor(limit / width));
  const maxEntries = rows.layout === 'sparse' ? limit / (MAX_PADDING * width) - 1 : limit;
  return [
    { perEntry: 1, most: maxEntries },
    { perRow: 1, most: maxRows },
  ];
}

function* denseBlock(space: Workspace, rows: DenseRows, encoding: Encoding): Steps<Products> {
  const { numRows, numCols, values } = rows;
  const encoded = new Float32Array(values.length);
  for (let at = 0; at < values.length; at += ENCODE_STEP) {
    encodeDense(rows, encoding, numCols, at, encoded.subarray(at, at + ENCODE_STEP));
    yield;
  }
  const dense = space.upload(encoded, [numRows, numCols]);
  const x = (tf: Tf, squared?: boolean): Tensor => (squared ? tf.square(dense) : dense);
  return {
    dense,
    times: (tf, matrix, squared) => tf.matMul(x(tf, squared), matrix),
    // A row times X is three times as fast in native TensorFlow as Xᵀ times a column.
    transposeTimes: (tf, matrix, squared) =>
      matrix.shape[1] === 1
        ? tf.reshape(tf.matMul(tf.reshape(matrix, [1, numRows]), x(tf, squared)), [numCols, 1])
        : tf.matMul(x(tf, squared), matrix, true),
  };
}

/** The transpose is held too, so that the gradient is a gather as well. */
function sparseBlock(space: Workspace, rows: SparseRows, encoding: Encoding): Products {
  const encoded = { ...rows, values: new Float64Array(rows.values.length) };
  encodeSparse(rows, encoding, encoded.values);
  const forward = new SparseProduct(space, encoded);
  const backward = new SparseProduct(space, transposeRows(encoded) as SparseRows);
  return {
    times: (tf, matrix, squared) => forward.times(tf, matrix, squared),
    transposeTimes: (tf, matrix, squared) => backward.times(tf, matrix, squared),
  };
}

export function* uploadBlock(space: Workspace, rows: Rows, range: RowRange, encoding: Encoding): Steps<Block> {
  const part = sliceRows(rows, range.start, range.end);
  const products =
    part.layout === 'dense' ? yield* denseBlock(space, part, encoding) : sparseBlock(space, part, encoding);
  const longest = Math.max(
    part.numRows,
    tallestOperand(part),
    part.layout === 'sparse' ? MAX_PADDING * (part.values.length + 1) : 0,
  );
  return { ...range, ...products, maxWidth: Math.floor(tensorLimit(rows, space.device) / longest) };
}
