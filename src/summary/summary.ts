import { blameStage, inStage } from '../core/errors.js';
import type { Run } from '../core/run.js';
import { alignColumns, formatShort, Printable } from '../core/text.js';
import { withWarnings } from '../core/warnings.js';
import { rowWeights } from '../columns/access.js';
import type { DataFrame } from '../data/frame.js';
import type { Scan } from '../data/scan/scan.js';
import {
  type CoefficientTableOptions,
  coefficientTable,
  type Dispersion,
  type EstimateSource,
} from './coefficient-table.js';
import type { Confusion } from './confusion.js';
import type { ThresholdCounts } from './curves.js';
import type { ErrorSums } from './regression-metrics.js';
import type { SurvivalSums } from './survival-figures.js';
import { countWeighted, type Observations, observe } from './tally.js';

/** What the summaries compute from the rows, and what is known in their place when they are on a cluster or in a scan. */
export interface KnownFigures {
  readonly rows?: number;
  /** Of the rows that have weight. */
  readonly count?: number;
  readonly confusion?: Confusion;
  /** What the labels stand for. */
  readonly categories?: readonly string[];
  readonly counts?: ThresholdCounts;
  readonly errorSums?: ErrorSums;
  readonly devianceResiduals?: readonly number[];
  readonly deviance?: number;
  readonly nullDeviance?: number;
  readonly dispersion?: number;
  readonly aic?: number;
  readonly survivalSums?: SurvivalSums;
  readonly concordance?: number;
}

export interface SummarySource {
  /** The model's class name. */
  readonly stage: string;
  /** The data with the model's outputs. Called at most once. */
  readonly predictions: () => DataFrame;
  /** The same without the outputs that have a value for each class or tree, which no figure needs. Called at most once. */
  readonly narrowPredictions: () => DataFrame;
  readonly labelCol: string;
  readonly featuresCol: string;
  readonly predictionCol: string;
  readonly weightCol?: string;
  readonly known?: KnownFigures;
  readonly estimates: EstimateSource;
  /** Whether the rows are out of reach, so that `predictions` throws. */
  readonly lacksRows?: boolean;
  /** Why there is no figure at all. */
  readonly whyEmpty?: string;
  /** Of the fit, for a training summary. */
  readonly warnings?: () => readonly string[];
}

/** What a summary of the training data has beside its metrics. */
export interface TrainingHistory {
  /** The objective at the start and after each iteration. */
  readonly objectiveHistory: number[];
  readonly totalIterations: number;
}

export function withHistory<S extends Summary>(summary: S, history: readonly number[]): S & TrainingHistory {
  return Object.defineProperties(summary, {
    objectiveHistory: { get: () => [...history] },
    totalIterations: { value: history.length - 1 },
  }) as S & TrainingHistory;
}

/** Without those that the rows leave undefined, which are NaN or infinite. */
export function definedFigures(figures: Readonly<Record<string, number>>): Record<string, number> {
  return Object.fromEntries(Object.entries(figures).filter(([, value]) => Number.isFinite(value)));
}

/** A model's figures on some data. Each is computed on first use. */
export abstract class Summary extends Printable {
  readonly labelCol: string;
  readonly featuresCol: string;
  readonly predictionCol: string;
  readonly weightCol: string | undefined;
  /** @internal How close the figures are, if some are not exact. */
  caveat?: string;
  private readonly source: SummarySource;
  private readonly remembered: Map<string, unknown>;

  /** @internal */
  constructor(source: SummarySource) {
    super();
    this.source = source;
    this.remembered = new Map(Object.entries(source.known ?? {}));
    this.labelCol = source.labelCol;
    this.featuresCol = source.featuresCol;
    this.predictionCol = source.predictionCol;
    this.weightCol = source.weightCol;
  }

  /** The data with the model's output columns. */
  get predictions(): DataFrame {
    return this.once('predictions', this.source.predictions);
  }

  get numInstances(): number {
    return this.once('rows', () => this.narrowPredictions.count());
  }

  /**
   * A row for each coefficient, with the intercept last: `name`, `estimate`, `standardError`, `statistic`, `pValue`,
   * `lower` and `upper`. It is for the training summary of a linear, logistic, generalized linear or survival model
   * without a penalty; any other says why it has none.
   */
  coefficientTable(options: CoefficientTableOptions = {}): Promise<DataFrame> {
    const { stage, estimates } = this.source;
    return coefficientTable(stage, estimates, () => this.testDispersion, options).catch((error) => {
      throw blameStage(stage, error);
    });
  }

  toString(): string {
    const { totalIterations, objectiveHistory } = this as Partial<TrainingHistory>;
    // As in Spark, a fit in closed form records zeros.
    const training = objectiveHistory?.some(Boolean)
      ? { iterations: totalIterations!, objective: objectiveHistory.at(-1)! }
      : {};
    const { stage, whyEmpty, warnings } = this.source;
    const figures = whyEmpty ? training : { rows: this.numInstances, ...training, ...definedFigures(this.headline()) };
    const table = Object.entries(figures).map(([name, value]) => [name, formatShort(value)]);
    const details = whyEmpty ? [`There are no other figures, because ${whyEmpty}`] : this.details();
    const text = [`${stage} summary`, ...(table.length > 0 ? [alignColumns(table)] : []), ...details].join('\n');
    return withWarnings(text, [...(warnings?.() ?? []), ...(this.caveat ? [this.caveat] : [])]);
  }

  /** @internal */
  get hasRows(): boolean {
    return !this.source.lacksRows;
  }

  /** @internal Learns the figures from one pass over a scan that has the `measuredColumns`. */
  abstract measure(predictions: Scan, run: Run): Promise<void>;

  /** @internal */
  get measuredColumns(): string[] {
    return [this.predictionCol, this.labelCol, ...(this.weightCol ? [this.weightCol] : [])];
  }

  /** @internal The few figures that say how good a model is. */
  get figures(): Record<string, number> {
    return definedFigures(this.headline());
  }

  /** NaN for one that is undefined, where its getter keeps Spark's value. */
  protected abstract headline(): Record<string, number>;

  /** @internal */
  protected get testDispersion(): Dispersion {
    return { value: 1, degreesOfFreedom: Infinity };
  }

  /** Further blocks of text for `toString`. */
  protected details(): string[] {
    return [];
  }

  /** @internal */
  protected remember(known: KnownFigures): void {
    for (const [key, figure] of Object.entries(known)) this.remembered.set(key, figure);
  }

  protected once<T>(key: string, compute: () => T): T {
    if (!this.remembered.has(key)) this.remembered.set(key, inStage(this.source.stage, compute));
    return this.remembered.get(key) as T;
  }

  /** @internal */
  protected get narrowPredictions(): DataFrame {
    return this.once('narrowPredictions', this.source.narrowPredictions);
  }

  /** The number of rows that have weight. */
  protected get countedRows(): number {
    return this.once('count', () => countWeighted(this.observed));
  }

  /** @internal */
  get observed(): Observations {
    return this.once('observed', () => observe(this.narrowPredictions, this, rowWeights));
  }
}
