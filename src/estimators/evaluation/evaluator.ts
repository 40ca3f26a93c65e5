import { inStage } from '../../core/errors.js';
import { param, type ParamTable } from '../../core/param.js';
import { requireRows } from '../../data/access.js';
import { DataFrame, type FrameInput } from '../../data/frame.js';
import { weightCol } from '../shared-params.js';
import { Stage } from '../stage.js';

/** Scores a model's predictions with one number. Extend it, and write `evaluate`, for a metric of your own. */
export abstract class Evaluator<Table extends ParamTable = {}> extends Stage<Table> {
  /** Whether a tuner looks for the largest score or for the smallest. */
  get isLargerBetter(): boolean {
    return true;
  }

  abstract evaluate(predictions: FrameInput): number;
}

export const truthParams = {
  labelCol: param.string({ default: 'label', doc: 'The column of true labels.' }),
  weightCol,
};

export const predictionCol = param.string({ default: 'prediction', doc: 'The column of predictions.' });

export abstract class BuiltInEvaluator<Table extends typeof truthParams> extends Evaluator<Table> {
  evaluate(predictions: FrameInput): number {
    return inStage(this.typeName, () => {
      const frame = DataFrame.from(predictions);
      requireRows(frame);
      return this.score(frame);
    });
  }

  /** @internal */
  protected abstract score(frame: DataFrame): number;
}
