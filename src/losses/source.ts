// Writes expressions as the statements of a programming language.
import { INPUTS, isBranch, type Operation, type Operator, type Term } from './expression.js';

export interface Language {
  readonly operators: Readonly<Record<Operator, (...args: string[]) => string>>;
  number(value: number): string;
  /** What comes before the name of a constant. */
  readonly constant: string;
  /** Declares a number that both sides of a branch assign. */
  variable(name: string): string;
  /** A condition that is the same for every row, as an `if` takes it. */
  test(condition: string): string;
}

/** The operators of a language like C, whose functions' names begin with `prefix`. */
export function infixOperators(prefix: string, abs: string): Language['operators'] {
  return {
    add: (a, b) => `${a} + ${b}`,
    sub: (a, b) => `${a} - ${b}`,
    mul: (a, b) => `${a} * ${b}`,
    div: (a, b) => `${a} / ${b}`,
    neg: (a) => `-(${a})`,
    abs: (a) => `${prefix}${abs}(${a})`,
    sqrt: (a) => `${prefix}sqrt(${a})`,
    min: (a, b) => `${b} < ${a} ? ${b} : ${a}`,
    max: (a, b) => `${a} < ${b} ? ${b} : ${a}`,
    exp: (a) => `${prefix}exp(${a})`,
    log: (a) => `${prefix}log(${a})`,
    log1p: (a) => `${prefix}log1p(${a})`,
    less: (a, b) => `${a} < ${b}`,
    equal: (a, b) => `${a} == ${b}`,
    select: (when, yes, no) => `${when} ? ${yes} : ${no}`,
  };
}

/** The terms that `roots` need, but for the arguments of those at which to `stop`. */
export function termsOf(roots: readonly Term[], stop: (term: Operation) => boolean = () => false): Set<Term> {
  const found = new Set(roots);
  for (const term of found) if (typeof term === 'object' && !stop(term)) for (const arg of term.args) found.add(arg);
  return found;
}

export interface Statements {
  readonly lines: string[];
  /** An expression for each root. */
  readonly results: string[];
  readonly inputs: string[];
}

/** `known` names the operations that were computed elsewhere. */
export function writeStatements(
  roots: readonly Term[],
  language: Language,
  known: ReadonlyMap<Term, string> = new Map(),
): Statements {
  const lines: string[] = [];

  function writeBranch(branch: Operation, names: Map<Term, string>, indent: string): string {
    const [when] = branch.args;
    // Roots that branch on the same condition share one `if`.
    const isAlike = (term: Term): term is Operation => typeof term === 'object' && term.args[0] === when;
    const group = roots.includes(branch) ? roots.filter(isAlike) : [branch];
    const sides = [1, 2].map((side) => group.map(({ args }) => args[side]));
    // What is needed beyond one side comes before the branch.
    const [outside, yes, no] = [termsOf(roots, (term) => group.includes(term)), ...sides.map((side) => termsOf(side))];
    const isShared = (term: Term): boolean => outside.has(term) || (yes.has(term) && no.has(term));
    for (const term of termsOf(sides.flat(), isShared)) if (isShared(term)) write(term, names, indent);
    const test = language.test(write(when, names, indent));
    for (const member of group) {
      names.set(member, `t${lines.length}`);
      lines.push(`${indent}${language.variable(names.get(member)!)};`);
    }
    sides.forEach((side, i) => {
      lines.push(indent + (i === 0 ? `if (${test}) {` : '} else {'));
      const inner = new Map(names);
      const values = side.map((term) => write(term, inner, `${indent}  `));
      lines.push(...values.map((value, k) => `${indent}  ${names.get(group[k])} = ${value};`));
    });
    lines.push(`${indent}}`);
    return names.get(branch)!;
  }

  function writeOperation({ op, args }: Operation, names: Map<Term, string>, indent: string): string {
    const value = language.operators[op](...args.map((arg) => write(arg, names, indent)));
    const name = `t${lines.length}`;
    lines.push(`${indent}${language.constant} ${name} = ${value};`);
    return name;
  }

  function write(term: Term, names: Map<Term, string>, indent: string): string {
    if (typeof term !== 'object') return typeof term === 'number' ? language.number(term) : term;
    if (!names.has(term)) names.set(term, (isBranch(term) ? writeBranch : writeOperation)(term, names, indent));
    return names.get(term)!;
  }

  const names = new Map(known);
  const results = roots.map((root) => write(root, names, '  '));
  const used = termsOf(roots);
  return { lines, results, inputs: INPUTS.filter((input) => used.has(input)) };
}
