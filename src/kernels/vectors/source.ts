// The operations' formulas as statements, and as the JavaScript of operations.generated.ts.
import { javascript } from '../../losses/javascript-source.js';
import { type Language, writeStatements } from '../../losses/source.js';
import { OPERATION_TABLE } from './operations.js';

export interface WrittenOperation {
  readonly name: string;
  /** The names that the lines read. */
  readonly given: string[];
  readonly scalars: string[];
  readonly lines: string[];
  /** Expressions. */
  readonly made: string[];
  readonly terms: string[];
  readonly takesLeast: boolean;
}

export function writeOperations(language: Language): WrittenOperation[] {
  return Object.entries(OPERATION_TABLE).map(([name, { given, scalars, made, sums, takesLeast = false }]) => {
    const { lines, results } = writeStatements([...Object.values(made), ...Object.values(sums)], language);
    const terms = results.splice(Object.keys(made).length);
    const names = [...given, ...scalars].map((_, i) => `x${i}`);
    return { name, given: names.splice(0, given.length), scalars: names, lines, made: results, terms, takesLeast };
  });
}

export function javascriptOperations(): string {
  const functions = writeOperations(javascript).flatMap(({ name, given, scalars, lines, made, terms, takesLeast }) => [
    `${name}(vectors, _scalars, _sums, from, to) {`,
    ...[...given, ...made].map((_, k) => `  const v${k} = vectors[${k}];`),
    ...scalars.map((scalar, k) => `  const ${scalar} = _scalars[${k}];`),
    ...terms.map((_, k) => `  let sum${k} = _sums[${k}];`),
    '  for (let i = from; i < to; i++) {',
    ...given.map((input, k) => `  const ${input} = v${k}[i];`),
    ...lines,
    ...made.map((value, k) => `  v${given.length + k}[i] = ${value};`),
    ...terms.map((term, k) => `  sum${k} = ${javascript.operators[takesLeast ? 'min' : 'add'](`sum${k}`, term)};`),
    '  }',
    ...terms.map((_, k) => `  _sums[${k}] = sum${k};`),
    '},',
  ]);
  return [
    "import type { OperationName } from './operations.js';",
    'type Apply = (vectors: readonly Float64Array[], scalars: readonly number[], sums: number[], from: number, to: number) => void;',
    'export const hostOperations: Record<OperationName, Apply> = {',
    ...functions,
    '};',
  ].join('\n');
}
