import type { Accessors } from '../../core/configurable.js';
import { DataError } from '../../core/errors.js';
import { inBlocks } from '../../core/in-blocks.js';
import { type Options, param } from '../../core/param.js';
import { badCell, finiteNumbers, type Table, vectors } from '../../columns/access.js';
import type { NumericColumn } from '../../columns/column.js';
import { quote, quoteAll } from '../../core/text.js';
import { valueAt } from '../../linalg/rows.js';
import { Confusion } from '../../summary/confusion.js';
import { batchWeights } from '../../summary/tally.js';
import { BuiltInEvaluator, type MetricTally, predictionCol, type Scoring, truthParams } from './evaluator.js';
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

/** The labels 1 and 2 pass for indices, but a model that was trained on their indices predicts 0 and 1. */
function warnOfRawLabels(rows: Table, labelCol: string, outputCol: string, warn: Scoring['warn']): void {
  const { classNames = [] } = rows.require(outputCol) as NumericColumn;
  const values = classNames.map(Number);
  if (
    rows.require(labelCol).metadata?.categories ||
    values.some(Number.isNaN) ||
    values.every((value, i) => value === i)
  )
    return;
  warn(
    `Column ${quote(outputCol)} has the positions of the classes ${quoteAll(classNames)}, but ${quote(labelCol)} is not an indexer's output. Set labelCol to the column that the model was trained on.`,
  );
}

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
  protected tally({ warn }: Scoring): MetricTally {
    const { labelCol, weightCol, predictionCol, metricName, metricLabel, beta } = this.params;
    if (metricName === 'logLoss') return this.logLoss();
    const confusion = new Confusion();
    let isFirst = true;
    return {
      columns: [predictionCol],
      *add(rows) {
        const labels = finiteNumbers(rows, labelCol);
        yield;
        const weights = batchWeights(rows, weightCol);
        yield;
        if (isFirst) warnOfRawLabels(rows, labelCol, predictionCol, warn);
        isFirst = false;
        yield* confusion.add({ predicted: finiteNumbers(rows, predictionCol), labels, weights });
      },
      *finish() {
        yield;
        if (metricName.endsWith('ByLabel') && !confusion.labels.includes(metricLabel))
          throw new DataError(`no row has the label ${metricLabel}, which metricLabel names`);
        return METRICS[metricName](confusion, metricLabel, beta);
      },
    };
  }

  private logLoss(): MetricTally {
    const { labelCol, weightCol, probabilityCol, eps } = this.params;
    let [loss, total] = [0, 0];
    return {
      columns: [probabilityCol],
      *add(batch) {
        const labels = finiteNumbers(batch, labelCol);
        yield;
        const weights = batchWeights(batch, weightCol);
        yield;
        const { rows } = vectors(batch, probabilityCol);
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
      },
      *finish() {
        yield;
        return loss / total;
      },
    };
  }
}
