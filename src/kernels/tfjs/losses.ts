import type { PointwiseLossName } from '../../losses/pointwise.js';
import type { Tensor, Tf } from './library.js';

/** Columns of one value a row, and single numbers. A literal in their place would be an upload of its own. */
export type LossInput = Readonly<Record<'margin' | 'label' | 'extra' | 'scalar' | 'setting' | 'one' | 'half', Tensor>>;

export interface LossOutput {
  readonly value: Tensor;
  readonly slope: Tensor;
  readonly scalarSlope?: Tensor;
}

export const tfjsLosses: Record<PointwiseLossName, (tf: Tf, input: LossInput) => LossOutput> = {
  squared(tf, { margin, label, half }) {
    const slope = tf.sub(margin, label);
    return { value: tf.mul(half, tf.square(slope)), slope };
  },

  logistic: (tf, { margin, label }) => ({
    // The large terms cancel exactly before the small one is added.
    value: tf.add(tf.sub(tf.relu(margin), tf.mul(label, margin)), tf.log1p(tf.exp(tf.neg(tf.abs(margin))))),
    slope: tf.sub(tf.sigmoid(margin), label),
  }),

  huber(tf, { margin, label, scalar: sigma, setting: epsilon, one, half }) {
    const residual = tf.sub(margin, label);
    const slope = tf.minimum(tf.maximum(tf.div(residual, sigma), tf.neg(epsilon)), epsilon);
    const scalarSlope = tf.mul(half, tf.sub(one, tf.square(slope)));
    return { value: tf.add(tf.mul(sigma, scalarSlope), tf.mul(slope, residual)), slope, scalarSlope };
  },
};

/** `classes` is the row 0, 1, 2, … The slope has a column for each. */
export function crossEntropy(tf: Tf, scores: Tensor, label: Tensor, classes: Tensor): LossOutput {
  const lowered = tf.sub(scores, tf.max(scores, 1, true));
  const powers = tf.exp(lowered);
  const total = tf.sum(powers, 1, true);
  const truth = tf.cast(tf.equal(label, classes), 'float32');
  return {
    value: tf.sub(tf.log(total), tf.sum(tf.mul(truth, lowered), 1, true)),
    slope: tf.sub(tf.div(powers, total), truth),
  };
}
