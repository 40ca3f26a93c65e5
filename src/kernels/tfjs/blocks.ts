import { BackendError } from '../../core/errors.js';
import { formatCount } from '../../core/text.js';
import { type Rows, rowStart, sliceRows, type SparseRows, transposeRows } from '../../linalg/rows.js';
import type { RowRange } from '../backend.js';
import type { Device, Workspace } from './device.js';
import type { Tensor, Tf } from './library.js';
import { MAX_PADDING, SparseProduct } from './sparse-product.js';

/** WebGPU starts at most 65,535 workgroups in one direction, and a product gives each only a few rows. */
const MAX_BLOCK_ROWS = 2 ** 18;
/** Numbers that an evaluation packs beside the weights. */
const HEADER_ROWS = 8;

/** A run of rows X on the device. */
export interface Block extends RowRange {
  /** The most columns that a matrix in its products may have. */
  readonly maxWidth: number;
  /** X itself, when it is dense. */
  readonly dense?: Tensor;
  /** X · matrix */
  times(tf: Tf, matrix: Tensor): Tensor;
  /** Xᵀ · matrix */
  transposeTimes(tf: Tf, matrix: Tensor): Tensor;
}

type Products = Pick<Block, 'dense' | 'times' | 'transposeTimes'>;

/** The device holds (x − shift) · scale, computed in float64, so that float32's digits go to what varies. */
export interface Encoding {
  readonly shift: Float64Array;
  readonly scale: Float64Array;
}

/** The weights with their header; or one sparse row that has every column, padded. */
function tallestOperand({ layout, numCols }: Rows): number {
  return (numCols + HEADER_ROWS) * (layout === 'sparse' ? MAX_PADDING : 1);
}

/** Cuts the rows so that every tensor fits the device, when each row or entry carries `width` numbers. */
export function planBlocks(rows: Rows, width: number, device: Device): RowRange[] {
  const limit = device.maxTensorSize();
  const needed = tallestOperand(rows) * width;
  if (needed > limit) {
    throw new BackendError(
      `the model needs a tensor of ${formatCount(needed)} numbers, and the ${device.kind} device holds ${formatCount(limit)} in one. Use backend 'cpu'.`,
    );
  }
  const maxRows = Math.min(MAX_BLOCK_ROWS, Math.floor(limit / width));
  const maxEntries = rows.layout === 'sparse' ? limit / (MAX_PADDING * width) - 1 : limit;
  const blocks: RowRange[] = [];
  for (let start = 0, end = 0; start < rows.numRows; start = end) {
    const last = Math.min(rows.numRows, start + maxRows);
    for (end = start + 1; end < last && rowStart(rows, end + 1) - rowStart(rows, start) <= maxEntries;) end++;
    blocks.push({ start, end });
  }
  return blocks;
}

function denseBlock(space: Workspace, { numRows, numCols, values }: Rows, { shift, scale }: Encoding): Products {
  const encoded = new Float32Array(values.length);
  for (let at = 0; at < values.length; at += numCols) {
    for (let j = 0; j < numCols; j++) encoded[at + j] = (values[at + j] - shift[j]) * scale[j];
  }
  const dense = space.upload(encoded, [numRows, numCols]);
  return {
    dense,
    times: (tf, matrix) => tf.matMul(dense, matrix),
    transposeTimes: (tf, matrix) => tf.matMul(dense, matrix, true),
  };
}

/** The transpose is held too, so that the gradient is a gather as well. */
function sparseBlock(space: Workspace, rows: SparseRows, { shift, scale }: Encoding): Products {
  const encoded = {
    ...rows,
    values: rows.values.map((value, at) => (value - shift[rows.indices[at]]) * scale[rows.indices[at]]),
  };
  const forward = new SparseProduct(space, encoded);
  const backward = new SparseProduct(space, transposeRows(encoded) as SparseRows);
  return {
    times: (tf, matrix) => forward.times(tf, matrix),
    transposeTimes: (tf, matrix) => backward.times(tf, matrix),
  };
}

export function uploadBlock(space: Workspace, rows: Rows, range: RowRange, encoding: Encoding): Block {
  const part = sliceRows(rows, range.start, range.end);
  const products = part.layout === 'dense' ? denseBlock(space, part, encoding) : sparseBlock(space, part, encoding);
  const longest = Math.max(
    part.numRows,
    tallestOperand(part),
    part.layout === 'sparse' ? MAX_PADDING * (part.values.length + 1) : 0,
  );
  return { ...range, ...products, maxWidth: Math.floor(space.device.maxTensorSize() / longest) };
}
