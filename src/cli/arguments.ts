import { ParameterError } from '../core/errors.js';
import { NotAList, param, type Param, type ParamTable, parseWith, type Values } from '../core/param.js';
import { quote, suggest } from '../core/text.js';

/** A command line that cannot be understood. */
export class UsageError extends ParameterError {}

export const commonFlags = {
  json: param.boolean({ default: false, doc: 'Print the result as JSON.' }),
  help: param.boolean({ default: false, doc: 'Print this help.' }),
};

/** A command's flags are declared as a stage's parameters are. */
export interface Command<Table extends ParamTable = ParamTable> {
  readonly summary: string;
  /** The names of its arguments, all of which it needs. A last one that ends in `...` may come several times. */
  readonly takes: readonly string[];
  readonly flags: Table;
  /** Flags that depend on other ones, by the text that each of those was given. */
  moreFlags?(given: ReadonlyMap<string, string | undefined>): { title: string; flags: ParamTable };
  /** `set` has only the flags that were given. It returns nothing if it has printed its result itself. */
  run(
    args: readonly string[],
    flags: Values<Table & typeof commonFlags>,
    set: Record<string, unknown>,
  ): Promise<Result | undefined>;
}

export interface Result {
  readonly json: unknown;
  readonly text: string;
}

const isSwitch = (flag: ParamTable[string] | undefined): boolean => typeof flag?.default === 'boolean';

/** A flag's text is `undefined` when it stood alone. `known` says which ones need none. */
export function splitArguments(
  words: readonly string[],
  known: ParamTable,
): { args: string[]; given: Map<string, string | undefined> } {
  const [args, given] = [[] as string[], new Map<string, string | undefined>()];
  for (let i = 0; i < words.length; i++) {
    const [, name, attached] = /^--([^=]+)(?:=(.*))?$/s.exec(words[i] === '-h' ? '--help' : words[i]) ?? [];
    if (name === undefined) {
      args.push(words[i]);
      continue;
    }
    if (given.has(name)) throw new UsageError(`--${name} is given twice`);
    const next = words[i + 1];
    const takesNext =
      attached === undefined &&
      next !== undefined &&
      (isSwitch(known[name]) ? /^(true|false)$/.test(next) : !next.startsWith('--'));
    given.set(name, takesNext ? words[++i] : attached);
  }
  return { args, given };
}

function asValue(text: string): unknown {
  try {
    return /^-?\d{16,}$/.test(text) ? BigInt(text) : JSON.parse(text);
  } catch {
    return text.trim() !== '' && !Number.isNaN(Number(text)) ? Number(text) : text;
  }
}

/** The first reading of the text that the declaration accepts: as it is, as a value, or as a list with commas. */
function readFlag(flag: Param<unknown, never, string>, name: string, text: string | undefined): unknown {
  if (text === undefined && !isSwitch(flag)) throw new UsageError(`--${name} needs a value`);
  const readings = text === undefined ? [true] : [text, asValue(text), text.split(',').map(asValue), text.split(',')];
  const errors: Error[] = [];
  for (const reading of readings) {
    try {
      parseWith(flag, reading, `--${name}`);
      return reading;
    } catch (error) {
      errors.push(error as Error);
    }
  }
  throw new UsageError(errors[errors[1] instanceof NotAList ? 2 : 1].message, { option: name });
}

export function readFlags(given: ReadonlyMap<string, string | undefined>, table: ParamTable): Record<string, unknown> {
  const entries = Array.from(given, ([name, text]) => {
    if (Object.hasOwn(table, name)) return [name, readFlag(table[name], name, text)];
    throw new UsageError(`there is no flag --${name}. ${suggest(name, Object.keys(table))}`);
  });
  return Object.fromEntries(entries);
}

export function flagHelp(table: ParamTable): string {
  const width = Math.max(...Object.keys(table).map((name) => name.length));
  const line = ([name, { doc, default: standard }]: [string, ParamTable[string]]): string =>
    `  --${name.padEnd(width)}  ${doc}${standard === undefined || standard === '' || standard === false ? '' : ` Default: ${quote(standard)}.`}`;
  return Object.entries(table).map(line).join('\n');
}
