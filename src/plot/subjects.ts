// Finds, in whatever a plot was given, the model or the summary that it shows.
import { classNamer } from '../columns/cell-text.js';
import { ParameterError } from '../core/errors.js';
import { invalid } from '../core/param.js';
import { splitAtPredictor } from '../pipeline/pipeline.js';
import type { AnyPredictionModel } from '../estimators/prediction-model.js';
import type { AnySummarizedModel } from '../estimators/summarized-model.js';
import { Transformer } from '../framework/stage.js';
import { ClassificationSummary } from '../summary/classification-summary.js';
import { Summary } from '../summary/summary.js';

/** A summary, or a fitted model, pipeline or tuner, for its training summary. */
export type Summarized = Summary | Transformer;

/** The last stage that predicts. */
export function modelIn(subject: Transformer): AnySummarizedModel {
  if (subject instanceof Transformer) return splitAtPredictor(subject).last;
  throw invalid('what is plotted', 'a fitted model or pipeline', subject);
}

/** One whose state has the `field`, which says that it is of the `kind`. */
export function modelWith<State>(
  subject: Transformer,
  field: keyof State & string,
  kind: string,
): AnyPredictionModel<State> {
  const model = modelIn(subject);
  if (field in model.state) return model as unknown as AnyPredictionModel<State>;
  throw new ParameterError(`this plot is for ${kind}, not for a ${model.typeName}`);
}

export function summaryIn(subject: Summarized): Summary {
  return subject instanceof Summary ? subject : modelIn(subject).summary;
}

export const classNamerOf = ({ predictions, labelCol }: ClassificationSummary): ((index: number) => string) =>
  classNamer(predictions.require(labelCol).metadata?.categories);

export function classificationIn(subject: Summarized): ClassificationSummary {
  const summary = summaryIn(subject);
  if (summary instanceof ClassificationSummary) return summary;
  throw new ParameterError('this plot is for a classifier, not for a regression');
}
