// The losses as CUDA C++: the text of losses.generated.cuh.
import { INPUTS, withoutLogTerm } from '../../losses/expression.js';
import { LOSS_TABLE } from '../../losses/formulas.js';
import { infixOperators, type Language, writeStatements } from '../../losses/source.js';

const NAN = '__longlong_as_double(0x7ff8000000000000LL)';
const INFINITY = '__longlong_as_double(0x7ff0000000000000LL)';

export const cuda: Language = {
  operators: infixOperators('', 'fabs'),
  number: (value) => (Number.isNaN(value) ? NAN : value === Infinity ? INFINITY : value.toExponential()),
  constant: 'const auto',
  variable: (name) => `double ${name}`,
  test: (condition) => condition,
};

export function cudaLosses(): string {
  const cases = Object.entries(LOSS_TABLE).flatMap(([name, { formula }], kind) => {
    const { value, slope, scalarSlope = 0, curvature = 0 } = withoutLogTerm(formula);
    const { lines, results } = writeStatements([value, slope, scalarSlope, curvature], cuda);
    return [`case ${kind}: { // ${name}`, ...lines, `  return {${results.join(', ')}};`, '}'];
  });
  return [
    '// Not inlined, since the driver would then compile every loss once for each kernel.',
    `__device__ __noinline__ Loss evaluateLoss(int kind, ${INPUTS.map((input) => `double ${input}`).join(', ')}) {`,
    'switch (kind) {',
    ...cases,
    '}',
    `return {${NAN}, ${NAN}, ${NAN}, ${NAN}};`,
    '}\n',
  ].join('\n');
}
