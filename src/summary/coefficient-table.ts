import { alignColumns, formatShort } from '../core/text.js';

export interface CoefficientTests {
  /** The features' names, and `(Intercept)` last when there is one. */
  readonly names: readonly string[];
  readonly estimates: readonly number[];
  readonly standardErrors: readonly number[];
  readonly tValues: readonly number[];
  readonly pValues: readonly number[];
}

export const INTERCEPT = '(Intercept)';

function stars(p: number): string {
  return p < 0.001 ? '***' : p < 0.01 ? '** ' : p < 0.05 ? '*  ' : p < 0.1 ? '.  ' : '   ';
}

/** As R prints it, with the intercept first. */
export function coefficientTable(tests: CoefficientTests, statistic: 't' | 'z' = 't'): string {
  const rows = tests.names.map((name, i) => [
    name,
    formatShort(tests.estimates[i]),
    formatShort(tests.standardErrors[i]),
    tests.tValues[i].toFixed(3),
    tests.pValues[i] < 2e-16
      ? '<2e-16'
      : tests.pValues[i] < 1e-4
        ? tests.pValues[i].toExponential(2)
        : tests.pValues[i].toFixed(4),
    stars(tests.pValues[i]),
  ]);
  if (tests.names.at(-1) === INTERCEPT) rows.unshift(rows.pop()!);
  return alignColumns([['', 'Estimate', 'Std. Error', `${statistic} value`, `Pr(>|${statistic}|)`], ...rows]);
}
