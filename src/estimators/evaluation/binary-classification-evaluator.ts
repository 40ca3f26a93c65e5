import type { Accessors } from '../../core/configurable.js';
import { DataError } from '../../core/errors.js';
import { findInBlocks, numbersInBlocks } from '../../core/in-blocks.js';
import { type Options, param } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import { badCell, finiteNumbers, INDEX_ADVICE, vectors } from '../../columns/access.js';
import type { DataFrame } from '../../data/frame.js';
import { valueAt } from '../../linalg/rows.js';
import { areaUnder, prCurve, rocCurve } from '../../summary/curves.js';
import { ScoreTally } from '../../summary/score-tally.js';
import { batchWeights } from '../../summary/tally.js';
import { BuiltInEvaluator, type MetricTally, type Scoring, truthParams } from './evaluator.js';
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

function* readScores(frame: DataFrame, name: string): Steps<Float64Array> {
  if (frame.require(name).type !== 'vector') return finiteNumbers(frame, name);
  const { rows } = vectors(frame, name);
  if (rows.numCols !== 2)
    throw new DataError(
      `column ${quote(name)} has scores for ${rows.numCols} classes. Use MulticlassClassificationEvaluator.`,
    );
  const scores = yield* numbersInBlocks(rows.numRows, (row) => valueAt(rows, row, 1));
  const bad = yield* findInBlocks(scores.length, (row) => Number.isNaN(scores[row]));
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
  protected tally({ memory, warn }: Scoring): MetricTally {
    const { labelCol, weightCol, rawPredictionCol, metricName, numBins } = this.params;
    const tally = ScoreTally.within(memory, numBins);
    return {
      columns: [rawPredictionCol],
      *add(rows) {
        const scores = yield* readScores(rows, rawPredictionCol);
        const labels = finiteNumbers(rows, labelCol);
        const bad = yield* findInBlocks(labels.length, (row) => labels[row] !== 0 && labels[row] !== 1);
        if (bad >= 0) throw badCell(labelCol, bad, labels[bad], `A binary label is 0 or 1. ${INDEX_ADVICE}`);
        yield* tally.add(scores, labels, batchWeights(rows, weightCol));
      },
      *finish() {
        const counts = yield* tally.finish();
        const caveat = tally.describe(counts, [metricName]);
        if (caveat) warn(caveat);
        return areaUnder(yield* (metricName === 'areaUnderROC' ? rocCurve : prCurve)(counts));
      },
    };
  }
}
