// The operations on vectors as AssemblyScript. The build writes them to assembly/operations.generated.ts.
import { writeOperations, type WrittenOperation } from '../vectors/source.js';
import { simd } from './loss-source.js';

/** An odd last number is worked on in both lanes, and counted in one. */
function operationFunction({ name, given, scalars, lines, made, terms, takesLeast }: WrittenOperation): string[] {
  const fold = takesLeast ? 'f64x2.pmin' : 'f64x2.add';
  const body = (isLast: boolean): string[] => [
    ...given.map((input, k) => `  const ${input} = ${isLast ? 'splatAt' : 'v128.load'}(v${k} + i);`),
    ...lines,
    ...made.map((value, k) => {
      const to = `v${given.length + k} + i`;
      return isLast ? `  v128.store_lane<f64>(${to}, ${value}, 0);` : `  v128.store(${to}, ${value});`;
    }),
    ...terms.map((term, k) => {
      const counted = isLast && !takesLeast ? `f64x2.replace_lane(${term}, 1, 0)` : term;
      return `  sum${k} = ${fold}(sum${k}, ${counted});`;
    }),
  ];
  return [
    `function ${name}(vectors: usize, scalars: usize, from: usize, to: usize, sums: usize): void {`,
    ...[...given, ...made].map((_, k) => `  const v${k} = <usize>load<u32>(vectors, ${4 * k});`),
    ...scalars.map((scalar, k) => `  const ${scalar} = splatAt(scalars + ${8 * k});`),
    ...terms.map((_, k) => `  let sum${k} = f64x2.splat(${takesLeast ? 'Infinity' : '0'});`),
    '  let i = from << 3;',
    '  for (const end = (to & ~1) << 3; i < end; i += 16) {',
    ...body(false),
    '  }',
    '  if (to & 1) {',
    ...body(true),
    '  }',
    ...terms.map(
      (_, k) => `  v128.store_lane<f64>(sums + ${8 * k}, ${fold}(sum${k}, f64x2.shuffle(sum${k}, sum${k}, 1, 0)), 0);`,
    ),
    '}',
  ];
}

export function assemblyOperations(): string {
  const constants: number[] = [];
  const operations = writeOperations(simd(constants));
  return [
    "import { zero } from './math';",
    "import { splatAt } from './memory';",
    `const CONSTANTS = memory.data<f64>([${constants.map((value) => value.toExponential()).join(', ')}]);`,
    ...operations.flatMap(operationFunction),
    'export function applyOperation(from: usize, to: usize, sums: usize, vectors: usize, scalars: usize, kind: i32): void {',
    '  switch (kind) {',
    ...operations.map(({ name }, kind) => `    case ${kind}: ${name}(vectors, scalars, from, to, sums); break;`),
    '    default: unreachable();',
    '  }',
    '}',
  ].join('\n');
}
