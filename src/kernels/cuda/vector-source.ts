// The operations on vectors as CUDA C++: the text of operations.generated.cuh.
import { writeOperations } from '../vectors/source.js';
import { cuda } from './loss-source.js';

export function cudaOperations(): string {
  const cases = writeOperations(cuda).flatMap(({ name, given, scalars, lines, made, terms, takesLeast }, kind) => [
    `case ${kind}: { // ${name}`,
    ...scalars.map((scalar, k) => `  const double ${scalar} = task.scalars[${k}];`),
    '  for (long long i = threadNumber(); i < task.length; i += (long long)gridDim.x * THREADS) {',
    ...given.map((input, k) => `  const double ${input} = task.vectors[${k}][i];`),
    ...lines,
    ...made.map((value, k) => `  task.vectors[${given.length + k}][i] = ${value};`),
    ...terms.map((term, k) => `  sums[${k}] = ${cuda.operators[takesLeast ? 'min' : 'add'](`sums[${k}]`, term)};`),
    '  }',
    '  return;',
    '}',
  ]);
  return [
    'HELPER void applyToShare(const Operation& task, double (&sums)[MOST_SUMS]) {',
    'switch (task.kind) {',
    ...cases,
    '}',
    '}\n',
  ].join('\n');
}
