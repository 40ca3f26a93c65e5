import type { Dispersion } from './coefficient-table.js';
import {
  type CoefficientTests,
  type FittedCoefficients,
  printedCoefficients,
  testCoefficients,
} from './coefficient-tests.js';
import { RegressionSummary, residualRange } from './regression-summary.js';
import type { SummarySource } from './summary.js';

/** A linear regression's figures. Lists of coefficients have the intercept last. */
export class LinearRegressionSummary extends RegressionSummary {
  private readonly fit: FittedCoefficients;

  /** @internal */
  constructor(source: SummarySource, fit: FittedCoefficients) {
    super(source);
    this.fit = fit;
  }

  /** The rows that have weight. */
  override get numInstances(): number {
    return this.countedRows;
  }

  get r2adj(): number {
    return 1 - ((1 - this.r2) * (this.degreesOfFreedom + this.fit.coefficients.length)) / this.degreesOfFreedom;
  }

  get degreesOfFreedom(): number {
    return this.numInstances - this.fit.coefficients.length - Number(this.fit.intercept !== undefined);
  }

  /** The least and the greatest residual, each times the root of its weight. */
  get devianceResiduals(): number[] {
    return this.once('devianceResiduals', () => residualRange(this.observed)).slice();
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

  protected override headline(): Record<string, number> {
    return { ...super.headline(), r2adj: this.hasR2 && this.degreesOfFreedom > 0 ? this.r2adj : NaN };
  }

  protected override details(): string[] {
    return printedCoefficients(this.fit, this.degreesOfFreedom, () => this.tests);
  }

  /** @internal */
  protected override get isThroughOrigin(): boolean {
    return this.fit.intercept === undefined;
  }

  /** @internal */
  protected override get testDispersion(): Dispersion {
    const { degreesOfFreedom } = this;
    return { value: this.metrics.squaredError / degreesOfFreedom, degreesOfFreedom };
  }

  private get tests(): CoefficientTests {
    return this.once('tests', () => testCoefficients(this.fit, this.testDispersion));
  }
}
