// The losses as AssemblyScript on two rows at a time. The build writes them to assembly/losses.generated.ts.
import { type Formula, isUniform, type Term } from '../../losses/expression.js';
import { LOSS_TABLE } from '../../losses/formulas.js';
import { type Language, termsOf, writeStatements } from '../../losses/source.js';

const call =
  (name: string) =>
  (...args: string[]): string =>
    `${name}(${args.join(', ')})`;

/** Numbers are collected in `constants` and loaded from memory: V8 spends four instructions on a vector literal. */
export function simd(constants: number[]): Language {
  return {
    operators: {
      add: call('f64x2.add'),
      sub: call('f64x2.sub'),
      mul: call('f64x2.mul'),
      div: call('f64x2.div'),
      neg: call('f64x2.neg'),
      abs: call('f64x2.abs'),
      sqrt: call('f64x2.sqrt'),
      min: call('f64x2.pmin'),
      max: call('f64x2.pmax'),
      exp: call('exp'),
      log: call('log'),
      log1p: call('log1p'),
      less: call('f64x2.lt'),
      equal: call('f64x2.eq'),
      select: (when, yes, no) => `v128.bitselect(${yes}, ${no}, ${when})`,
    },
    number(value) {
      if (value === 0) return 'zero()';
      if (!constants.includes(value)) constants.push(value);
      return `splatAt(CONSTANTS + ${8 * constants.findIndex((constant) => Object.is(constant, value))})`;
    },
    constant: 'const',
    variable: (name) => `let ${name}: v128`,
    test: call('v128.any_true'),
  };
}

/** One function computes what is the same for every row into globals, and the other does the rest. */
function lossFunctions(name: string, formula: Formula, language: Language): string[] {
  const roots: Term[] = Object.values(formula);
  const uniforms = [...termsOf(roots, isUniform)].filter((term) => typeof term === 'object' && isUniform(term));
  const globals = new Map(uniforms.map((term, i) => [term, `${name}${i}`]));
  const [once, each] = [writeStatements(uniforms, language), writeStatements(roots, language, globals)];
  return [
    ...Array.from(globals.values(), (global) => `let ${global} = f64x2(0, 0);`),
    `function ${name}Uniforms(scalar: v128, first: v128, second: v128): void {`,
    ...once.lines,
    ...once.results.map((result, i) => `  ${name}${i} = ${result};`),
    '}',
    `function ${name}(margin: v128, label: v128, extra: v128, scalar: v128, first: v128, second: v128): void {`,
    ...each.lines,
    ...Object.keys(formula).map((part, i) => `  outcome.${part} = ${each.results[i]};`),
    '}',
  ];
}

function dispatch(name: string, suffix: string, inputs: readonly string[]): string[] {
  return [
    `@inline export function ${name}(kind: i32, ${inputs.map((input) => `${input}: v128`).join(', ')}): void {`,
    '  switch (kind) {',
    ...Object.keys(LOSS_TABLE).map((loss, kind) => `    case ${kind}: ${loss}${suffix}(${inputs.join(', ')}); break;`),
    '    default: unreachable();',
    '  }',
    '}',
  ];
}

export function assemblyLosses(): string {
  const constants: number[] = [];
  const language = simd(constants);
  const functions = Object.entries(LOSS_TABLE).flatMap(([name, { formula }]) => lossFunctions(name, formula, language));
  return [
    "import { exp, log, log1p, zero } from './math';",
    "import { splatAt } from './memory';",
    "import { outcome } from './outcome';",
    `const CONSTANTS = memory.data<f64>([${constants.map((value) => value.toExponential()).join(', ')}]);`,
    ...functions,
    ...dispatch('prepareLoss', 'Uniforms', ['scalar', 'first', 'second']),
    ...dispatch('evaluateLoss', '', ['margin', 'label', 'extra', 'scalar', 'first', 'second']),
  ].join('\n');
}
