// The files under a folder, or those that a glob matches, on this machine's disk.
import { FileError } from '../../core/errors.js';
import { nodeModule } from '../../core/platform.js';
import { fileProblem } from '../../core/source.js';

const MAX_FOLDER_DEPTH = 16;
const WILDCARD = /[*?]|\[.+\]|\{.*,.*\}/s;

export interface FoundPath {
  readonly source: string;
  /** The names of the folders between the one that was named and the file. */
  readonly folders: readonly string[];
}

interface Entry {
  readonly name: string;
  readonly isFolder: boolean;
}

export const isGlob = (path: string): boolean => WILDCARD.test(path);

/** As in Spark: `.crc` files, `_SUCCESS` and `_temporary`, but not a partition's folder such as `_id=1`. */
export function isHidden({ name, isFolder }: Entry): boolean {
  return name.startsWith('.') || (name.startsWith('_') && !(isFolder && name.includes('=')));
}

export async function kindAt(path: string): Promise<'folder' | 'file' | undefined> {
  const found = await (await nodeModule('node:fs/promises')).stat(path).catch(() => undefined);
  return found && (found.isDirectory() ? 'folder' : 'file');
}

const inside = (folder: string, name: string): string => (/(^|\/)$/.test(folder) ? folder : `${folder}/`) + name;

async function entriesOf(folder: string, depth: number): Promise<Entry[]> {
  // Links may run in a circle.
  if (depth > MAX_FOLDER_DEPTH)
    throw new FileError(`${folder}: its folders are nested deeper than the limit of ${MAX_FOLDER_DEPTH}`);
  const fs = await nodeModule('node:fs/promises');
  const listed = await fs.readdir(folder || '.', { withFileTypes: true }).catch((cause) => {
    throw fileProblem('read', folder || '.', cause);
  });
  const entries: Entry[] = [];
  for (const entry of listed) {
    const isFolder = entry.isSymbolicLink()
      ? (await kindAt(inside(folder, entry.name))) === 'folder'
      : entry.isDirectory();
    entries.push({ name: entry.name, isFolder });
  }
  return entries;
}

export async function filesUnder(folder: string, folders: readonly string[] = []): Promise<FoundPath[]> {
  const found: FoundPath[][] = [];
  for (const entry of await entriesOf(folder, folders.length)) {
    if (isHidden(entry)) continue;
    const source = inside(folder, entry.name);
    found.push(entry.isFolder ? await filesUnder(source, [...folders, entry.name]) : [{ source, folders }]);
  }
  return found.flat();
}

/** Names are matched one at a time, so choices that span folders, as in `{a/b,c}`, become globs of their own. */
function spreadChoices(glob: string): string[] {
  const [, before, choices, after] = /^(.*?)\{(?=[^{}]*\/)([^{}]*,[^{}]*)\}(.*)$/s.exec(glob) ?? [];
  return choices ? choices.split(',').flatMap((choice) => spreadChoices(before + choice + after)) : [glob];
}

/** A folder that matches stands for the files under it. A hidden name matches only a pattern that begins as it does. */
export async function filesMatching(glob: string): Promise<FoundPath[]> {
  const { default: picomatch } = await import('picomatch/posix.js');
  const found = new Map<string, FoundPath>();

  /** `folders` is absent before the first wildcard. */
  async function descend(folder: string, [pattern, ...rest]: string[], folders?: string[]): Promise<void> {
    const visit = async ({ name, isFolder }: Entry, patterns: string[], above?: string[]): Promise<void> => {
      const [source, below] = [inside(folder, name), above && [...above, name]];
      if (patterns.length > 0) return isFolder ? descend(source, patterns, below) : undefined;
      const files = isFolder ? await filesUnder(source, below) : [{ source, folders: above ?? [] }];
      for (const file of files) found.set(file.source, file);
    };
    const kind = await kindAt(inside(folder, pattern) || '.');
    if (kind) return visit({ name: pattern, isFolder: kind === 'folder' }, rest, folders);
    if (!isGlob(pattern)) return;
    const isDeep = pattern === '**' && rest.length > 0;
    if (isDeep) await descend(folder, rest, folders ?? []);
    // Parentheses and bars are common in names, and the matcher would take them for a regular expression's.
    const matches = picomatch(pattern.replace(/[()|"]/g, '[$&]'), { dot: true, nonegate: true, posix: true });
    for (const entry of await entriesOf(folder, folders?.length ?? 0)) {
      if (matches(entry.name) && (!isHidden(entry) || entry.name[0] === pattern[0]))
        await visit(entry, isDeep ? [pattern, ...rest] : rest, folders ?? []);
    }
  }

  for (const choice of spreadChoices(process.platform === 'win32' ? glob.replaceAll('\\', '/') : glob)) {
    const [, root, path] = /^(\/*)(.*)$/s.exec(choice)!;
    await descend(root, path.split(/\/+/));
  }
  return [...found.values()];
}
