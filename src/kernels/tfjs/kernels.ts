// Each pass as tfjs operations on a block, with the gradients written out.
import type { PointwiseLoss } from '../../losses/pointwise.js';
import type { AffineWeights } from '../backend.js';
import { GRAM_TOTALS, INTERCEPT, type Pass, SCALAR, SETTINGS, SumsLayout, TOTALS } from '../pass.js';
import type { Tensor, Tf } from './library.js';
import { crossEntropy, type LossOutput, prepareLoss } from './losses.js';
import type { BlockRows, Given, Inputs } from './runner.js';

/** Column sums are taken on the host. */
export type DevicePass = Exclude<Pass, { kind: 'columnSums' }>;

export interface Kernel {
  readonly inputs: Inputs;
  /** The block's sums in the layout of the pass. They must be linear in the rows' weights. */
  compute(tf: Tf, rows: BlockRows, given: Given): Tensor[];
}

interface LinearModel {
  readonly loss: PointwiseLoss;
  readonly input: Float64Array;
}

export function layerInputs(key: string | number, { coefficients, intercepts }: AffineWeights): Inputs {
  const width = intercepts.length;
  return {
    [`coefficients${key}`]: { values: coefficients, shape: [coefficients.length / width, width] },
    [`intercepts${key}`]: { values: intercepts, shape: [1, width] },
  };
}

function weigh(tf: Tf, { weight }: BlockRows, values: Tensor): Tensor {
  return weight ? tf.mul(values, weight) : values;
}

/** The sum of each column, or 0 where there is none, and zeros up to `length`. */
function totals(tf: Tf, length: number, ...columns: (Tensor | undefined)[]): Tensor[] {
  const sums = columns.map((column) => column && tf.sum(column));
  const zero = tf.zerosLike(sums[0]!);
  return Array.from({ length }, (_, i) => sums[i] ?? zero);
}

/** A row without weight gets the scores 0, so that its loss cannot overflow into 0 · ∞. */
function scoresOf(tf: Tf, { block, weight }: BlockRows, coefficients: Tensor, intercepts: Tensor): Tensor {
  const all = tf.add(block.times(tf, coefficients), intercepts);
  return weight ? tf.mul(all, tf.sign(weight)) : all;
}

function prepareLinear({ loss, input }: LinearModel): {
  inputs: Inputs;
  apply(tf: Tf, rows: BlockRows, given: Given): LossOutput;
} {
  const { inputs, apply } = prepareLoss(loss, input[SCALAR.input]);
  const weights = { coefficients: input.subarray(SETTINGS), intercepts: Float64Array.of(input[INTERCEPT.input]) };
  return {
    inputs: { ...layerInputs('', weights), ...inputs },
    apply: (tf, rows, given) =>
      apply(tf, rows, tf.add(rows.block.times(tf, given.coefficients), given.intercepts), given),
  };
}

function linear(model: LinearModel): Kernel {
  const { inputs, apply } = prepareLinear(model);
  return {
    inputs,
    compute(tf, rows, given) {
      const { value, slope, scalarSlope } = apply(tf, rows, given);
      return [...totals(tf, TOTALS, value, slope, scalarSlope), rows.block.transposeTimes(tf, slope)];
    },
  };
}

function network(layers: readonly AffineWeights[]): Kernel {
  const classes = layers.at(-1)!.intercepts.map((_, k) => k);
  return {
    inputs: Object.assign(
      { classes: { values: classes, shape: [1, classes.length] } },
      ...layers.map((layer, i) => layerInputs(i, layer)),
    ),
    compute(tf, rows, given) {
      let scores = scoresOf(tf, rows, given.coefficients0, given.intercepts0);
      const activations: Tensor[] = [];
      for (let i = 1; i < layers.length; i++) {
        activations[i] = tf.sigmoid(scores);
        scores = tf.add(tf.matMul(activations[i], given[`coefficients${i}`]), given[`intercepts${i}`]);
      }
      const { value, slope } = crossEntropy(tf, scores, rows.label, given.classes);
      let slopes = weigh(tf, rows, slope);
      const later: Tensor[] = [];
      for (let i = layers.length - 1; i > 0; i--) {
        const a = activations[i];
        later.unshift(tf.sum(slopes, 0), tf.matMul(a, slopes, true));
        slopes = tf.mul(tf.matMul(slopes, given[`coefficients${i}`], false, true), tf.sub(a, tf.square(a)));
      }
      const first = [tf.sum(slopes, 0), rows.block.transposeTimes(tf, slopes)];
      return [...totals(tf, TOTALS, weigh(tf, rows, value)), ...first, ...later];
    },
  };
}

function factorization(loss: PointwiseLoss, weights: AffineWeights): Kernel {
  const { inputs, apply } = prepareLoss(loss);
  return {
    inputs: { ...inputs, half: { values: [0.5] }, ...layerInputs('', weights) },
    compute(tf, rows, given) {
      const columns = (matrix: Tensor, start: number, count = -1): Tensor => tf.slice(matrix, [0, start], [-1, count]);
      const sums = scoresOf(tf, rows, given.coefficients, given.intercepts);
      const squares = tf.add(
        rows.block.times(tf, columns(given.coefficients, 1, 1), true),
        columns(given.intercepts, 1, 1),
      );
      const factors = columns(sums, 2);
      const pairs = tf.add(tf.mul(given.half, tf.sum(tf.square(factors), 1, true)), squares);
      const { value, slope } = apply(tf, rows, tf.add(columns(sums, 0, 1), pairs), given);
      const slopes = tf.concat([slope, slope, tf.mul(factors, slope)], 1);
      const plain = rows.block.transposeTimes(tf, slopes);
      const gradient = [columns(plain, 0, 1), rows.block.transposeTimes(tf, slope, true), columns(plain, 2)];
      return [...totals(tf, TOTALS, value), tf.sum(slopes, 0), tf.concat(gradient, 1)];
    },
  };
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

function gram(working: LinearModel | undefined, size: number): Kernel {
  const model = working && prepareLinear(working);
  /** The columns w·z, w, w·z² and the loss. */
  function targets(tf: Tf, rows: BlockRows, given: Given): [Tensor, Tensor, Tensor?, Tensor?] {
    if (model) {
      const { value, slope, curvature } = model.apply(tf, rows, given);
      return [tf.neg(slope), curvature!, undefined, value];
    }
    const weighted = weigh(tf, rows, rows.label);
    return [weighted, rows.weight ?? tf.add(tf.zerosLike(rows.label), given.one), tf.mul(weighted, rows.label)];
  }
  return {
    inputs: {
      ...model?.inputs,
      one: { values: [1] },
      columns: { values: new Float32Array(size).map((_, j) => j), shape: [size, 1] },
    },
    compute(tf, rows, given) {
      const columns = targets(tf, rows, given);
      const [weighted, weight] = columns;
      const sides = [weighted, weight].map((right) => rows.block.transposeTimes(tf, right));
      const lines = tf.concat([crossProducts(tf, { ...rows, weight }, given.columns), ...sides], 1);
      return [...totals(tf, GRAM_TOTALS, ...columns), lines];
    },
  };
}

export function kernelFor(pass: DevicePass, input: Float64Array | undefined, numCols: number): Kernel {
  const layers = (outputs: readonly number[]): AffineWeights[] =>
    new SumsLayout(numCols).readLayers(input!.subarray(SETTINGS - TOTALS), outputs);
  switch (pass.kind) {
    case 'linear':
      return linear({ loss: pass.loss, input: input! });
    case 'network':
      return network(layers(pass.outputs));
    case 'factorization':
      return factorization(pass.loss, layers(pass.outputs)[0]);
    case 'gram':
      return gram(pass.loss && { loss: pass.loss, input: input! }, numCols);
  }
}
