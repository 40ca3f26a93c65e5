import { UnavailableError } from '../core/errors.js';
import { finishNow, type Run } from '../core/run.js';
import type { DataFrame } from '../data/frame.js';
import type { Scan } from '../data/scan/scan.js';
import { concordance, ConcordanceTally } from './concordance.js';
import { definedFigures, Summary, type SummarySource } from './summary.js';
import { readEvents, type SurvivalRows, type SurvivalSums, survivalSums } from './survival-figures.js';
import { observe } from './tally.js';

/** Of the budget, for the rows that the concordance needs. */
const KEPT_SHARE = 1 / 2;

export interface SurvivalFacts {
  readonly censorCol: string;
  readonly scale: number;
  /** The coefficients, the intercept and the scale. */
  readonly rank: number;
}

/** How well a survival model fits some censored times. */
export class SurvivalSummary extends Summary {
  readonly censorCol: string;
  private readonly fit: SurvivalFacts;
  private readonly isOnCluster: boolean;

  /** @internal */
  constructor(source: SummarySource, fit: SurvivalFacts) {
    super(source);
    this.fit = fit;
    this.censorCol = fit.censorCol;
    this.isOnCluster = source.known !== undefined;
  }

  /** The rows in which the event was seen. */
  get numEvents(): number {
    return this.sums.events;
  }

  /** Of the times themselves, as R and lifelines have it. */
  get logLikelihood(): number {
    return -(this.sums.loss + this.sums.logEventTimes);
  }

  /** Akaike's information criterion. It counts the scale as a parameter. */
  get aic(): number {
    return 2 * (this.fit.rank - this.logLikelihood);
  }

  /** Harrell's C: 1 if the predictions rank all times rightly, and 0.5 by chance. NaN if no pair of rows has a known order. */
  get concordance(): number {
    return this.once('concordance', () => {
      if (!this.isOnCluster) return finishNow(concordance(this.rowsOf(this.narrowPredictions)));
      throw new UnavailableError(
        'the concordance needs the rows, which stayed on the cluster. Evaluate a local frame.',
      );
    });
  }

  /** @internal The loss is that of the logarithms of the times, which does not depend on their unit. */
  override get figures(): Record<string, number> {
    const { concordance: own } = this.headline();
    return definedFigures({ meanNegativeLogLikelihood: this.sums.loss / this.numInstances, concordance: own });
  }

  /** @internal */
  override get measuredColumns(): string[] {
    return [...super.measuredColumns, this.censorCol];
  }

  /** @internal */
  async measure(predictions: Scan, run: Run): Promise<void> {
    const pairs = new ConcordanceTally(run.memory * KEPT_SHARE);
    let rows = 0;
    let sums: SurvivalSums | undefined;
    await predictions.each(run, this.measuredColumns, async (batch) => {
      const own = this.rowsOf(batch);
      rows += batch.count();
      sums = await run.finish(survivalSums(own, this.fit.scale, sums));
      await run.finish(pairs.add(own));
    });
    this.remember({ rows, survivalSums: sums, concordance: await run.finish(pairs.finish()) });
    this.caveat = pairs.caveat;
  }

  protected headline(): Record<string, number> {
    const { numEvents: events, logLikelihood, aic } = this;
    return { events, logLikelihood, aic, concordance: this.isOnCluster ? NaN : this.concordance };
  }

  private get sums(): SurvivalSums {
    return this.once('survivalSums', () =>
      finishNow(survivalSums(this.rowsOf(this.narrowPredictions), this.fit.scale)),
    );
  }

  private rowsOf(predictions: DataFrame): SurvivalRows {
    return { ...observe(predictions, this), events: readEvents(predictions, this.censorCol) };
  }
}
