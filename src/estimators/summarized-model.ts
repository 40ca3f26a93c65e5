import { finiteNumbers, requireRows } from '../columns/access.js';
import { CellError } from '../columns/row-origins.js';
import { inStage, UnavailableError } from '../core/errors.js';
import type { Options } from '../core/param.js';
import type { RemoteFrame } from '../core/remote.js';
import { finishNow, Run, type RunOptions } from '../core/run.js';
import type { DataFrame, FrameInput } from '../data/frame.js';
import type { Scan } from '../data/scan/scan.js';
import type { predictorParams } from '../definitions/models/params.js';
import { runStage } from '../framework/built-in.js';
import { finishOnThreads } from '../kernels/host/on-threads.js';
import { allOutputs, type PredictorState } from '../predictors/predictor.js';
import type { EstimateSource } from '../summary/coefficient-table.js';
import {
  type KnownFigures,
  type Summary,
  type SummarySource,
  type TrainingHistory,
  withHistory,
} from '../summary/summary.js';
import { batchWeights } from '../summary/tally.js';
import { LabelTally, oneLabel } from './evaluation/label-facts.js';
import { estimateSource, type FitFacts, type Inference } from './inference/estimates.js';
import { type AnyPredictionModel, PredictionModel } from './prediction-model.js';

export type AnySummarizedModel = SummarizedModel<PredictorState, typeof predictorParams, Summary>;

/** Rows, and the scores that a model is to be judged by on them. */
export interface ScoredFrame {
  readonly frame: DataFrame;
  readonly scores?: Float64Array;
}

const ON_CLUSTER = 'this needs the rows, which stayed on the cluster. Use await model.transform(frame).';
const IN_SCAN =
  'this needs the rows, which a scan does not keep. Use await model.transform(scan), or evaluate a frame such as await scan.head(100_000).';
const NOT_HELD_OUT =
  'out-of-bag figures need the training rows, which a scan does not keep. Hold rows out with randomSplit, and use await model.evaluate(rows).';
const NOT_TRAINING = 'only the training summary has one. Use model.summary, which a model has from its fit.';
const TABLE_IN_SCAN =
  'it needs the training rows, which did not fit in half of memory. Raise memory, or fit a sample of the scan.';
const TABLE_ON_CLUSTER = 'it needs the training rows, which stayed on the cluster. Fit a local frame.';
const TABLE_WITHOUT_ROWS =
  'it needs the training rows, which the fit did not keep. Fit a frame with the default solver.';

function once<T>(compute: () => T): () => T {
  let result: T | undefined;
  return () => (result ??= compute());
}

function warnOfOneLabel(labels: LabelTally, run: Run): void {
  const reason = oneLabel(labels.finish());
  if (reason) run.warn(`Figures such as r² and the areas under curves are undefined, because ${reason}.`);
}

/** A model with figures for its training data, and through `evaluate` for other data. */
export abstract class SummarizedModel<
  State extends PredictorState,
  Table extends typeof predictorParams,
  S extends Summary,
> extends PredictionModel<State, Table> {
  private training?: { readonly summary: S & TrainingHistory; readonly heldOut: S; readonly facts?: FitFacts };

  get hasSummary(): boolean {
    return this.training !== undefined;
  }

  /** The figures for the training data, with the parameters as they were at the fit. It keeps a frame's data in memory. */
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

  /** The summary's figures for other data. A scan is read once, and its summary has no figures for single rows. */
  evaluate(input: FrameInput | RemoteFrame | Scan, options?: RunOptions): Promise<S> {
    return runStage(
      this,
      { input, options, kind: Run, remotely: 'evaluate' },
      (snapshot, frame, run) => snapshot.evaluateFrame(frame, run),
      (snapshot, scan, run) => snapshot.evaluateScan(scan, run),
    );
  }

  /** @internal */
  attachSummary(frame: DataFrame, history: readonly number[], facts?: FitFacts): this {
    const model = this.withAllOutputs(frame);
    const source = model.summarySource((own) => finishNow(own.steps(frame)));
    const heldOut = model.summarySource((own) => {
      const scored = own.holdOut(frame);
      return finishNow(own.addOutputs(scored.frame, scored.scores));
    });
    this.training = {
      summary: withHistory(this.trainingSummary(model, source, frame, facts), history),
      heldOut: model.createSummary(heldOut),
      facts,
    };
    return this;
  }

  /** @internal `attachSummary` for a scan that is gone afterwards. It takes one pass. */
  async attachScanSummary(scan: Scan, history: readonly number[], run: Run, facts?: FitFacts): Promise<this> {
    try {
      const summary = await this.measure(
        scan,
        run,
        (model, source) => this.trainingSummary(model, source, TABLE_IN_SCAN, facts),
        (model, batch) => finishOnThreads(model.steps(batch), run),
      );
      return this.attach(summary, history, NOT_HELD_OUT);
    } catch (error) {
      // A prediction that is not finite spoils the figures, but not the fit.
      if (!(error instanceof CellError)) throw error;
      return this.attachHistory(history, error.message);
    }
  }

  /** @internal For a fit whose frame was in pages: the figures come from the `stored` rows, while those last. */
  async summariseStored(stored: Scan, run: Run): Promise<this> {
    const { summary, facts } = this.training!;
    this.keepOnlyHistory();
    return this.attachScanSummary(stored, summary.objectiveHistory, run, facts);
  }

  /** @internal For a fit that has no rows to go through again. */
  attachHistory(
    history: readonly number[],
    whyEmpty = 'the fit did not keep its rows. Use await model.evaluate(rows).',
  ): this {
    const source = this.sourceWithoutRows(`the training summary has no such figure, because ${whyEmpty}`);
    const summary = this.trainingSummary(this, { ...source, whyEmpty }, TABLE_WITHOUT_ROWS);
    return this.attach(summary, history, NOT_HELD_OUT);
  }

  /** @internal A summary of rows that are on a cluster. With a `history`, it becomes the training summary. */
  summaryOfFigures(known: KnownFigures, history?: readonly number[], facts?: FitFacts): S {
    const model = this.copy().releaseTrainingData();
    const source = { ...model.sourceWithoutRows(ON_CLUSTER), known };
    if (!history) return model.createSummary(source);
    const summary = model.createSummary({ ...source, estimates: model.estimates(TABLE_ON_CLUSTER, facts) }, facts);
    this.attach(summary, history, ON_CLUSTER);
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
  protected abstract createSummary(source: SummarySource, facts?: FitFacts): S;

  /** @internal What the coefficient table is made from, or why there is none. */
  protected inference(): Inference | string {
    return 'only linear, logistic, generalized linear and survival regression have one.';
  }

  /** @internal */
  protected checkLabels(_labels: Float64Array, _rows: DataFrame): void {}

  /** Of this model's summary, and of those of the models within it. */
  private keepOnlyHistory(): void {
    for (const inner of this.innerStages) if (inner instanceof SummarizedModel) inner.keepOnlyHistory();
    if (this.training) this.attachHistory(this.summary.objectiveHistory);
  }

  private estimates(rows: DataFrame | string, facts?: FitFacts): EstimateSource {
    return estimateSource(this as AnyPredictionModel, () => this.inference(), rows, facts);
  }

  /** `model` is a snapshot of this one. `rows` are those of the training, or why they are out of reach. */
  private trainingSummary(model: this, source: SummarySource, rows: DataFrame | string, facts?: FitFacts): S {
    const [estimates, warnings] = [model.estimates(rows, facts), (): readonly string[] => this.fitInfo.warnings];
    return model.createSummary({ ...source, estimates, warnings }, facts);
  }

  private attach(summary: S, history: readonly number[], whyNotHeldOut: string): this {
    const heldOut = this.createSummary(this.sourceWithoutRows(whyNotHeldOut));
    this.training = { summary: withHistory(summary, history), heldOut };
    return this;
  }

  /** @internal */
  protected async evaluateFrame(frame: DataFrame, run: Run): Promise<S> {
    requireRows(frame);
    const model = this.withAllOutputs(frame);
    const labels = this.labelTally();
    await this.checkTruth(frame, labels, run);
    warnOfOneLabel(labels, run);
    const narrow = model.withoutWideOutputs();
    const predictions = await narrow.apply(frame, run);
    return model.createSummary(
      model.summarySource((own) => (own === narrow ? predictions : finishNow(own.steps(frame))), narrow),
    );
  }

  /** @internal */
  protected async evaluateScan(scan: Scan, run: Run): Promise<S> {
    const labels = this.labelTally();
    const summary = await this.measure(
      scan,
      run,
      (model, source) => model.createSummary(source),
      (model, batch) => this.checkTruth(batch, labels, run).then(() => model.apply(batch, run)),
    );
    warnOfOneLabel(labels, run);
    if (summary.caveat) run.warn(summary.caveat);
    return summary;
  }

  /** Fills a new summary from one pass. `predict` gets a snapshot with only the outputs that the figures need. */
  private measure(
    given: Scan,
    run: Run,
    create: (model: this, source: SummarySource) => S,
    predict: (model: this, batch: DataFrame) => Promise<DataFrame>,
  ): Promise<S> {
    return given.peek(run, async (sample, scan) => {
      const model = this.withAllOutputs(sample);
      const summary = create(model, model.sourceWithoutRows(IN_SCAN));
      const [measured, outputs] = [summary.measuredColumns, Object.keys(allOutputs(model.predictor))];
      const lean = model.without(outputs.filter((param) => !measured.includes(model.columnName(param))));
      const made = outputs.map((param) => model.columnName(param));
      const read = new Set([summary.featuresCol, ...measured.filter((name) => !made.includes(name))]);
      const predictions = scan.derive(
        () => (batch) => predict(lean, batch),
        () => read,
      );
      await summary.measure(predictions, run);
      return summary;
    });
  }

  private labelTally(): LabelTally {
    return new LabelTally({ labelCol: this.columnName('labelCol'), weightCol: this.columnName('weightCol') });
  }

  private async checkTruth(rows: DataFrame, labels: LabelTally, run: Run): Promise<void> {
    this.checkLabels(finiteNumbers(rows, this.columnName('labelCol')), rows);
    await run.pause();
    batchWeights(rows, this.columnName('weightCol'));
    await run.pause();
    labels.add(rows);
  }

  private sourceWithoutRows(reason: string): SummarySource {
    const refuse = (): never => {
      throw new UnavailableError(reason);
    };
    return { ...this.summarySource(refuse, this), lacksRows: true };
  }

  /** A snapshot with these outputs switched off. */
  private without(outputs: readonly string[]): this {
    const used = outputs.filter((param) => this.columnName(param));
    return used.length > 0 ? this.copy(Object.fromEntries(used.map((param) => [param, ''])) as Options<Table>) : this;
  }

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
    const outputs = Object.entries(allOutputs(this.predictor));
    return this.without(outputs.flatMap(([param, { width = 1 }]) => (width > 2 ? param : [])));
  }

  /** @internal `predict` gives the data with the outputs of a snapshot: this one, or the `narrow` one. */
  protected summarySource(predict: (model: this) => DataFrame, narrow = this.withoutWideOutputs()): SummarySource {
    const predictions = once(() => predict(this));
    return {
      stage: this.definition.type,
      estimates: this.estimates(NOT_TRAINING),
      predictions,
      narrowPredictions: narrow === this ? predictions : () => predict(narrow),
      labelCol: this.columnName('labelCol'),
      featuresCol: this.columnName('featuresCol'),
      predictionCol: this.columnName('predictionCol'),
      weightCol: this.columnName('weightCol') || undefined,
    };
  }
}
