import type { Accessors } from '../../core/configurable.js';
import { DataError } from '../../core/errors.js';
import { inBlocks } from '../../core/in-blocks.js';
import { type Options, param } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { badCell, finiteNumbers, rowWeights, vectors } from '../../columns/access.js';
import type { DataFrame } from '../../data/frame.js';
import { valueAt } from '../../linalg/rows.js';
import { Confusion } from '../../summary/confusion.js';
import { BuiltInEvaluator, predictionCol, truthParams } from './evaluator.js';
import { type LabelFacts, oneLabel } from './label-facts.js';

type Rate = (confusion: Confusion, label: number, beta: number) => number;

const precision: Rate = (confusion, label) => confusion.precision(label);
const recall: Rate = (confusion, label) => confusion.recall(label);
const falsePositiveRate: Rate = (confusion, label) => confusion.falsePositiveRate(label);
const fMeasure: Rate = (confusion, label, beta) => confusion.fMeasure(label, beta);

const weighted =
  (rate: Rate): Rate =>
  (confusion, _, beta) =>
    confusion.weighted((label) => rate(confusion, label, beta));

const METRICS = {
  f1: weighted((confusion, label) => confusion.fMeasure(label)),
  accuracy: (confusion) => confusion.accuracy,
  hammingLoss: (confusion) => 1 - confusion.accuracy,
  weightedPrecision: weighted(precision),
  weightedRecall: weighted(recall),
  weightedTruePositiveRate: weighted(recall),
  weightedFalsePositiveRate: weighted(falsePositiveRate),
  weightedFMeasure: weighted(fMeasure),
  truePositiveRateByLabel: recall,
  falsePositiveRateByLabel: falsePositiveRate,
  precisionByLabel: precision,
  recallByLabel: recall,
  fMeasureByLabel: fMeasure,
} satisfies Record<string, Rate>;

const params = {
  ...truthParams,
  predictionCol,
  metricName: param.choice({
    of: [...(Object.keys(METRICS) as (keyof typeof METRICS)[]), 'logLoss'],
    default: 'f1',
    doc: 'The metric.',
  }),
  metricLabel: param.number({ default: 0, min: 0, doc: 'The class that the metrics by label are for.' }),
  beta: param.number({
    default: 1,
    above: 0,
    doc: 'How many times as much recall counts as precision, in the F-measures.',
  }),
  probabilityCol: param.string({ default: 'probability', doc: 'The column of probabilities, for logLoss.' }),
  eps: param.number({
    default: 1e-15,
    above: 0,
    below: 0.5,
    doc: 'logLoss keeps a probability this far from 0 and 1.',
  }),
};

export interface MulticlassClassificationEvaluator extends Accessors<typeof params> {}

/** Accuracy, F-measures and rates of any number of classes, and the log-loss. */
export class MulticlassClassificationEvaluator extends BuiltInEvaluator<typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'MulticlassClassificationEvaluator', params }, options);
  }

  override get isLargerBetter(): boolean {
    return !/Loss$|falsePositive/i.test(this.params.metricName);
  }

  /** @internal */
  whyUndefined(labels: LabelFacts): string | undefined {
    const { metricName, metricLabel } = this.params;
    if (metricName.endsWith('ByLabel') && labels.named === 0) return `no row has the label ${metricLabel}`;
    return /falsePositive/i.test(metricName) ? oneLabel(labels) : undefined;
  }

  /** @internal */
  protected *score(frame: DataFrame): Steps<number> {
    const { metricName, metricLabel, beta } = this.params;
    const labels = finiteNumbers(frame, this.params.labelCol);
    yield;
    const weights = rowWeights(frame, this.params.weightCol);
    yield;
    if (metricName === 'logLoss') return yield* this.logLoss(frame, labels, weights);
    const confusion = yield* Confusion.inBlocks(finiteNumbers(frame, this.params.predictionCol), labels, weights);
    if (metricName.endsWith('ByLabel') && !confusion.labels.includes(metricLabel))
      throw new DataError(`no row has the label ${metricLabel}, which metricLabel names`);
    return METRICS[metricName](confusion, metricLabel, beta);
  }

  private *logLoss(frame: DataFrame, labels: Float64Array, weights: Float64Array | undefined): Steps<number> {
    const { labelCol, probabilityCol, eps } = this.params;
    const { rows } = vectors(frame, probabilityCol);
    let [loss, total] = [0, 0];
    yield* inBlocks(labels.length, (start, end) => {
      for (let row = start; row < end; row++) {
        const label = labels[row];
        if (!Number.isInteger(label) || label < 0 || label >= rows.numCols)
          throw badCell(labelCol, row, label, `The probabilities are for the labels 0 to ${rows.numCols - 1}.`);
        const probability = valueAt(rows, row, label);
        if (!(probability >= 0 && probability <= 1))
          throw badCell(probabilityCol, row, probability, 'A probability is from 0 to 1.');
        loss -= (weights?.[row] ?? 1) * Math.log(Math.min(Math.max(probability, eps), 1 - eps));
        total += weights?.[row] ?? 1;
      }
    });
    return loss / total;
  }
}
