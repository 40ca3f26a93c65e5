import { UnavailableError } from '../core/errors.js';
import { alignColumns, formatShort } from '../core/text.js';
import type { Dispersion } from './coefficient-table.js';
import { twoSidedP } from './distributions.js';

const PRINTED_COEFFICIENTS = 50;

/** The diagonal of (XᵀWX)⁻¹ with the intercept last; what a cluster has made of it; or the reason why there is none. */
export type InverseDiagonal = (() => number[]) | { readonly standardErrors: readonly number[] } | string;

export interface FittedCoefficients {
  readonly coefficients: Float64Array;
  /** Absent when none was fitted. */
  readonly intercept?: number;
  readonly nameOf: (feature: number) => string;
  readonly inverseDiagonal: InverseDiagonal;
}

export interface CoefficientTests {
  readonly standardErrors: readonly number[];
  readonly tValues: readonly number[];
  readonly pValues: readonly number[];
  readonly statistic: 't' | 'z';
}

function estimatesOf({ coefficients, intercept }: FittedCoefficients): number[] {
  return [...coefficients, ...(intercept === undefined ? [] : [intercept])];
}

export function errorsFrom(inverseDiagonal: Exclude<InverseDiagonal, string>, dispersion: number): readonly number[] {
  return typeof inverseDiagonal === 'function'
    ? inverseDiagonal().map((value) => Math.sqrt(value * dispersion))
    : inverseDiagonal.standardErrors;
}

/** Wald's tests, as Spark's summaries have them. */
export function testCoefficients(
  fit: FittedCoefficients,
  { value: dispersion, degreesOfFreedom }: Dispersion,
): CoefficientTests {
  const { inverseDiagonal } = fit;
  const missing = (reason: string): Error =>
    new UnavailableError(`there are no standard errors, t or p values: ${reason}`);
  if (typeof inverseDiagonal === 'string') throw missing(inverseDiagonal);
  if (degreesOfFreedom <= 0) throw missing('they need more rows than coefficients');
  const standardErrors = errorsFrom(inverseDiagonal, dispersion);
  const tValues = estimatesOf(fit).map((estimate, i) => estimate && estimate / standardErrors[i]);
  const pValues = tValues.map((t) => twoSidedP(t, degreesOfFreedom));
  return { standardErrors, tValues, pValues, statistic: degreesOfFreedom === Infinity ? 'z' : 't' };
}

function stars(p: number): string {
  return p < 0.001 ? '***' : p < 0.01 ? '** ' : p < 0.05 ? '*  ' : p < 0.1 ? '.  ' : '   ';
}

/** As R prints it, with the intercept first, after an empty line. Nothing for a wide model, or without the tests. */
export function printedCoefficients(
  fit: FittedCoefficients,
  degreesOfFreedom: number,
  tests: () => CoefficientTests,
): string[] {
  if (
    typeof fit.inverseDiagonal === 'string' ||
    degreesOfFreedom <= 0 ||
    fit.coefficients.length > PRINTED_COEFFICIENTS
  )
    return [];
  const { standardErrors, tValues, pValues, statistic } = tests();
  const rows = estimatesOf(fit).map((estimate, i) => [
    i < fit.coefficients.length ? fit.nameOf(i) : '(Intercept)',
    formatShort(estimate),
    formatShort(standardErrors[i]),
    tValues[i].toFixed(3),
    pValues[i] < 2e-16 ? '<2e-16' : pValues[i] < 1e-4 ? pValues[i].toExponential(2) : pValues[i].toFixed(4),
    stars(pValues[i]),
  ]);
  if (fit.intercept !== undefined) rows.unshift(rows.pop()!);
  return ['', alignColumns([['', 'Estimate', 'Std. Error', `${statistic} value`, `Pr(>|${statistic}|)`], ...rows])];
}
