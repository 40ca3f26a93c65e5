import { UnavailableError } from '../core/errors.js';
import { checkChoice } from '../core/param.js';
import type { Run } from '../core/run.js';
import { formatShort } from '../core/text.js';
import { finiteNumbers } from '../columns/access.js';
import { numericColumn } from '../columns/column.js';
import { DataFrame } from '../data/frame.js';
import type { Scan } from '../data/scan/scan.js';
import { withStored } from '../data/scan/stored.js';
import type { Distribution } from '../predictors/glm.js';
import type { Dispersion } from './coefficient-table.js';
import {
  type CoefficientTests,
  type FittedCoefficients,
  printedCoefficients,
  testCoefficients,
} from './coefficient-tests.js';
import { linkSlope, unitDeviance } from './families.js';
import {
  aic,
  type GlmRows,
  type GlmTotals,
  glmTotals,
  nullDeviance,
  type Passes,
  pearsonResidual,
} from './glm-figures.js';
import { definedFigures, Summary, type SummarySource, type TrainingHistory } from './summary.js';
import { type Observations, observe } from './tally.js';

const RESIDUALS = ['deviance', 'pearson', 'working', 'response'] as const;
export type ResidualType = (typeof RESIDUALS)[number];
/** Of the budget, for the few numbers of each row that the later passes need. */
const STORED_SHARE = 1 / 4;

export interface GlmFacts extends FittedCoefficients, Distribution {
  readonly family: string;
  /** Whether the negative binomial's α was fitted, and not given. */
  readonly fitsAlpha: boolean;
  readonly solver: string;
  readonly offsetCol?: string;
}

type RowFigure = (label: number, mean: number, weight: number) => number;

/** A generalized linear model's figures. Lists of coefficients have the intercept last. */
export class GeneralizedLinearRegressionSummary extends Summary {
  private readonly fit: GlmFacts;

  /** @internal */
  constructor(source: SummarySource, fit: GlmFacts) {
    super(source);
    this.fit = fit;
  }

  /** The rows that have weight. */
  override get numInstances(): number {
    return this.countedRows;
  }

  /** `irls`, or `l-bfgs` above 4,096 features. */
  get solver(): string {
    return this.fit.solver;
  }

  /** 0 in a summary from `evaluate`. */
  get numIterations(): number {
    return (this as Partial<TrainingHistory>).totalIterations ?? 0;
  }

  /** The number of coefficients, with the intercept. */
  get rank(): number {
    return this.fit.coefficients.length + Number(this.hasIntercept);
  }

  get degreesOfFreedom(): number {
    return this.numInstances - this.rank;
  }

  get residualDegreeOfFreedom(): number {
    return this.degreesOfFreedom;
  }

  get residualDegreeOfFreedomNull(): number {
    return this.degreesOfFreedom + this.fit.coefficients.length;
  }

  get deviance(): number {
    return this.once('deviance', () => this.totals.deviance);
  }

  /** The deviance of a model with only the intercept and the offset. */
  get nullDeviance(): number {
    return this.once('nullDeviance', () => this.onRows(nullDeviance(this.fit, this.totals, this.hasIntercept)));
  }

  /** 1 for the binomial, Poisson and negative binomial families, and otherwise Pearson's χ² over the degrees of freedom. */
  get dispersion(): number {
    if (this.hasFixedDispersion) return 1;
    return this.once('dispersion', () => this.totals.pearson / this.degreesOfFreedom);
  }

  /** Akaike's information criterion. */
  get aic(): number {
    return this.once('aic', () => {
      if (this.hasLikelihood) return this.onRows(aic(this.fit, this.totals, this.numFitted));
      const reason = this.isQuasi ? 'it has no likelihood' : 'its likelihood has no closed form';
      throw new UnavailableError(`the ${this.fit.family} family has no AIC, since ${reason}`);
    });
  }

  get coefficientStandardErrors(): number[] {
    return [...this.tests.standardErrors];
  }

  get tValues(): number[] {
    return [...this.tests.tValues];
  }

  get pValues(): number[] {
    return [...this.tests.pValues];
  }

  /** One column, named `devianceResiduals`, `pearsonResiduals`, `workingResiduals` or `responseResiduals`. */
  residuals(type: ResidualType = 'deviance'): DataFrame {
    const kind = checkChoice(type, 'the type of residuals', RESIDUALS);
    const { labels, predicted, weights } = this.observed;
    const figure = this.residualFigures[kind];
    const values = labels.map((label, row) => figure(label, predicted[row], weights?.[row] ?? 1));
    return new DataFrame([[`${kind}Residuals`, numericColumn(values)]]);
  }

  /** @internal */
  override get figures(): Record<string, number> {
    return definedFigures({ deviance: this.deviance, nullDeviance: this.nullDeviance });
  }

  /** @internal */
  override get measuredColumns(): string[] {
    return [...super.measuredColumns, ...(this.fit.offsetCol ? [this.fit.offsetCol] : [])];
  }

  /** @internal */
  measure(predictions: Scan, run: Run): Promise<void> {
    const columns = [...new Set(this.measuredColumns)];
    return withStored(predictions, { columns, memory: run.memory * STORED_SHARE }, run, async (stored) => {
      const onScan = async <T>(passes: Passes<T>): Promise<T> => {
        for (let pass = passes.next(); ; pass = passes.next()) {
          if (pass.done) return pass.value;
          const visit = pass.value;
          await stored.each(run, columns, (batch) => visit(this.withOffsets(observe(batch, this), batch)));
        }
      };
      const totals = await onScan(glmTotals(this.fit));
      this.once('totals', () => totals);
      this.remember({
        count: totals.count,
        nullDeviance: await onScan(nullDeviance(this.fit, totals, this.hasIntercept)),
        ...(this.hasLikelihood && { aic: await onScan(aic(this.fit, totals, this.numFitted)) }),
      });
    });
  }

  protected headline(): Record<string, number> {
    return {};
  }

  protected override details(): string[] {
    const line = (value: number, text: (value: number) => string): string[] =>
      Number.isFinite(value) ? [text(value)] : [];
    // Other rows than the training's may be fewer than the coefficients.
    const deviance = (value: number, freedom: number): string =>
      `${formatShort(value, 7)}${freedom >= 0 ? ` on ${freedom} degrees of freedom` : ''}`;
    const dispersion = this.testFreedom > 0 ? this.dispersion : NaN;
    return [
      ...printedCoefficients(this.fit, this.testFreedom, () => this.tests),
      '',
      ...line(
        dispersion,
        (own) => `(Dispersion parameter for ${this.fit.family} family taken to be ${formatShort(own)})`,
      ),
      ...line(this.fit.alpha ?? NaN, (own) => `(The variance is μ + α·μ², with α = ${formatShort(own)})`),
      ...line(this.nullDeviance, (own) => `    Null deviance: ${deviance(own, this.residualDegreeOfFreedomNull)}`),
      ...line(this.deviance, (own) => `Residual deviance: ${deviance(own, this.degreesOfFreedom)}`),
      ...line(this.hasLikelihood ? this.aic : NaN, (own) => `AIC: ${formatShort(own, 7)}`),
    ];
  }

  /** @internal */
  protected override get testDispersion(): Dispersion {
    return { value: this.dispersion, degreesOfFreedom: this.testFreedom };
  }

  private get hasIntercept(): boolean {
    return this.fit.intercept !== undefined;
  }

  private get hasFixedDispersion(): boolean {
    return ['binomial', 'poisson', 'negativebinomial'].includes(this.fit.family);
  }

  private get isQuasi(): boolean {
    return this.fit.family.startsWith('quasi');
  }

  private get numFitted(): number {
    return this.rank + Number(this.fit.fitsAlpha);
  }

  private get hasLikelihood(): boolean {
    return !this.isQuasi && [0, 1, 2].includes(this.fit.variancePower);
  }

  private get testFreedom(): number {
    return this.hasFixedDispersion ? Infinity : this.degreesOfFreedom;
  }

  private get tests(): CoefficientTests {
    return this.once('tests', () => testCoefficients(this.fit, this.testDispersion));
  }

  private get residualFigures(): Record<ResidualType, RowFigure> {
    return this.once('residuals', (): Record<ResidualType, RowFigure> => ({
      deviance: (label, mean, weight) =>
        Math.sign(label - mean) * Math.sqrt(Math.max(0, weight * unitDeviance(this.fit, label, mean))),
      pearson: (label, mean, weight) => pearsonResidual(this.fit, label, mean, weight),
      working: (label, mean) => (label - mean) * linkSlope(this.fit.link, mean),
      response: (label, mean) => label - mean,
    }));
  }

  private get totals(): GlmTotals {
    return this.once('totals', () => this.onRows(glmTotals(this.fit)));
  }

  private withOffsets(observed: Observations, rows: DataFrame): GlmRows {
    return { ...observed, offsets: this.fit.offsetCol ? finiteNumbers(rows, this.fit.offsetCol) : undefined };
  }

  private onRows<T>(passes: Passes<T>): T {
    const rows = this.withOffsets(this.observed, this.narrowPredictions);
    for (let pass = passes.next(); ; pass = passes.next()) {
      if (pass.done) return pass.value;
      pass.value(rows);
    }
  }
}
