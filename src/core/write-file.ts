import { FileError } from './errors.js';
import { invalid } from './param.js';
import { applyPermissions, type Permissions } from './permissions.js';
import { isNode, nodeModule } from './platform.js';
import { fileProblem, localPath, sourceName } from './source.js';

export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** As on Linux. */
const MAX_LINKS = 40;

export async function targetPath(target: string | URL): Promise<string> {
  if ((typeof target !== 'string' || target === '') && !(target instanceof URL))
    throw invalid('the path', 'a file path', target);
  const path = await localPath(target);
  if (path !== undefined) return path;
  const reason = isNode()
    ? 'it is not a file path'
    : 'a browser has no file system. Use toBytes() for a model, and a WritableStream for data';
  throw new FileError(`cannot write ${sourceName(target)}: ${reason}`);
}

/** With its last slash, or empty. */
const folderOf = (path: string): string =>
  (process.platform === 'win32' ? /^.*[\\/]/s : /^.*\//s).exec(path)?.[0] ?? '';

/**
 * Where a link points, since a rename would replace the link itself. Unlike `realpath`, this also works in the moment
 * in which another save has moved the target aside.
 */
export async function followLinks(link: string): Promise<string> {
  const [fs, { isAbsolute }] = await Promise.all([nodeModule('node:fs/promises'), nodeModule('node:path')]);
  for (let path = link, links = 0; links <= MAX_LINKS; links++) {
    const next = (await fs.readlink(path).catch(() => undefined))?.replace(/(?<=.)\/+$/, '');
    if (next === undefined) return path;
    path = isAbsolute(next) ? next : folderOf(path) + next;
  }
  throw new FileError(`cannot write ${link}: its links go round in a circle`);
}

export const pathTaken = (path: string): FileError =>
  new FileError(`${path} already exists. Pass { overwrite: true } to replace it.`);

export async function requireFree(path: string): Promise<void> {
  const fs = await nodeModule('node:fs/promises');
  if (await fs.lstat(path).catch(() => undefined)) throw pathTaken(path);
}

export const temporaryName = (path: string): string => `${path}.${crypto.randomUUID().slice(0, 8)}.tmp`;

export async function makeFolderFor(path: string): Promise<void> {
  const [fs, folder] = [await nodeModule('node:fs/promises'), folderOf(path)];
  if (folder && !(await fs.stat(folder).catch(() => undefined))) await fs.mkdir(folder, { recursive: true });
}

/** The file is never open to more people than `permissions` allow. Without them, it gets the usual ones. */
export async function createFile(path: string, chunks: Chunks, permissions: Permissions | undefined): Promise<void> {
  const fs = await nodeModule('node:fs/promises');
  const file = await fs.open(path, 'wx', permissions && permissions.mode & 0o600);
  try {
    for await (const chunk of chunks) await file.writeFile(chunk);
    if (permissions) await applyPermissions(file, permissions);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Writes under a temporary name first, so that the path never holds half a file. */
export async function writeWhole(target: string, chunks: Chunks, overwrite: boolean): Promise<void> {
  const fs = await nodeModule('node:fs/promises');
  if (!overwrite) await requireFree(target);
  const path = await followLinks(target);
  const temporary = temporaryName(path);
  try {
    await makeFolderFor(path);
    await createFile(temporary, chunks, await fs.stat(path).catch(() => undefined));
    if (overwrite) return await fs.rename(temporary, path);
    // Unlike a rename, a link fails if the path was taken meanwhile. Some file systems have no links.
    await fs.link(temporary, path).catch(async () => {
      await requireFree(path);
      await fs.rename(temporary, path);
    });
  } catch (cause) {
    throw fileProblem('write', path, cause);
  } finally {
    await fs.rm(temporary, { force: true }).catch(() => {});
  }
}
