import { inStage } from '../../core/errors.js';
import { param, type ParamTable } from '../../core/param.js';
import type { RemoteFrame } from '../../core/remote.js';
import { finishNow, Run, type RunOptions, type Steps } from '../../core/run.js';
import { warningListener, type WarningOptions } from '../../core/warnings.js';
import { requireRows } from '../../columns/access.js';
import { DataFrame, type FrameInput } from '../../data/frame.js';
import { runStage } from '../../framework/built-in.js';
import { weightCol } from '../shared-params.js';
import { Stage } from '../../framework/stage.js';
import { type LabelFacts, labelFacts, type TruthColumns } from './label-facts.js';

/** Scores a model's predictions with one number. Extend it, and write `evaluate`, for a metric of your own. */
export abstract class Evaluator<Table extends ParamTable = {}> extends Stage<Table> {
  /** Whether a tuner looks for the largest score or for the smallest. */
  get isLargerBetter(): boolean {
    return true;
  }

  abstract evaluate(predictions: FrameInput): number;

  /** `evaluate` for a frame that may be on a cluster. An evaluator of your own must override it to take such a frame. */
  evaluateAsync(predictions: FrameInput | RemoteFrame, options?: RunOptions): Promise<number> {
    const remotely = this.isBuiltIn ? 'evaluate' : undefined;
    return runStage(this, { input: predictions, options, kind: Run, remotely }, async (snapshot, frame, run) =>
      snapshot instanceof BuiltInEvaluator ? snapshot.evaluateWith(frame, run) : this.evaluate(frame),
    );
  }
}

export const truthParams = {
  labelCol: param.string({ default: 'label', doc: 'The column of true labels.' }),
  weightCol,
};

export const predictionCol = param.string({ default: 'prediction', doc: 'The column of predictions.' });

export abstract class BuiltInEvaluator<Table extends typeof truthParams> extends Evaluator<Table> {
  /** A metric that these labels leave undefined has Spark's value, and a warning. */
  override evaluate(predictions: FrameInput, options: WarningOptions = {}): number {
    return inStage(this.typeName, () => {
      const warn = warningListener(options);
      return finishNow(this.steps(DataFrame.from(predictions), warn));
    });
  }

  /** @internal With pauses, unless a subclass has an `evaluate` of its own. */
  async evaluateWith(frame: DataFrame, run: Run): Promise<number> {
    if (this.evaluate !== BuiltInEvaluator.prototype.evaluate) return this.evaluate(frame, run.options);
    return run.finish(this.steps(frame, (message) => run.warn(message)));
  }

  private *steps(frame: DataFrame, warn: (message: string) => void): Steps<number> {
    requireRows(frame);
    const score = yield* this.score(frame);
    yield;
    const reason = this.whyUndefined(labelFacts(frame, this.truthColumns));
    if (reason) warn(`The metric ${this.anyParams.metricName} is undefined, because ${reason}.`);
    return score;
  }

  /** @internal */
  get truthColumns(): TruthColumns {
    return this.params as TruthColumns;
  }

  /** @internal */
  abstract whyUndefined(labels: LabelFacts): string | undefined;

  /** @internal */
  protected abstract score(frame: DataFrame): Steps<number>;
}
