import { UnavailableError } from '../core/errors.js';
import { checkNumber } from '../core/param.js';
import { finishNow, type Run } from '../core/run.js';
import { alignColumns } from '../core/text.js';
import { vectors } from '../columns/access.js';
import { numericColumn } from '../columns/column.js';
import { DataFrame } from '../data/frame.js';
import type { Scan } from '../data/scan/scan.js';
import { argmax } from '../linalg/arrays.js';
import { valueAt } from '../linalg/rows.js';
import { Confusion } from './confusion.js';
import { areaUnder, ThresholdCounts } from './curves.js';
import { ScoreTally } from './score-tally.js';
import { Summary, type SummarySource } from './summary.js';
import { observe } from './tally.js';

/** Spark's summaries thin their curves to about this many points. */
export const CURVE_BINS = 1000;
const PRINTED_LABELS = 20;

export interface ClassificationSource extends SummarySource {
  readonly numClasses: number;
  /** The vector column whose second value ranks the rows: the probability, or else the raw prediction. */
  readonly scoreCol: string;
  readonly hasProbabilities: boolean;
}

function curveFrame(xName: string, x: Float64Array, yName: string, y: Float64Array): DataFrame {
  return new DataFrame([
    [xName, numericColumn(x)],
    [yName, numericColumn(y)],
  ]);
}

/** A classifier's figures. The lists follow `labels`. The curves need a model of two classes. */
export class ClassificationSummary extends Summary {
  readonly scoreCol: string;
  /** @internal */
  readonly hasProbabilities: boolean;
  private readonly numClasses: number;
  /** A scan's scores, while no figure has needed them sorted. */
  private unsorted?: ScoreTally;

  /** @internal */
  constructor(source: ClassificationSource) {
    super(source);
    this.scoreCol = source.scoreCol;
    this.hasProbabilities = source.hasProbabilities;
    this.numClasses = source.numClasses;
    if (source.known) this.remember({ categories: undefined });
  }

  /** The labels that occur in the data, ascending. */
  get labels(): number[] {
    return [...this.confusion.labels];
  }

  get accuracy(): number {
    return this.confusion.accuracy;
  }

  get truePositiveRateByLabel(): number[] {
    return this.recallByLabel;
  }

  get falsePositiveRateByLabel(): number[] {
    return this.labels.map((label) => this.confusion.falsePositiveRate(label));
  }

  get precisionByLabel(): number[] {
    return this.labels.map((label) => this.confusion.precision(label));
  }

  get recallByLabel(): number[] {
    return this.labels.map((label) => this.confusion.recall(label));
  }

  get fMeasureByLabel(): number[] {
    return this.fBetaByLabel(1);
  }

  get weightedTruePositiveRate(): number {
    return this.weightedRecall;
  }

  get weightedFalsePositiveRate(): number {
    return this.confusion.weighted((label) => this.confusion.falsePositiveRate(label));
  }

  get weightedPrecision(): number {
    return this.confusion.weighted((label) => this.confusion.precision(label));
  }

  get weightedRecall(): number {
    return this.confusion.weighted((label) => this.confusion.recall(label));
  }

  get weightedFMeasure(): number {
    return this.weightedFBeta(1);
  }

  /** The F-measure that counts recall `beta` times as much as precision. */
  fBetaByLabel(beta: number): number[] {
    return this.labels.map((label) => this.confusion.fMeasure(label, checkNumber(beta, 'beta', { above: 0 })));
  }

  weightedFBeta(beta: number): number {
    return this.confusion.weighted((label) => this.confusion.fMeasure(label, checkNumber(beta, 'beta', { above: 0 })));
  }

  /** This summary, once it is known to have curves. */
  get asBinary(): this {
    if (this.numClasses <= 2) return this;
    throw new UnavailableError(
      `curves and thresholds need two classes, and this model has ${this.numClasses}. Use accuracy, or the figures by label.`,
    );
  }

  /** The columns `FPR` and `TPR`, from (0, 0) to (1, 1). */
  get roc(): DataFrame {
    const { x, y } = this.counts.roc;
    return curveFrame('FPR', x, 'TPR', y);
  }

  get areaUnderROC(): number {
    return areaUnder(this.counts.roc);
  }

  /** The columns `recall` and `precision`. */
  get pr(): DataFrame {
    const { x, y } = this.counts.pr;
    return curveFrame('recall', x, 'precision', y);
  }

  get areaUnderPR(): number {
    return areaUnder(this.counts.pr);
  }

  get fMeasureByThreshold(): DataFrame {
    return curveFrame('threshold', this.counts.thresholds, 'F-Measure', this.counts.fMeasure);
  }

  get precisionByThreshold(): DataFrame {
    return curveFrame('threshold', this.counts.thresholds, 'precision', this.counts.precision);
  }

  get recallByThreshold(): DataFrame {
    return curveFrame('threshold', this.counts.thresholds, 'recall', this.counts.recall);
  }

  /**
   * The `threshold` at which the model reaches the highest F-measure of `fMeasureByThreshold`. It lies a rounding
   * step under the curve's own, because the curve counts a score equal to the threshold as 1 and a model as 0.
   */
  bestThreshold(): number {
    const score = this.counts.thresholds[argmax(this.counts.fMeasure)];
    return score - Math.abs(score) * Number.EPSILON;
  }

  /** @internal Whether the areas under the curves are defined, for which both of two classes must occur. */
  get hasAreas(): boolean {
    return this.numClasses <= 2 && this.labels.filter((label) => this.confusion.occurs(label)).length > 1;
  }

  /** @internal The label, and what it stands for if an indexer made it. */
  nameOf(label: number): string {
    const category = this.once('categories', () => this.categoriesIn(this.narrowPredictions))?.[label];
    const name = category?.replace(/^(-?\d+)\.0$/, '$1');
    return name === undefined || name === String(label) ? String(label) : `${label} (${name})`;
  }

  /** @internal */
  override get measuredColumns(): string[] {
    return [...super.measuredColumns, ...(this.numClasses <= 2 ? [this.scoreCol] : [])];
  }

  /** @internal */
  async measure(predictions: Scan, run: Run): Promise<void> {
    const confusion = new Confusion();
    const scores = this.numClasses <= 2 ? ScoreTally.within(run.memory, CURVE_BINS) : undefined;
    let rows = 0;
    await predictions.each(run, this.measuredColumns, async (batch) => {
      const observed = observe(batch, this);
      if (rows === 0) this.remember({ categories: this.categoriesIn(batch) });
      rows += batch.count();
      await run.finish(confusion.add(observed));
      if (scores) await run.finish(scores.add(this.scoresIn(batch), observed.labels, observed.weights));
    });
    this.remember({ rows, confusion });
    if (!scores || scores.isDeferrable) return void (this.unsorted = scores);
    const counts = await run.finish(scores.finish());
    this.remember({ counts: new ThresholdCounts(counts) });
    this.caveat = scores.describe(counts, ['areaUnderROC', 'areaUnderPR']);
  }

  protected headline(): Record<string, number> {
    const { accuracy, weightedFMeasure } = this;
    return { accuracy, weightedFMeasure, areaUnderROC: this.hasAreas ? this.areaUnderROC : NaN };
  }

  protected override details(): string[] {
    const { confusion } = this;
    const shown = (rate: number, isDefined: boolean): string => (isDefined ? rate.toFixed(4) : '-');
    const rows = this.labels.map((label) => {
      const [isPredicted, occurs] = [confusion.isPredicted(label), confusion.occurs(label)];
      return [
        this.nameOf(label),
        shown(confusion.precision(label), isPredicted),
        shown(confusion.recall(label), occurs),
        shown(confusion.fMeasure(label), isPredicted || occurs),
      ];
    });
    return rows.length > PRINTED_LABELS
      ? []
      : ['', alignColumns([['label', 'precision', 'recall', 'F-measure'], ...rows])];
  }

  private get confusion(): Confusion {
    return this.once('confusion', () =>
      Confusion.of(this.observed.predicted, this.observed.labels, this.observed.weights),
    );
  }

  private get counts(): ThresholdCounts {
    return this.once('counts', () => {
      if (this.unsorted) return new ThresholdCounts(finishNow(this.unsorted.finish()));
      const scores = this.scoresIn(this.asBinary.narrowPredictions);
      return ThresholdCounts.of(scores, this.observed.labels, this.observed.weights, CURVE_BINS);
    });
  }

  private scoresIn(predictions: DataFrame): Float64Array {
    const { rows } = vectors(predictions, this.scoreCol);
    const scores = new Float64Array(rows.numRows);
    // A model of one class has no score for a second.
    if (rows.numCols > 1) for (let row = 0; row < scores.length; row++) scores[row] = valueAt(rows, row, 1);
    return scores;
  }

  private categoriesIn(predictions: DataFrame): readonly string[] | undefined {
    return predictions.require(this.labelCol).metadata?.categories;
  }
}
