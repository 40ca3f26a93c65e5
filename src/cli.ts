#!/usr/bin/env node
import { version } from '../package.json';
import { type Command, commonFlags, flagHelp, readFlags, splitArguments, UsageError } from './cli/arguments.js';
import { doctor } from './cli/doctor.js';
import { evaluate } from './cli/evaluate.js';
import { inspect } from './cli/inspect.js';
import { printLine, toJson } from './cli/output.js';
import { predict } from './cli/predict.js';
import { train } from './cli/train.js';
import { messageOf } from './core/errors.js';
import { parseWith } from './core/param.js';
import { quote, suggest } from './core/text.js';

const COMMANDS = new Map(Object.entries({ train, evaluate, predict, inspect, doctor }) as [string, Command][]);

const usage = (name: string, { takes }: Command): string => ['orthant', name, ...takes].join(' ');

function overview(): string {
  const described = Array.from(COMMANDS, ([name, command]) => `  ${usage(name, command).padEnd(32)}${command.summary}`);
  return [
    "Spark ML's classification and regression.",
    '',
    ...described,
    '',
    'To begin: orthant train data.csv --label NAME',
    'DATA is files, folders or globs, or - for standard input. orthant COMMAND --help lists its flags.',
  ].join('\n');
}

async function main([name = '--help', ...words]: string[]): Promise<string | undefined> {
  if (['--help', '-h', 'help'].includes(name)) return overview();
  if (name === '--version') return version;
  const command = COMMANDS.get(name);
  if (!command) throw new UsageError(`there is no command ${quote(name)}. ${suggest(name, [...COMMANDS.keys()])}`);
  const own = { ...command.flags, ...commonFlags };
  // The first look finds the flags that the second must know.
  const more = command.moreFlags?.(splitArguments(words, own).given);
  const table = { ...more?.flags, ...own };
  const { args, given } = splitArguments(words, table);
  if (given.has('help')) {
    const extra = more?.title ? [`${more.title}:\n${flagHelp(more.flags)}`] : [];
    return [`${usage(name, command)} [flags]\n${command.summary}.`, flagHelp(own), ...extra].join('\n\n');
  }
  const set = readFlags(given, table);
  const needed = command.takes.length;
  if (command.takes.at(-1)?.endsWith('...') ? args.length < needed : args.length !== needed)
    throw new UsageError(`the form is: ${usage(name, command)} [flags]. --help lists the flags.`);
  const values = Object.entries(own).map(([flag, declared]) => [
    flag,
    flag in set ? parseWith(declared, set[flag], flag) : declared.default,
  ]);
  const result = await command.run(args, Object.fromEntries(values), set);
  return result && (set.json ? toJson(result.json, 2) : result.text);
}

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1));
main(process.argv.slice(2)).then(
  (text) => (text === undefined ? undefined : printLine(text)),
  (error) => {
    process.stderr.write(`orthant: ${messageOf(error).replace(/\s*\n\s*/g, ' ')}\n`);
    process.exitCode = error instanceof UsageError ? 2 : 1;
  },
);
