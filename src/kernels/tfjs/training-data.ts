import type { Run } from '../../core/run.js';
import type { Rows } from '../../linalg/rows.js';
import type { PointwiseLoss } from '../../losses/pointwise.js';
import type {
  ColumnSums,
  Gram,
  LinearWeights,
  LossSum,
  RowRange,
  SoftmaxWeights,
  Targets,
  TrainingData,
} from '../backend.js';
import type { Encoding } from './blocks.js';
import { sumColumns } from '../host-sums.js';
import type { Tensor, Tf } from './library.js';
import { crossEntropy, tfjsLosses } from './losses.js';
import type { BlockRows, PassRunner } from './pass.js';

const CHEAP_WORK = 2 ** 27;
const MAX_WASTE = 8;

/** Features × outputs, divided by each feature's scale: that takes weights to the device, and a gradient back. */
export function unscaleRows(matrix: Float64Array, scale: Float64Array): Float64Array {
  const width = matrix.length / scale.length;
  const result = new Float64Array(matrix.length);
  for (let j = 0, at = 0; j < scale.length; j++)
    for (let k = 0; k < width; k++, at++) result[at] = matrix[at] / scale[j];
  return result;
}

function weigh(tf: Tf, { weight }: BlockRows, values: Tensor): Tensor {
  return weight ? tf.mul(values, weight) : values;
}

/** A row without weight gets the margin 0, so that its loss cannot overflow into 0 · ∞. */
function margins(tf: Tf, { block, weight }: BlockRows, coefficients: Tensor, intercepts: Tensor): Tensor {
  const all = tf.add(block.times(tf, coefficients), intercepts);
  return weight ? tf.mul(all, tf.sign(weight)) : all;
}

/** XᵀWX. A sparse X is taken a few columns at a time, picked out by that part of the identity. */
function crossProducts(tf: Tf, rows: BlockRows, columns: Tensor): Tensor {
  const { block } = rows;
  if (block.dense) return block.transposeTimes(tf, weigh(tf, rows, block.dense));
  const strips: Tensor[] = [];
  for (let start = 0; start < columns.size; start += block.maxWidth) {
    const strip = tf.tidy(() => {
      const wanted = tf.reshape(tf.slice(columns, start, Math.min(block.maxWidth, columns.size - start)), [1, -1]);
      const picked = block.times(tf, tf.cast(tf.equal(columns, wanted), 'float32'));
      return block.transposeTimes(tf, weigh(tf, rows, picked));
    });
    strips.push(strip);
  }
  return tf.concat(strips, 1);
}

/** By columns a sparse Gram matrix costs features × entries, where the pairs within each row would do. */
function hasCheapGram({ numRows, numCols, values }: Rows): boolean {
  return numCols * values.length <= Math.max(CHEAP_WORK, (MAX_WASTE * values.length ** 2) / numRows);
}

export interface Source extends Encoding {
  readonly rows: Rows;
  readonly unweightedSums: ColumnSums;
  readonly maxTensorSize: number;
}

export class TfjsTrainingData implements TrainingData {
  readonly threads = 1;

  constructor(
    private readonly source: Source,
    private readonly targets: Targets,
    private readonly runner: PassRunner,
    private readonly run: Run,
  ) {}

  async columnSums(): Promise<ColumnSums> {
    const { rows, shift, unweightedSums } = this.source;
    return this.targets.weights ? this.run.finish(sumColumns(rows, shift, this.targets.weights)) : unweightedSums;
  }

  async linear(loss: PointwiseLoss, weights: LinearWeights, batch?: RowRange): Promise<LossSum<LinearWeights>> {
    const { scale } = this.source;
    const inputs = {
      coefficients: { values: unscaleRows(weights.coefficients, scale), shape: [scale.length, 1] },
      intercept: { values: [weights.intercept] },
      scalar: { values: [weights.scalar] },
      setting: { values: [loss.setting ?? 0] },
      zero: { values: [0] },
      one: { values: [1] },
      half: { values: [0.5] },
    };
    const output = await this.runner.sum(inputs, batch, (tf, rows, given) => {
      const margin = margins(tf, rows, given.coefficients, given.intercept);
      const extra = rows.extra ?? given.zero;
      const { value, slope, scalarSlope } = tfjsLosses[loss.name](tf, { ...given, margin, label: rows.label, extra });
      const slopes = weigh(tf, rows, slope);
      const scalarTotal = scalarSlope ? [tf.sum(weigh(tf, rows, scalarSlope))] : [];
      return [rows.block.transposeTimes(tf, slopes), tf.sum(weigh(tf, rows, value)), tf.sum(slopes), ...scalarTotal];
    });
    const [total, intercept, scalar = 0] = output.subarray(scale.length);
    return {
      loss: total,
      gradient: { coefficients: unscaleRows(output.subarray(0, scale.length), scale), intercept, scalar },
    };
  }

  async softmax({ coefficients, intercepts }: SoftmaxWeights, batch?: RowRange): Promise<LossSum<SoftmaxWeights>> {
    const { scale } = this.source;
    const classes = intercepts.length;
    const inputs = {
      coefficients: { values: unscaleRows(coefficients, scale), shape: [scale.length, classes] },
      intercepts: { values: intercepts, shape: [1, classes] },
      classes: { values: intercepts.map((_, k) => k), shape: [1, classes] },
    };
    const output = await this.runner.sum(inputs, batch, (tf, rows, given) => {
      const { value, slope } = crossEntropy(
        tf,
        margins(tf, rows, given.coefficients, given.intercepts),
        rows.label,
        given.classes,
      );
      const slopes = weigh(tf, rows, slope);
      return [tf.sum(weigh(tf, rows, value)), tf.sum(slopes, 0), rows.block.transposeTimes(tf, slopes)];
    });
    const gradient = {
      intercepts: output.slice(1, 1 + classes),
      coefficients: unscaleRows(output.subarray(1 + classes), scale),
    };
    return { loss: output[0], gradient };
  }

  async gram(): Promise<Gram | undefined> {
    const { rows: features, scale, maxTensorSize } = this.source;
    const size = scale.length;
    if ((size + 2) ** 2 > maxTensorSize || !hasCheapGram(features)) return undefined;
    const inputs = { one: { values: [1] }, columns: { values: scale.map((_, j) => j), shape: [size, 1] } };
    const output = await this.runner.sum(inputs, undefined, (tf, rows, { one, columns }) => {
      const { block, label } = rows;
      const weight = rows.weight ?? tf.add(tf.zerosLike(label), one);
      const weighted = weigh(tf, rows, label);
      const sides = [weighted, weight].map((right) => block.transposeTimes(tf, right));
      return [
        crossProducts(tf, rows, columns),
        ...sides,
        tf.sum(weighted),
        tf.sum(tf.mul(weighted, label)),
        tf.sum(weight),
      ];
    });
    const part = (index: number): Float64Array =>
      unscaleRows(output.subarray(size * (size + index), size * (size + index + 1)), scale);
    const xx = unscaleRows(output.subarray(0, size * size), scale).map((value, at) => value / scale[at % size]);
    const [z, zz, weight] = output.subarray(size * (size + 2));
    return { xx, xz: part(0), x: part(1), z, zz, weight };
  }

  dispose(): void {
    this.runner.dispose();
  }
}
