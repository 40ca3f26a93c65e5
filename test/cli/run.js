import { join } from 'node:path';
import { vi } from 'vitest';
import { commonFlags, readFlags, splitArguments } from '../../src/cli/arguments.js';
import { parseWith } from '../../src/core/param.js';

/** Runs commands in this process, which is quicker. A word that begins with @ is a file in the folder. */
export const runnerIn = (folder) => async (command, line) => {
  const words = Array.from(
    line.matchAll(/'([^']*)'|\S+/g),
    ([word, quoted]) => quoted ?? word.replace(/^@/, join(folder, '/')),
  );
  const own = { ...command.flags, ...commonFlags };
  const table = { ...command.moreFlags?.(splitArguments(words, own).given).flags, ...own };
  const { args, given } = splitArguments(words, table);
  const set = readFlags(given, table);
  const values = Object.entries(own).map(([name, flag]) => [
    name,
    name in set ? parseWith(flag, set[name], name) : flag.default,
  ]);
  let stderr = '';
  const spy = vi.spyOn(process.stderr, 'write').mockImplementation((text) => ((stderr += text), true));
  try {
    return { ...(await command.run(args, Object.fromEntries(values), set)), stderr };
  } finally {
    spy.mockRestore();
  }
};
