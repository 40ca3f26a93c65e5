// A table may have columns of its own under the names that an evaluator reads, and a score of those would mean nothing.
import type { ParamTable } from '../core/param.js';
import { BuiltInEvaluator, type Evaluator } from '../estimators/evaluation/evaluator.js';
import { PredictionModel } from '../estimators/prediction-model.js';
import type { Stage } from '../framework/stage.js';
import { labelPairs } from '../pipeline/labelled-rows.js';

const COLUMNS = ['labelCol', 'predictionCol', 'rawPredictionCol', 'probabilityCol'] as const;

/** The evaluator, but reading what the stages made of a label, and outputs that have a `_` to avoid the table's own. */
export function following(evaluator: Evaluator, stages: readonly Stage[]): Evaluator {
  const predictor = stages.findLast((stage) => stage instanceof PredictionModel);
  if (!predictor || !(evaluator instanceof BuiltInEvaluator)) return evaluator;
  const moved = COLUMNS.flatMap((param) => {
    const [given, own] = [evaluator.anyParams[param], predictor.anyParams[param]];
    const isMade =
      param === 'labelCol' && labelPairs(stages).some(({ input, output }) => input === given && output === own);
    const isRenamed = given && own?.replace(/_+$/, '') === given && !(evaluator as Stage<ParamTable>).isSet(param);
    return isMade || isRenamed ? [[param, own]] : [];
  });
  return moved.length > 0 ? evaluator.copy().setAnyParams(Object.fromEntries(moved)) : evaluator;
}
