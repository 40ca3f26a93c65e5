import { UnavailableError } from '../core/errors.js';
import { checkChoice } from '../core/param.js';
import { formatShort } from '../core/text.js';
import { finiteNumbers } from '../columns/access.js';
import { numericColumn } from '../columns/column.js';
import { DataFrame } from '../data/frame.js';
import { pointwiseLosses } from '../losses/pointwise.js';
import { type Distribution, inverseLink } from '../predictors/glm.js';
import { measureValues } from '../solvers/moments.js';
import {
  type CoefficientTests,
  coefficientTable,
  type FittedCoefficients,
  testCoefficients,
} from './coefficient-tests.js';
import { applyLink, linkSlope, logLikelihood, lossOf, unitDeviance, variance } from './families.js';
import { Summary, type SummarySource, type TrainingHistory } from './summary.js';

const RESIDUALS = ['deviance', 'pearson', 'working', 'response'] as const;
export type ResidualType = (typeof RESIDUALS)[number];
const NULL_MODEL_STEPS = 100;

export interface GlmFacts extends FittedCoefficients, Distribution {
  readonly family: string;
  readonly solver: string;
  readonly offsetCol?: string;
}

type RowFigure = (label: number, mean: number, weight: number, row: number) => number;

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
    return this.fit.coefficients.length + Number(this.fit.intercept !== undefined);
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
    return this.once('deviance', () => this.sum((label, mean, weight) => weight * unitDeviance(this.fit, label, mean)));
  }

  /** The deviance of a model with only the intercept and the offset. */
  get nullDeviance(): number {
    return this.once('nullDeviance', () => {
      const offsets = this.fit.offsetCol ? finiteNumbers(this.narrowPredictions, this.fit.offsetCol) : undefined;
      const intercept = this.fit.intercept === undefined ? 0 : this.nullIntercept(offsets);
      const meanAt = (row: number): number => inverseLink(this.fit.link, intercept + (offsets?.[row] ?? 0));
      return this.sum((label, _, weight, row) => weight * unitDeviance(this.fit, label, meanAt(row)));
    });
  }

  /** 1 for the binomial and Poisson families, and otherwise Pearson's χ² over the degrees of freedom. */
  get dispersion(): number {
    if (this.hasFixedDispersion) return 1;
    return this.once(
      'dispersion',
      () => this.sum((...row) => this.residualFigures.pearson(...row) ** 2) / this.degreesOfFreedom,
    );
  }

  /** Akaike's information criterion. */
  get aic(): number {
    return this.once('aic', () => {
      if (!this.hasLikelihood)
        throw new UnavailableError('the tweedie family has no AIC, since its likelihood has no closed form');
      const { link, variancePower } = this.fit;
      const spread =
        this.deviance / (variancePower === 0 ? this.numInstances : this.sum((_label, _mean, weight) => weight));
      const fitsSpread = typeof link === 'number' && variancePower !== 1;
      if (fitsSpread && spread <= 0) return -Infinity;
      const likelihood = this.sum((label, mean, weight) => logLikelihood(this.fit, { label, mean, weight }, spread));
      return 2 * (this.rank + Number(fitsSpread) - likelihood);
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
    const values = labels.map((label, row) => figure(label, predicted[row], weights?.[row] ?? 1, row));
    return new DataFrame([[`${kind}Residuals`, numericColumn(values)]]);
  }

  /** @internal */
  override get figures(): Record<string, number> {
    return { deviance: this.deviance, nullDeviance: this.nullDeviance };
  }

  protected headline(): Record<string, number> {
    return {};
  }

  protected override details(): string[] {
    return [
      ...coefficientTable(this.fit, this.testFreedom, () => this.tests),
      '',
      `(Dispersion parameter for ${this.fit.family} family taken to be ${formatShort(this.dispersion)})`,
      `    Null deviance: ${formatShort(this.nullDeviance, 7)} on ${this.residualDegreeOfFreedomNull} degrees of freedom`,
      `Residual deviance: ${formatShort(this.deviance, 7)} on ${this.degreesOfFreedom} degrees of freedom`,
      ...(this.hasLikelihood ? [`AIC: ${formatShort(this.aic, 7)}`] : []),
    ];
  }

  private get hasFixedDispersion(): boolean {
    return this.fit.family === 'binomial' || this.fit.family === 'poisson';
  }

  private get hasLikelihood(): boolean {
    return [0, 1, 2].includes(this.fit.variancePower);
  }

  private get testFreedom(): number {
    return this.hasFixedDispersion ? Infinity : this.degreesOfFreedom;
  }

  private get tests(): CoefficientTests {
    return this.once('tests', () => testCoefficients(this.fit, this.dispersion, this.testFreedom));
  }

  private get residualFigures(): Record<ResidualType, RowFigure> {
    return this.once('residuals', (): Record<ResidualType, RowFigure> => ({
      deviance: (label, mean, weight) =>
        Math.sign(label - mean) * Math.sqrt(Math.max(0, weight * unitDeviance(this.fit, label, mean))),
      pearson: (label, mean, weight) => (label - mean) * Math.sqrt(weight / variance(this.fit, mean)),
      working: (label, mean) => (label - mean) * linkSlope(this.fit.link, mean),
      response: (label, mean) => label - mean,
    }));
  }

  /** Over the rows that have weight. */
  private sum(figure: RowFigure): number {
    const { labels, predicted, weights } = this.observed;
    let total = 0;
    for (let row = 0; row < labels.length; row++) {
      const weight = weights ? weights[row] : 1;
      if (weight > 0) total += figure(labels[row], predicted[row], weight, row);
    }
    return total;
  }

  /** With offsets it takes Fisher scoring, which steps back from where a mean is not allowed. */
  private nullIntercept(offsets: Float64Array | undefined): number {
    const { labels, weights } = this.observed;
    const plain = applyLink(this.fit.link, measureValues(labels, weights).mean);
    if (!offsets || !Number.isFinite(plain)) return plain;
    const { name, settings } = lossOf(this.fit);
    const sumAt = (margin: number, part: 'value' | 'slope' | 'curvature'): number =>
      this.sum(
        (label, _, weight, row) =>
          weight * pointwiseLosses[name]({ margin, label, extra: offsets[row], settings })[part]!,
      );
    const starts = [
      measureValues(offsets, weights).mean,
      offsets.reduce((a, b) => Math.min(a, b)),
      offsets.reduce((a, b) => Math.max(a, b)),
    ];
    const [first] = starts
      .map((offset) => plain - offset)
      .map((margin) => ({ margin, value: sumAt(margin, 'value') }))
      .filter(({ value }) => Number.isFinite(value))
      .sort((a, b) => a.value - b.value);
    if (!first) return NaN;
    let { margin, value } = first;
    for (let round = 0, gain = Infinity; round < NULL_MODEL_STEPS && gain > 1e-15 * Math.abs(value); round++) {
      let step = -sumAt(margin, 'slope') / sumAt(margin, 'curvature');
      if (!Number.isFinite(step)) break;
      while (!((gain = value - sumAt(margin + step, 'value')) >= 0) && margin + step !== margin) step /= 2;
      [margin, value] = [margin + step, sumAt(margin + step, 'value')];
    }
    return margin;
  }
}
