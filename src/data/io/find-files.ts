// The files that a reader's first argument stands for.
import { FileError } from '../../core/errors.js';
import { invalid } from '../../core/param.js';
import { localPath, type Source, sourceName } from '../../core/source.js';
import { formatCount } from '../../core/text.js';
import { filesMatching, filesUnder, isGlob, isHidden, kindAt } from './folders.js';
import { fileError } from './input.js';

/** One source, or a list of them, such as a `FileList`. In Node, a path may be a folder or a glob. */
export type Sources = Source | readonly Source[] | ArrayLike<Blob>;

export interface FoundFile {
  readonly source: Source;
  /** The names of the folders between the one that was named and the file. */
  readonly folders: readonly string[];
}

/** Makes of a path the text by which it is sorted. */
type SortKey = (path: string) => string;

/** `part-2` comes before `part-10`, whatever the locale. */
const naturally: SortKey = (path) => `${path.replace(/\d+/g, (digits) => digits.padStart(40, '0'))}\0${path}`;

function isList(sources: Sources): sources is ArrayLike<Source> & Sources {
  return Array.isArray(sources) || (typeof FileList === 'function' && sources instanceof FileList);
}

function listOf(sources: Sources): Source[] {
  return isList(sources) ? Array.from<Source>(sources) : [sources as Source];
}

/**
 * A Node stream that fails while nobody listens ends the process. It keeps its error, which is reported when the
 * stream is read. Call this before the first `await`.
 */
export function holdStreamErrors(sources: Sources): void {
  for (const source of listOf(sources))
    (source as { on?(event: string, listener: () => void): void })?.on?.('error', () => {});
}

/** How messages refer to all of them. */
export function sourcesName(sources: Sources): string {
  const [first, ...others] = listOf(sources);
  return sourceName(first) + (others.length > 0 ? ` and ${formatCount(others.length)} more` : '');
}

function sorted(files: FoundFile[], keyOf: (source: Source) => string): FoundFile[] {
  const keyed = files.map((file) => ({ file, key: keyOf(file.source) }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ file }) => file);
}

const pickedPath = (source: Source): string => (source as Partial<File>)?.webkitRelativePath ?? '';

/** The files of a folder that was picked in a browser come in any order, and with the hidden ones. */
function pickedFiles(files: Source[], folderOrder: SortKey): FoundFile[] {
  const found = files.flatMap((source) => {
    const names = pickedPath(source).split('/').slice(1);
    const isSkipped = names.some((name, depth) => isHidden({ name, isFolder: depth < names.length - 1 }));
    return isSkipped ? [] : [{ source, folders: names.slice(0, -1) }];
  });
  if (found.length === 0) throw new FileError(`${pickedPath(files[0]).split('/')[0]}: the folder has no part files`);
  return sorted(found, (source) => folderOrder(pickedPath(source)));
}

async function expand(source: Source, folderOrder: SortKey): Promise<FoundFile[]> {
  const path = await localPath(source);
  const kind = path === undefined ? 'file' : await kindAt(path);
  if (kind === 'folder') {
    const files = await filesUnder(path!);
    if (files.length === 0) throw fileError(source, 'the folder has no part files');
    return sorted(files, (file) => folderOrder(file as string));
  }
  // A missing file is reported when it is read, and so is content that was passed in place of a path.
  if (kind || !isGlob(path!) || /\n|^\s*(\[\s*)?\{\s*"/.test(path!)) return [{ source, folders: [] }];
  const files = await filesMatching(path!);
  if (files.length === 0) throw new FileError(`cannot read ${sourceName(source)}: no file matches this pattern`);
  return sorted(files, (file) => naturally(file as string));
}

/** `findFiles`, with each file's folders. */
export async function findInFolders(sources: Sources, folderOrder: SortKey = naturally): Promise<FoundFile[]> {
  holdStreamErrors(sources);
  const list = listOf(sources);
  if (list.length === 0) throw invalid('the list of files', 'at least one file', list);
  if (isList(sources) && list.every(pickedPath)) return pickedFiles(list, folderOrder);
  const found: FoundFile[][] = [];
  for (const source of list) found.push(await expand(source, folderOrder));
  return found.flat();
}

/** At least one file. A list keeps its order, and a folder's or a glob's files are in natural order. */
export async function findFiles(sources: Sources): Promise<Source[]> {
  return (await findInFolders(sources)).map(({ source }) => source);
}
