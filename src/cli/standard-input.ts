import { FileError } from '../core/errors.js';
import type { Source } from '../core/source.js';
import { prepend } from '../data/io/input.js';
import { UsageError } from './arguments.js';

export const STANDARD_INPUT = '-';
const NAME = 'standard input';

let isOpen = false;

export const dataName = (path: string): string => (path === STANDARD_INPUT ? NAME : path);

/** It waits for the first bytes, since each reader would blame an empty stream on its own format. */
async function openStandardInput(): Promise<Source> {
  if (process.stdin.isTTY)
    throw new UsageError(`"-" reads ${NAME}, which is a terminal. Pipe the data in, or name a file.`);
  isOpen = true;
  const chunks = process.stdin[Symbol.asyncIterator]();
  const first = await chunks.next();
  if (first.done) throw new FileError(`${NAME} is empty`);
  return Object.assign(prepend<Uint8Array>(first.value, chunks), { name: NAME });
}

/** What the readers take for a command's DATA. */
export async function sourcesOf(paths: readonly string[]): Promise<Source[]> {
  if (paths.indexOf(STANDARD_INPUT) !== paths.lastIndexOf(STANDARD_INPUT))
    throw new UsageError(`"-" is given twice, but ${NAME} can be read only once`);
  return Promise.all(paths.map((path) => (path === STANDARD_INPUT ? openStandardInput() : path)));
}

/** After a failure, a pipe whose writer is silent would keep the process alive. */
export function closeStandardInput(): void {
  if (isOpen) process.stdin.destroy();
}
