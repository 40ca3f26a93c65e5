import { ParameterError } from './errors.js';
import type { Seed } from './random.js';
import { quote, quoteAll, suggest } from './text.js';

/**
 * One parameter's declaration. `Value` is what a stage reads and `Input` what a user may give.
 * `Doc` carries the help text into the published types, where the build turns it into a doc comment.
 */
export interface Param<Value, Input, Doc extends string> {
  readonly doc: Doc;
  readonly default: Value;
  /** Checks a user's input, and copies it if it could change later. */
  parse(input: Input, name: string): Value;
}

export type ParamTable = Readonly<Record<string, Param<unknown, never, string>>>;

export type ValueOf<P> = P extends { readonly default: infer Value } ? Value : never;
export type InputOf<P> = P extends { parse(input: infer Input, name: string): unknown } ? Input : never;
export type Values<Table> = { readonly [Name in keyof Table]: ValueOf<Table[Name]> };

/** Parameters whose table is not at hand. One that ends in `Col` names a column. */
export interface AnyParams {
  readonly [name: string]: unknown;
  readonly [name: `${string}Col`]: string | undefined;
  readonly [name: `${string}Cols`]: readonly string[] | undefined;
}

export type Options<Table> = { [Name in keyof Table]?: InputOf<Table[Name]> };

/** `parse` takes anything, since it checks; its type only guides a caller who knows the parameter. */
export function parseWith(declared: ParamTable[string], input: unknown, name: string): unknown {
  return (declared as Param<unknown, unknown, string>).parse(input, name);
}

export function defaultsOf<Table extends ParamTable>(table: Table): Values<Table> {
  return Object.fromEntries(Object.entries(table).map(([name, declared]) => [name, declared.default])) as Values<Table>;
}

/** The command line tells this one from others, and then reads commas as a list. */
export class NotAList extends ParameterError {}

export function invalid(name: string, requirement: string, value: unknown, kind = ParameterError): ParameterError {
  // A name such as `splits[2]` is within an option, and one such as `the row` is none.
  return new kind(`${name} must be ${requirement}, got ${quote(value)}`, { option: /^\w+(?=$|[[.])/.exec(name)?.[0] });
}

export function required<T>(value: T | undefined, name: string): T {
  if (value === undefined) throw new ParameterError(`${name} is not set`, { option: name });
  return value;
}

export interface NumberRange {
  readonly min?: number;
  readonly max?: number;
  readonly above?: number;
  readonly below?: number;
  readonly integer?: boolean;
  /** Whether ±Infinity is allowed. */
  readonly infinite?: boolean;
}

export function checkNumber(value: unknown, name: string, range: NumberRange = {}): number {
  const { min, max, above, below } = range;
  if (typeof value !== 'number' || Number.isNaN(value)) throw invalid(name, 'a number', value);
  if (!range.infinite && !Number.isFinite(value)) throw invalid(name, 'finite', value);
  if (range.integer && !Number.isInteger(value)) throw invalid(name, 'a whole number', value);
  if (min !== undefined && value < min) throw invalid(name, `at least ${min}`, value);
  if (max !== undefined && value > max) throw invalid(name, `at most ${max}`, value);
  if (above !== undefined && value <= above) throw invalid(name, `greater than ${above}`, value);
  if (below !== undefined && value >= below) throw invalid(name, `less than ${below}`, value);
  return value;
}

export function checkList<T>(value: unknown, name: string, check: (item: unknown, name: string) => T): T[] {
  if (typeof value !== 'object' || value === null || !(Symbol.iterator in value))
    throw invalid(name, 'an array', value, NotAList);
  return Array.from(value as Iterable<unknown>, (item, i) => check(item, `${name}[${i}]`));
}

export function checkString(value: unknown, name: string): string {
  if (typeof value !== 'string') throw invalid(name, 'a string', value);
  return value;
}

export function checkBoolean(value: unknown, name: string): boolean {
  if (typeof value !== 'boolean') throw invalid(name, 'true or false', value);
  return value;
}

export function checkSeed(value: unknown, name: string): Seed {
  return typeof value === 'bigint' ? value : checkNumber(value, name, { integer: true });
}

/** Case does not matter, as in Spark. */
export function checkChoice<Choice extends string>(value: unknown, name: string, choices: readonly Choice[]): Choice {
  const match = choices.find((choice) => typeof value === 'string' && choice.toLowerCase() === value.toLowerCase());
  if (match === undefined) throw invalid(name, `one of ${quoteAll(choices)}`, value);
  return match;
}

/** Rejects a misspelt key, which would otherwise be ignored without a word. */
export function checkKeys(options: unknown, known: readonly string[], noun = 'option'): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw invalid(`the ${noun}s`, 'an object', options);
  }
  for (const key of Object.keys(options)) {
    if (!known.includes(key))
      throw new ParameterError(`there is no ${noun} ${quote(key)}. ${suggest(key, known)}`, { option: key });
  }
}

interface Spec<Default, Doc extends string> {
  readonly doc: Doc;
  readonly default: Default;
}

/** A parameter whose default is `undefined` may be unset. */
type OrUnset<Value, Default> = undefined extends Default ? Value | undefined : Value;

function custom<Value, Input, Default extends Value | undefined, Doc extends string>(
  spec: Spec<Default, Doc>,
  parse: (input: Input, name: string) => Value,
): Param<OrUnset<Value, Default>, Input, Doc> {
  if (typeof spec !== 'object' || spec === null)
    throw invalid("a parameter's declaration", 'an object with default and doc', spec);
  return { doc: spec.doc, default: spec.default as OrUnset<Value, Default>, parse };
}

/** The kinds of parameter. */
export const param = {
  custom,

  number<Default extends number | undefined, Doc extends string>(
    spec: Spec<Default, Doc> & NumberRange,
  ): Param<OrUnset<number, Default>, number, Doc> {
    return custom(spec, (input: number, name) => checkNumber(input, name, spec));
  },

  boolean<Doc extends string>(spec: Spec<boolean, Doc>): Param<boolean, boolean, Doc> {
    return custom(spec, checkBoolean);
  },

  string<Default extends string | undefined, Doc extends string>(
    spec: Spec<Default, Doc>,
  ): Param<OrUnset<string, Default>, string, Doc> {
    return custom(spec, checkString);
  },

  choice<Choice extends string, Default extends Choice | undefined, Doc extends string>(
    spec: Spec<Default, Doc> & { readonly of: readonly Choice[] },
  ): Param<OrUnset<Choice, Default>, Choice, Doc> {
    return custom(spec, (input: Choice, name) => checkChoice(input, name, spec.of));
  },

  numbers<Default extends readonly number[] | undefined, Doc extends string>(
    spec: Spec<Default, Doc> & NumberRange,
  ): Param<OrUnset<readonly number[], Default>, Iterable<number>, Doc> {
    return custom(spec, (input: Iterable<number>, name): readonly number[] =>
      checkList(input, name, (item, at) => checkNumber(item, at, spec)),
    );
  },

  strings<Default extends readonly string[] | undefined, Doc extends string>(
    spec: Spec<Default, Doc>,
  ): Param<OrUnset<readonly string[], Default>, readonly string[], Doc> {
    return custom(spec, (input: readonly string[], name): readonly string[] => checkList(input, name, checkString));
  },
};
