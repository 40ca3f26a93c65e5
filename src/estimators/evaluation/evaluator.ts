import { inStage, UnavailableError } from '../../core/errors.js';
import { param, type ParamTable } from '../../core/param.js';
import type { RemoteFrame } from '../../core/remote.js';
import { finishNow, Run, type RunOptions, type Steps } from '../../core/run.js';
import { warningListener, type WarningOptions } from '../../core/warnings.js';
import { requireRows } from '../../columns/access.js';
import { DataFrame, type FrameInput } from '../../data/frame.js';
import { Scan } from '../../data/scan/scan.js';
import { runStage } from '../../framework/built-in.js';
import { weightCol } from '../shared-params.js';
import { Stage } from '../../framework/stage.js';
import type { Tally } from '../../summary/tally.js';
import { type LabelFacts, LabelTally, type TruthColumns } from './label-facts.js';

/** A promise, except for `any`. So a subclass's `evaluate` may still take frames alone, and return a number. */
type ScanScore<Rows> = 0 extends 1 & Rows ? number : Promise<number>;

/** What a metric's tally may use. */
export interface Scoring {
  readonly memory: number;
  warn(message: string): void;
}

/** A tally, and the columns that it reads beside the labels and the weights. */
export interface MetricTally extends Tally<number> {
  readonly columns: readonly string[];
}

/** Scores a model's predictions with one number. Extend it, and write `evaluate`, for a metric of your own. */
export abstract class Evaluator<Table extends ParamTable = {}> extends Stage<Table> {
  /** Whether a tuner looks for the largest score or for the smallest. */
  get isLargerBetter(): boolean {
    return true;
  }

  abstract evaluate(predictions: FrameInput): number;

  /** `evaluate` for a scan, or a frame that may be on a cluster. An evaluator of your own must override it to take those. */
  evaluateAsync(predictions: FrameInput | RemoteFrame | Scan, options?: RunOptions): Promise<number> {
    const remotely = this.isBuiltIn ? 'evaluate' : undefined;
    return runStage(
      this,
      { input: predictions, options, kind: Run, remotely },
      async (snapshot, frame, run) =>
        snapshot instanceof BuiltInEvaluator ? snapshot.evaluateWith(frame, run) : this.evaluate(frame),
      async (snapshot, scan, run) => {
        if (snapshot instanceof BuiltInEvaluator && !snapshot.hasOwnEvaluate) return snapshot.evaluateScan(scan, run);
        throw new UnavailableError(
          'an evaluate of your own takes a frame. Use await scan.toFrame(), or override evaluateAsync.',
        );
      },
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
  override evaluate(predictions: FrameInput, options?: WarningOptions): number;
  /** For a scan it reads the rows once, and returns a promise. */
  override evaluate<Rows extends Scan>(predictions: Rows, options?: RunOptions): ScanScore<Rows>;
  override evaluate(predictions: FrameInput | Scan, options: RunOptions = {}): number | Promise<number> {
    if (predictions instanceof Scan) {
      const call = { input: predictions, options, kind: Run };
      return runStage(
        this,
        call,
        (own, frame, run) => own.evaluateWith(frame, run),
        (own, scan, run) => own.evaluateScan(scan, run),
      );
    }
    return inStage(this.typeName, () => {
      const warn = warningListener(options);
      return finishNow(this.steps(DataFrame.from(predictions), warn));
    });
  }

  /** @internal */
  get hasOwnEvaluate(): boolean {
    return this.evaluate !== BuiltInEvaluator.prototype.evaluate;
  }

  /** @internal With pauses, unless a subclass has an `evaluate` of its own. */
  async evaluateWith(frame: DataFrame, run: Run): Promise<number> {
    if (this.hasOwnEvaluate) return this.evaluate(frame, run.options);
    return run.finish(this.steps(frame, (message) => run.warn(message)));
  }

  /** @internal */
  evaluateScan(predictions: Scan, run: Run): Promise<number> {
    const { labelCol, weightCol } = this.truthColumns;
    const tally = this.checkedTally({ memory: run.memory, warn: (message) => run.warn(message) });
    const columns = [...tally.columns, labelCol, ...(weightCol ? [weightCol] : [])];
    // The first batch has all columns, so that an error can name the nearest.
    return predictions.peek(run, async (_, scan) => {
      await scan.each(run, columns, (batch) => run.finish(tally.add(batch)));
      return run.finish(tally.finish());
    });
  }

  private *steps(frame: DataFrame, warn: Scoring['warn']): Steps<number> {
    requireRows(frame);
    const tally = this.checkedTally({ memory: Infinity, warn });
    yield* tally.add(frame);
    return yield* tally.finish();
  }

  /** The metric's tally, with what the labels say against it. */
  private checkedTally(scoring: Scoring): MetricTally {
    const [metric, labels] = [this.tally(scoring), new LabelTally(this.truthColumns)];
    const warnIfUndefined = (facts: LabelFacts): void => {
      const reason = this.whyUndefined(facts);
      if (reason) scoring.warn(`The metric ${this.anyParams.metricName} is undefined, because ${reason}.`);
    };
    return {
      columns: metric.columns,
      *add(rows) {
        yield* metric.add(rows);
        yield;
        labels.add(rows);
      },
      *finish() {
        const facts = labels.finish();
        const score = yield* metric.finish();
        warnIfUndefined(facts);
        return score;
      },
    };
  }

  /** @internal */
  get truthColumns(): TruthColumns {
    return this.params as TruthColumns;
  }

  /** @internal */
  abstract whyUndefined(labels: LabelFacts): string | undefined;

  /** @internal */
  protected abstract tally(scoring: Scoring): MetricTally;
}
