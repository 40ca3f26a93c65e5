import type { Rows } from '../../linalg/rows.js';
import { POINTWISE_LOSSES, type PointwiseLoss } from '../../losses/pointwise.js';
import type { ColumnSums, Gram, LinearWeights, LossSum, RowRange, SoftmaxWeights, TrainingData } from '../backend.js';
import type { PassRunner } from './pass.js';

// Each method packs the input and unpacks the output that its kernel's file in assembly/ describes.

const even = (count: number): number => count + (count % 2);

/** Copies a row-major matrix between two row lengths. */
function copyRows(source: Float64Array, from: number, target: Float64Array, to: number): Float64Array {
  const width = Math.min(from, to);
  for (let row = 0; row < source.length / from; row++) {
    for (let j = 0; j < width; j++) target[row * to + j] = source[row * from + j];
  }
  return target;
}

/** With a `shift`, also subtracts it from the held values. */
export async function sumColumns(runner: PassRunner, numCols: number, shift?: Float64Array): Promise<ColumnSums> {
  const pairs = await runner.sum({
    kernel: 'columnSums',
    input: shift && { length: numCols, write: (input) => input.set(shift) },
    outputLength: 2 * numCols,
    workPerEntry: 1,
  });
  const [sums, squares] = [new Float64Array(numCols), new Float64Array(numCols)];
  for (let j = 0; j < numCols; j++) {
    sums[j] = pairs[2 * j];
    squares[j] = pairs[2 * j + 1];
  }
  return { sums, squares };
}

export class CpuTrainingData implements TrainingData {
  constructor(
    private readonly rows: Rows,
    private readonly runner: PassRunner,
    /** Known already when the rows have no weights. */
    private readonly knownSums?: ColumnSums,
  ) {}

  get threads(): number {
    return this.runner.threads;
  }

  async columnSums(): Promise<ColumnSums> {
    return this.knownSums ?? sumColumns(this.runner, this.rows.numCols);
  }

  async linear(loss: PointwiseLoss, weights: LinearWeights, batch?: RowRange): Promise<LossSum<LinearWeights>> {
    const length = 4 + this.rows.numCols;
    const write = (input: Float64Array): void => {
      input.set([POINTWISE_LOSSES.indexOf(loss.name), loss.setting ?? 0, weights.scalar, weights.intercept]);
      input.set(weights.coefficients, 4);
    };
    const output = await this.runner.sum({
      kernel: 'linear',
      input: { length, write },
      outputLength: length,
      scratchLength: 32,
      workPerEntry: 2,
      batch,
    });
    return { loss: output[0], gradient: { intercept: output[1], scalar: output[2], coefficients: output.subarray(4) } };
  }

  async softmax({ coefficients, intercepts }: SoftmaxWeights, batch?: RowRange): Promise<LossSum<SoftmaxWeights>> {
    const classes = intercepts.length;
    const width = even(classes);
    const length = (this.rows.numCols + 1) * width;
    const write = (input: Float64Array): void => {
      input.fill(-Infinity, 0, width).set(intercepts);
      copyRows(coefficients, classes, input.subarray(width), width);
    };
    const output = await this.runner.sum({
      kernel: 'softmax',
      input: { length, write },
      outputLength: 2 + length,
      scratchLength: 32 * width,
      args: [width],
      workPerEntry: 2 * width,
      batch,
    });
    const gradient = {
      intercepts: output.slice(2, 2 + classes),
      coefficients: copyRows(output.subarray(2 + width), width, new Float64Array(coefficients.length), classes),
    };
    return { loss: output[0], gradient };
  }

  async gram(): Promise<Gram> {
    const { numRows, numCols, values } = this.rows;
    const width = even(numCols);
    const matrix = 4 + 2 * numCols;
    const output = await this.runner.sum({
      kernel: 'gram',
      outputLength: matrix + numCols * width,
      scratchLength: 6 * 48,
      workPerEntry: 2 + values.length / numRows / 2,
    });
    const xx = new Float64Array(numCols * numCols);
    for (let i = 0; i < numCols; i++) {
      for (let j = i; j < numCols; j++) xx[i * numCols + j] = xx[j * numCols + i] = output[matrix + i * width + j];
    }
    const paired = (offset: number): Float64Array =>
      Float64Array.from({ length: numCols }, (_, j) => output[4 + 2 * j + offset]);
    return { xx, xz: paired(0), x: paired(1), z: output[0], weight: output[1], zz: output[2] };
  }

  dispose(): void {
    this.runner.dispose();
  }
}
