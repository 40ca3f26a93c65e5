// The expression form in which losses and the solvers' steps are written. Every backend's code is derived from it.

/** `extra` is a row's offset or censor flag, and `scalar` is fitted beside the coefficients. The rest are settings. */
export const INPUTS = ['margin', 'label', 'extra', 'scalar', 'first', 'second'] as const;
/** An operation on vectors numbers its inputs. */
export type Input = (typeof INPUTS)[number] | `x${number}`;

type Arithmetic =
  'add' | 'sub' | 'mul' | 'div' | 'neg' | 'abs' | 'sqrt' | 'min' | 'max' | 'exp' | 'log' | 'log1p' | 'select';
type Comparison = 'less' | 'equal';
export type Operator = Arithmetic | Comparison;

/** An operation that is used twice, as one object, is computed once. */
export interface Operation<Op extends Operator = Operator> {
  readonly op: Op;
  readonly args: readonly Term[];
}

export type Real = number | Input | Operation<Arithmetic>;
export type Condition = Operation<Comparison>;
export type Term = number | Input | Operation;

export const add = (a: Real, b: Real): Real => ({ op: 'add', args: [a, b] });
export const sub = (a: Real, b: Real): Real => ({ op: 'sub', args: [a, b] });
export const mul = (a: Real, b: Real): Real => ({ op: 'mul', args: [a, b] });
export const div = (a: Real, b: Real): Real => ({ op: 'div', args: [a, b] });
export const neg = (a: Real): Real => ({ op: 'neg', args: [a] });
export const abs = (a: Real): Real => ({ op: 'abs', args: [a] });
export const sqrt = (a: Real): Real => ({ op: 'sqrt', args: [a] });
/** `min` and `max` pass on a NaN in `a`. */
export const min = (a: Real, b: Real): Real => ({ op: 'min', args: [a, b] });
export const max = (a: Real, b: Real): Real => ({ op: 'max', args: [a, b] });
export const exp = (a: Real): Real => ({ op: 'exp', args: [a] });
/** Its value for an `a` that is not above 0 differs between backends. */
export const log = (a: Real): Real => ({ op: 'log', args: [a] });
export const log1p = (a: Real): Real => ({ op: 'log1p', args: [a] });
export const less = (a: Real, b: Real): Condition => ({ op: 'less', args: [a, b] });
export const equal = (a: Real, b: Real): Condition => ({ op: 'equal', args: [a, b] });
/** A condition on the settings alone is a real branch, so the side that is not taken costs nothing. */
export const select = (when: Condition, yes: Real, no: Real): Real => ({ op: 'select', args: [when, yes, no] });

export const square = (a: Real): Real => mul(a, a);
export const clamp = (a: Real, least: Real, most: Real): Real => min(max(a, least), most);

/** Whether a term is the same for every row of a pass. */
export function isUniform(term: Term): boolean {
  if (typeof term === 'object') return term.args.every(isUniform);
  return typeof term === 'number' || term === 'scalar' || term === 'first' || term === 'second';
}

/** A `select` that the settings decide. */
export function isBranch({ op, args }: Operation): boolean {
  return op === 'select' && isUniform(args[0]);
}

/** A loss of one row. */
export interface Formula {
  readonly value: Real;
  /** In [0, 1]. The loss is `value` + log(1 + `logTerm`), which lets a kernel take one logarithm for many rows. */
  readonly logTerm?: Real;
  /** ∂/∂margin */
  readonly slope: Real;
  /** ∂/∂scalar */
  readonly scalarSlope?: Real;
  /** The expected ∂²/∂margin²: IRLS's working weight. */
  readonly curvature?: Real;
}

/** The same loss with its logarithm in the value. */
export function withoutLogTerm({ logTerm, ...formula }: Formula): Formula {
  return logTerm === undefined ? formula : { ...formula, value: add(formula.value, log1p(logTerm)) };
}
