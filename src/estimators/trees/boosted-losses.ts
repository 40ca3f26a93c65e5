// The losses of boosted trees: each one's entry in the table, its start, and the scale on which it is fitted.
import { badCell } from '../../columns/access.js';
import { DataError } from '../../core/errors.js';
import { findInBlocks, numbersInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import type { Targets } from '../../kernels/backend.js';
import { sum } from '../../linalg/arrays.js';
import { type BoostedLoss, hasLogLink } from '../../predictors/boosted.js';
import { sampleQuantile } from '../../trees/boosting/sample-quantile.js';
import type { Objective } from '../../trees/boosting/task.js';
import { type Instances, sumByLabel } from '../instances.js';

/** The share of a class without rows. */
const LEAST_SHARE = 1e-15;
/** A normal distribution's deviation, in medians of the absolute deviation. */
const NORMAL_SPREAD = 1.4826;

export interface TableLoss extends Pick<Objective, 'loss' | 'refit'> {
  /** From the table's mean loss to the one that people know. */
  describe(loss: number): number;
  /** That loss grows with this power of the label's unit. */
  readonly degree: number;
}

const twice = (loss: number): number => 2 * loss;

export function tableLoss({ lossType, lossSetting }: BoostedLoss): TableLoss {
  switch (lossType) {
    case 'logistic':
      return { loss: { name: 'logistic' }, describe: Number, degree: 0 };
    case 'softmax':
      return { describe: Number, degree: 0 };
    case 'squared':
      return { loss: { name: 'squared' }, describe: twice, degree: 2 };
    case 'absolute':
      return { loss: { name: 'quantile', settings: [0.5] }, refit: 'quantile', describe: twice, degree: 1 };
    case 'quantile':
      return { loss: { name: 'quantile', settings: [lossSetting] }, refit: 'quantile', describe: Number, degree: 1 };
    case 'huber': {
      // The table's is σ/2 more, and in units of σ.
      const describe = (loss: number): number => Math.max(0, loss - lossSetting / 2) * lossSetting;
      return { loss: { name: 'huber', scalar: lossSetting, settings: [1] }, refit: 'huber', describe, degree: 2 };
    }
    default: {
      const power = { poisson: 1, gamma: 2, tweedie: lossSetting }[lossType];
      return { loss: { name: 'tweedie', settings: [power, 0] }, refit: 'log', describe: twice, degree: 2 - power };
    }
  }
}

export function* checkLabels({ labels, labelCol }: Instances, lossType: string): Steps<void> {
  if (!hasLogLink(lossType)) return;
  const isGamma = lossType === 'gamma';
  const bad = yield* findInBlocks(labels.length, (row) => (isGamma ? labels[row] <= 0 : labels[row] < 0));
  if (bad >= 0)
    throw badCell(
      labelCol,
      bad,
      labels[bad],
      `The ${lossType} loss takes labels ${isGamma ? 'above' : 'of at least'} 0.`,
    );
}

function weightedMean({ labels, weights }: Targets, of: (label: number) => number = Number): number {
  const totalWeight = weights ? sum(weights) : labels.length;
  let mean = 0;
  for (let row = 0; row < labels.length; row++) mean += ((weights ? weights[row] : 1) / totalWeight) * of(labels[row]);
  return mean;
}

/** The scores that are best for all rows alike. */
export function baseScoresOf(rows: Targets, loss: BoostedLoss, numClasses: number): Float64Array {
  const { lossType } = loss;
  if (numClasses > 0) {
    const totals = sumByLabel(rows, numClasses);
    const all = sum(totals);
    const logShares = totals.map((total) => Math.log(Math.max(total / all, LEAST_SHARE)));
    return lossType === 'softmax' ? logShares : Float64Array.of(logShares[1] - logShares[0]);
  }
  if (hasLogLink(lossType)) return Float64Array.of(Math.log(weightedMean(rows)));
  const centre = sampleQuantile(rows, lossType === 'quantile' ? loss.lossSetting : 0.5);
  return Float64Array.of(lossType === 'squared' ? centre + weightedMean(rows, (label) => label - centre) : centre);
}

/** How labels and scores are brought to a size near 1, so that no setting depends on the label's units. */
export interface LabelScale {
  readonly centre: number;
  readonly unit: number;
}

export function labelScaleOf(rows: Targets, lossType: string, labelCol: string): LabelScale {
  const centre = hasLogLink(lossType) ? 0 : sampleQuantile(rows, 0.5);
  const unit = weightedMean(rows, (label) => Math.abs(label - centre));
  if (unit === 0 && hasLogLink(lossType))
    throw new DataError(
      `every label in column ${quote(labelCol)} is 0, and the ${lossType} loss predicts a mean above 0.`,
    );
  if (unit === Infinity)
    throw new DataError(
      `the labels in column ${quote(labelCol)} are so far apart that their differences overflow. Scale them down.`,
    );
  return { centre, unit: unit || 1 };
}

/** The deviation of the label, as most of the rows have it. */
export function robustDeviation(rows: Targets, { centre, unit }: LabelScale): number {
  return NORMAL_SPREAD * sampleQuantile(rows, 0.5, (label) => Math.abs(label - centre)) || unit;
}

/** To 36 bits. Labels or weights in other units then become the very same numbers, and so break ties between splits alike. */
export function rounded(value: number): number {
  const spread = value * (2 ** 17 + 1);
  return spread - (spread - value);
}

export function scaledLabels(labels: Float64Array, { centre, unit }: LabelScale): Steps<Float64Array> {
  return numbersInBlocks(labels.length, (row) => rounded((labels[row] - centre) / unit));
}
