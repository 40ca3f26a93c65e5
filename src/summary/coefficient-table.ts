// Wald's tests and intervals, as a frame.
import { numericColumn } from '../columns/column.js';
import { textColumn } from '../columns/dictionary.js';
import { UnavailableError } from '../core/errors.js';
import { checkChoice, checkKeys, checkNumber } from '../core/param.js';
import { Run, type RunOptions } from '../core/run.js';
import { DataFrame } from '../data/frame.js';
import { criticalValue, twoSidedP } from './distributions.js';

const COVARIANCES = ['model', 'HC0'] as const;
export type Covariance = (typeof COVARIANCES)[number];

export interface CoefficientTableOptions extends Pick<RunOptions, 'backend' | 'threads' | 'signal' | 'onWarning'> {
  /** The coverage of the intervals. The default is 0.95. */
  readonly level?: number;
  /** `model`, the default, trusts the model's variance. `HC0` gives robust (sandwich) errors, which do not. */
  readonly covariance?: Covariance;
}

/** The factor of the model's variance. One that is known, and not estimated, has infinite degrees of freedom. */
export interface Dispersion {
  readonly value: number;
  readonly degreesOfFreedom: number;
}

export interface Estimates {
  readonly names: readonly string[];
  readonly values: Float64Array;
  readonly standardErrors: Float64Array;
}

/** `dispersion` may take a pass over the rows, and so is called only once a table is possible. */
export type EstimateSource = (covariance: Covariance, dispersion: () => Dispersion, run: Run) => Promise<Estimates>;

export function noTable(reason: string): UnavailableError {
  return new UnavailableError(`there is no coefficient table, because ${reason}`);
}

export async function coefficientTable(
  stage: string,
  source: EstimateSource,
  dispersion: () => Dispersion,
  options: CoefficientTableOptions,
): Promise<DataFrame> {
  checkKeys(options, ['level', 'covariance', 'backend', 'threads', 'signal', 'onWarning']);
  const { level = 0.95, covariance: wanted = 'model', ...runOptions } = options;
  checkNumber(level, 'level', { above: 0, below: 1 });
  const covariance = checkChoice(wanted, 'covariance', COVARIANCES);
  const { names, values, standardErrors } = await source(covariance, dispersion, new Run(stage, runOptions));
  // Robust errors hold only in large samples, where t is normal.
  const freedom = covariance === 'model' ? dispersion().degreesOfFreedom : Infinity;
  const reach = criticalValue(1 - level, freedom);
  const statistics = values.map((value, i) => value && value / standardErrors[i]);
  return new DataFrame([
    ['name', textColumn(names.length, (i) => names[i])],
    ['estimate', numericColumn(values)],
    ['standardError', numericColumn(standardErrors)],
    ['statistic', numericColumn(statistics)],
    ['pValue', numericColumn(statistics.map((statistic) => twoSidedP(statistic, freedom)))],
    ['lower', numericColumn(values.map((value, i) => value - reach * standardErrors[i]))],
    ['upper', numericColumn(values.map((value, i) => value + reach * standardErrors[i]))],
  ]);
}
