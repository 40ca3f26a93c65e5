// Each row's scores, from a model that has not seen the row.
import { vectors } from '../../columns/access.js';
import { DataError } from '../../core/errors.js';
import type { Seed } from '../../core/random.js';
import type { Run, Steps } from '../../core/run.js';
import { formatCount } from '../../core/text.js';
import type { DataFrame } from '../../data/frame.js';
import { eachRow, findRows } from '../../data/row-groups.js';
import type { Instances } from '../../estimators/instances.js';
import type { AnyPredictionModel } from '../../estimators/prediction-model.js';
import type { Estimator } from '../../framework/stage.js';
import { argmax, findNonFinite } from '../../linalg/arrays.js';
import { inRanges } from '../../linalg/ranges.js';
import type { Rows } from '../../linalg/rows.js';
import { plainRows } from '../../linalg/selection.js';
import { classScorer, type ScoreType } from '../../predictors/class-scores.js';
import { deal } from '../folds.js';
import { LocalFolds } from '../local-folds.js';
import { TrialWarnings } from '../trial-warnings.js';

export interface Dealt {
  readonly numFolds: number;
  /** `numFolds` for a row that is never held out. */
  readonly foldOf: Float64Array;
  /** The others. */
  readonly heldOut: Uint32Array;
}

/** Stratified folds. A class's only row is never held out, so every fold trains on every class. */
export function* dealByClass(
  frame: DataFrame,
  { labels, labelCol }: Instances,
  counts: Float64Array,
  { numFolds, seed }: { readonly numFolds: number; readonly seed: Seed },
): Steps<Dealt> {
  const heldOut = yield* findRows(labels.length, (row) => counts[labels[row]] > 1);
  if (heldOut.length < numFolds) {
    throw new DataError(
      `numFolds is ${numFolds}, but only ${formatCount(heldOut.length)} rows can be held out. Such a row has weight, and is not the only one of its class.`,
      { option: 'numFolds' },
    );
  }
  const classes = frame.select(labelCol).take(heldOut);
  const folds = yield* deal(classes, { stratifyCol: labelCol, seed }, (place) => place % numFolds);
  const foldOf = new Float64Array(labels.length).fill(numFolds);
  yield* eachRow(heldOut.length, (i) => (foldOf[heldOut[i]] = folds[i]));
  return { numFolds, foldOf, heldOut };
}

function* scoresOf(model: AnyPredictionModel, type: ScoreType, features: Rows): Steps<Float64Array> {
  const [rows, { score, numScores, valueWork, rowWork }] = [yield* plainRows(features), classScorer(model, type)];
  const scores = new Float64Array(rows.numRows * numScores);
  const work = (rows.values.length / rows.numRows) * valueWork + rowWork + numScores;
  yield* inRanges(rows.numRows, work, (start, end) => score(rows, start, end, scores.subarray(start * numScores)));
  if (findNonFinite(scores) >= 0) throw new DataError("the classifier's scores overflow. Scale the features down.");
  return scores;
}

/** Each of the scores, for the rows that are `heldOut`. The progress has each fold's share of wrong predictions. */
export async function scoreOutOfFold(
  classifier: Estimator,
  type: ScoreType,
  frame: DataFrame,
  { featuresCol, labels }: Instances,
  { numFolds, foldOf, heldOut }: Dealt,
  run: Run,
): Promise<Float64Array[]> {
  const warnings = new TrialWarnings();
  const options = { ...run.options, onWarning: (message: string) => warnings.add(message) };
  const columns: Float64Array[] = [];
  const trials = { stages: [classifier], untuned: 0, foldsAtOnce: 1, options };
  await new LocalFolds(frame, foldOf, numFolds, classifier, run).each(
    trials,
    async ({ training, validation }, fold) => {
      const model = (await classifier.fit(training as DataFrame, options)) as AnyPredictionModel;
      const scores = await run.finish(scoresOf(model, type, vectors(validation as DataFrame, featuresCol).rows));
      const places = await run.finish(findRows(heldOut.length, (i) => foldOf[heldOut[i]] === fold));
      const [width, even] = [scores.length / places.length, type === 'probability' ? 0.5 : 0];
      while (columns.length < width) columns.push(new Float64Array(heldOut.length));
      let wrong = 0;
      await run.finish(
        eachRow(places.length, (i) => {
          for (let k = 0; k < width; k++) columns[k][places[i]] = scores[i * width + k];
          const predicted = width === 1 ? Number(scores[i] > even) : argmax(scores, i * width, width);
          if (predicted !== labels[heldOut[places[i]]]) wrong++;
        }),
      );
      run.report(fold + 1, numFolds, wrong / places.length);
    },
  );
  warnings.passTo(run);
  return columns;
}
