import type { Accessors } from '../../core/configurable.js';
import { DataError } from '../../core/errors.js';
import { type Options, param } from '../../core/param.js';
import { quote } from '../../core/text.js';
import { badCell, finiteNumbers, INDEX_ADVICE, rowWeights, vectors } from '../../data/access.js';
import type { DataFrame } from '../../data/frame.js';
import { valueAt } from '../../linalg/rows.js';
import { areaUnder, ThresholdCounts } from '../../summary/curves.js';
import { BuiltInEvaluator, truthParams } from './evaluator.js';
import { type LabelFacts, oneLabel } from './label-facts.js';

const params = {
  ...truthParams,
  metricName: param.choice({ of: ['areaUnderROC', 'areaUnderPR'], default: 'areaUnderROC', doc: 'The metric.' }),
  rawPredictionCol: param.string({
    default: 'rawPrediction',
    doc: 'The scores: numbers, or vectors whose second value is for class 1.',
  }),
  numBins: param.number({
    default: 1000,
    min: 0,
    integer: true,
    doc: 'About how many points the curve is thinned to; 0 for all.',
  }),
};

function readScores(frame: DataFrame, name: string): Float64Array {
  if (frame.require(name).type !== 'vector') return finiteNumbers(frame, name);
  const { rows } = vectors(frame, name);
  if (rows.numCols !== 2)
    throw new DataError(
      `column ${quote(name)} has scores for ${rows.numCols} classes. Use MulticlassClassificationEvaluator.`,
    );
  const scores = new Float64Array(rows.numRows).map((_, row) => valueAt(rows, row, 1));
  const bad = scores.findIndex(Number.isNaN);
  if (bad >= 0) throw badCell(name, bad, NaN, 'A score must be a number.');
  return scores;
}

export interface BinaryClassificationEvaluator extends Accessors<typeof params> {}

/** The area under the ROC or the precision-recall curve. */
export class BinaryClassificationEvaluator extends BuiltInEvaluator<typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'BinaryClassificationEvaluator', params }, options);
  }

  /** @internal */
  whyUndefined(labels: LabelFacts): string | undefined {
    return oneLabel(labels);
  }

  /** @internal */
  protected score(frame: DataFrame): number {
    const { labelCol, weightCol, rawPredictionCol, metricName, numBins } = this.params;
    const scores = readScores(frame, rawPredictionCol);
    const labels = finiteNumbers(frame, labelCol);
    const bad = labels.findIndex((label) => label !== 0 && label !== 1);
    if (bad >= 0) throw badCell(labelCol, bad, labels[bad], `A binary label is 0 or 1. ${INDEX_ADVICE}`);
    const counts = new ThresholdCounts(scores, labels, rowWeights(frame, weightCol), numBins);
    return areaUnder(metricName === 'areaUnderROC' ? counts.roc : counts.pr);
  }
}
