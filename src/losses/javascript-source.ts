// The losses as plain functions. The build writes them to javascript.generated.ts.
import { withoutLogTerm } from './expression.js';
import { LOSS_TABLE } from './formulas.js';
import { infixOperators, type Language, writeStatements } from './source.js';

export const javascript: Language = {
  operators: infixOperators('Math.', 'abs'),
  number: String,
  constant: 'const',
  variable: (name) => `let ${name}: number`,
  test: (condition) => condition,
};

const READS: Record<string, string> = {
  margin: 'point.margin',
  label: 'point.label',
  extra: 'point.extra ?? 0',
  scalar: 'point.scalar ?? 0',
  first: 'point.settings![0]',
  second: 'point.settings![1]',
};

export function javascriptLosses(): string {
  const functions = Object.entries(LOSS_TABLE).flatMap(([name, definition]) => {
    const formula = withoutLogTerm(definition.formula);
    const { lines, results, inputs } = writeStatements(Object.values(formula), javascript);
    return [
      `${name}(point) {`,
      ...inputs.map((input) => `  const ${input} = ${READS[input]};`),
      ...lines,
      `  return { ${Object.keys(formula).map((part, i) => `${part}: ${results[i]}`)} };`,
      '},',
    ];
  });
  return [
    "import type { LossPoint, LossValue, PointwiseLossName } from './formulas.js';",
    'export const pointwiseLosses: Record<PointwiseLossName, (point: LossPoint) => LossValue> = {',
    ...functions,
    '};',
  ].join('\n');
}
