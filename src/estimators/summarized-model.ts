import { finiteNumbers, requireRows, rowWeights } from '../columns/access.js';
import { inStage, UnavailableError } from '../core/errors.js';
import type { Options } from '../core/param.js';
import type { RemoteFrame } from '../core/remote.js';
import { finishNow, Run, type RunOptions } from '../core/run.js';
import type { DataFrame, FrameInput } from '../data/frame.js';
import type { predictorParams } from '../definitions/models/params.js';
import { runStage } from '../framework/built-in.js';
import { allOutputs, type PredictorState } from '../predictors/predictor.js';
import {
  type KnownFigures,
  type Summary,
  type SummarySource,
  type TrainingHistory,
  withHistory,
} from '../summary/summary.js';
import { labelFacts, oneLabel } from './evaluation/label-facts.js';
import { PredictionModel } from './prediction-model.js';

/** Rows, and the scores that a model is to be judged by on them. */
export interface ScoredFrame {
  readonly frame: DataFrame;
  readonly scores?: Float64Array;
}

function once<T>(compute: () => T): () => T {
  let result: T | undefined;
  return () => (result ??= compute());
}

/** A model with figures for its training data, and through `evaluate` for other data. */
export abstract class SummarizedModel<
  State extends PredictorState,
  Table extends typeof predictorParams,
  S extends Summary,
  /** What the fit knows, beyond the model, that a training summary needs. */
  Extra = undefined,
> extends PredictionModel<State, Table> {
  private training?: { readonly summary: S & TrainingHistory; readonly heldOut: S };

  get hasSummary(): boolean {
    return this.training !== undefined;
  }

  /** The figures for the training data, with the parameters as they were at the fit. It keeps that data in memory. */
  get summary(): S & TrainingHistory {
    return inStage(this.definition.type, () => {
      if (this.training) return this.training.summary;
      throw new UnavailableError(
        'there is no training summary, because the model was loaded or has released its training data. Use await model.evaluate(frame).',
      );
    });
  }

  /** Drops the summary, so that the training data can be freed. */
  releaseTrainingData(): this {
    this.training = undefined;
    return this;
  }

  /** The summary's figures for other data. */
  evaluate(input: FrameInput | RemoteFrame, options?: RunOptions): Promise<S> {
    return runStage(this, { input, options, kind: Run, remotely: 'evaluate' }, async (snapshot, frame, run) => {
      requireRows(frame);
      const model = snapshot.withAllOutputs(frame);
      model.checkLabels(finiteNumbers(frame, model.columnName('labelCol')));
      await run.pause();
      rowWeights(frame, model.columnName('weightCol'));
      await run.pause();
      const reason = oneLabel(
        labelFacts(frame, { labelCol: model.columnName('labelCol'), weightCol: model.columnName('weightCol') }),
      );
      if (reason) run.warn(`Figures such as r² and the areas under curves are undefined, because ${reason}.`);
      const narrow = model.withoutWideOutputs();
      const predictions = await narrow.apply(frame, run);
      return model.createSummary(
        model.summarySource((own) => (own === narrow ? predictions : finishNow(own.steps(frame))), narrow),
      );
    });
  }

  /** @internal */
  attachSummary(frame: DataFrame, history: readonly number[], extra?: Extra): this {
    const model = this.withAllOutputs(frame);
    const source = model.summarySource((own) => finishNow(own.steps(frame)));
    const heldOut = model.summarySource((own) => {
      const scored = own.holdOut(frame);
      return finishNow(own.addOutputs(scored.frame, scored.scores));
    });
    this.training = {
      summary: withHistory(model.createSummary({ ...source, warnings: () => this.fitInfo.warnings }, extra), history),
      heldOut: model.createSummary(heldOut),
    };
    return this;
  }

  /** @internal A summary of rows that are on a cluster. With a `history`, it becomes the training summary. */
  summaryOfFigures(known: KnownFigures, history?: readonly number[], extra?: Extra): S {
    const model = this.copy().releaseTrainingData();
    const source = model.summarySource(() => {
      throw new UnavailableError('this needs the rows, which stayed on the cluster. Use await model.transform(frame).');
    });
    const summary = model.createSummary({ ...source, known }, extra);
    if (history) this.training = { summary: withHistory(summary, history), heldOut: model.createSummary(source) };
    return summary;
  }

  /** @internal The figures for what `holdOut` gives. */
  protected get heldOutSummary(): S {
    return this.summary && this.training!.heldOut;
  }

  /** @internal The training rows that the model can score as if it had not seen them. */
  protected holdOut(frame: DataFrame): ScoredFrame {
    return { frame: frame.slice(0, 0) };
  }

  /** @internal */
  protected abstract createSummary(source: SummarySource, extra?: Extra): S;

  /** @internal */
  protected checkLabels(_labels: Float64Array): void {}

  /** A snapshot that gives a free name to each output that a summary needs, if it is switched off or taken. */
  private withAllOutputs(frame: DataFrame): this {
    const params = Object.keys(allOutputs(this.predictor));
    // No figure needs them, and they are costly.
    const names: Record<string, string> = this.hasParam('contributionsCol') ? { contributionsCol: '' } : {};
    for (const param of params) {
      let name =
        this.columnName(param) ||
        ((this.definition.params as Record<string, { default: unknown }>)[param].default as string);
      if (!name) continue;
      while (frame.data.has(name) || Object.values(names).includes(name)) name += '_';
      names[param] = name;
    }
    return this.copy(names as Options<Table>).releaseTrainingData();
  }

  /** @internal A snapshot whose outputs take a few numbers a row, however many classes or trees there are. */
  private withoutWideOutputs(): this {
    const wide = Object.entries(allOutputs(this.predictor)).filter(
      ([param, { width = 1 }]) => width > 2 && this.columnName(param),
    );
    return wide.length > 0 ? this.copy(Object.fromEntries(wide.map(([param]) => [param, ''])) as Options<Table>) : this;
  }

  /** @internal `predict` gives the data with the outputs of a snapshot: this one, or the `narrow` one. */
  protected summarySource(predict: (model: this) => DataFrame, narrow = this.withoutWideOutputs()): SummarySource {
    const predictions = once(() => predict(this));
    return {
      stage: this.definition.type,
      predictions,
      narrowPredictions: narrow === this ? predictions : () => predict(narrow),
      labelCol: this.columnName('labelCol'),
      featuresCol: this.columnName('featuresCol'),
      predictionCol: this.columnName('predictionCol'),
      weightCol: this.columnName('weightCol') || undefined,
    };
  }
}
