// tfjs tensors as columns. They are recognised by their shape, so that tfjs need not be loaded.
import { DataError } from '../core/errors.js';
import { quote } from '../core/text.js';
import { Matrices, type Matrix } from '../linalg/matrix.js';

/** A `tf.Tensor2D` of one vector for each row, or a `tf.Tensor1D` of one number. It is read and left alive. */
export interface TensorLike {
  readonly shape: readonly number[];
  readonly dtype: string;
  readonly isDisposed: boolean;
  data(): Promise<ArrayLike<unknown>>;
  dataSync(): ArrayLike<unknown>;
}

export function isTensor(value: unknown): value is TensorLike {
  return (
    typeof (value as TensorLike | undefined)?.dataSync === 'function' && Array.isArray((value as TensorLike).shape)
  );
}

function checkTensor(name: string, tensor: TensorLike): TensorLike {
  if (tensor.isDisposed) throw new DataError(`the tensor of column ${quote(name)} is disposed`);
  if (![1, 2].includes(tensor.shape.length) || !['float32', 'int32', 'bool'].includes(tensor.dtype)) {
    throw new DataError(
      `the tensor of column ${quote(name)} must hold numbers in one or two dimensions, but is ${tensor.dtype} of shape ${quote(tensor.shape)}`,
    );
  }
  return tensor;
}

function shaped({ shape }: TensorLike, values: ArrayLike<unknown>): Matrix | ArrayLike<unknown> {
  return shape.length === 1
    ? values
    : Matrices.rowMajor(shape[0], shape[1], new Float64Array(values as ArrayLike<number>));
}

export function readTensorNow(name: string, tensor: TensorLike): Matrix | ArrayLike<unknown> {
  return shaped(tensor, checkTensor(name, tensor).dataSync());
}

export function hasTensors(input: unknown): input is Record<string, unknown> {
  const isPlain = typeof input === 'object' && input !== null && Object.getPrototypeOf(input) === Object.prototype;
  return isPlain && Object.values(input).some(isTensor);
}

/** Reading without waiting stalls a page, and does not work on WebGPU in Node. */
export async function readTensors(columns: Record<string, unknown>): Promise<Record<string, unknown>> {
  const entries = Object.entries(columns).map(async ([name, column]) => [
    name,
    isTensor(column) ? shaped(column, await checkTensor(name, column).data()) : column,
  ]);
  return Object.fromEntries(await Promise.all(entries));
}
