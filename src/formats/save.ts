// Puts a model on disk without losing what is there.
import { withPathLock } from '../core/path-lock.js';
import { applyPermissions } from '../core/permissions.js';
import { nodeModule } from '../core/platform.js';
import { fileProblem } from '../core/source.js';
import { createFile, followLinks, makeFolderFor, pathTaken, requireFree, temporaryName } from '../core/write-file.js';
import { findEarlierModel, inheritedPermissions, type PermissionsOf, requireModelMetadata } from './earlier-model.js';

async function createFolder(
  path: string,
  files: ReadonlyMap<string, Uint8Array>,
  permissionsOf: PermissionsOf | undefined,
): Promise<void> {
  const fs = await nodeModule('node:fs/promises');
  const folders = new Set<string>();
  for (const name of files.keys())
    for (const { index } of `/${name}`.matchAll(/\//g)) folders.add(`/${name}`.slice(0, index));
  for (const folder of folders) await fs.mkdir(path + folder, permissionsOf && 0o700);
  for (const [name, bytes] of files) await createFile(`${path}/${name}`, [bytes], permissionsOf?.(`/${name}`, false));
  if (!permissionsOf) return;
  // The outermost is last, so nobody else gets in until all is in order.
  for (const folder of [...folders].toReversed()) {
    const handle = await fs.open(path + folder);
    await applyPermissions(handle, permissionsOf(folder, true)).finally(() => handle.close());
  }
}

/** Also a folder that is read-only. */
async function remove(path: string): Promise<void> {
  const fs = await nodeModule('node:fs/promises');
  if (!(await fs.lstat(path).catch(() => undefined))?.isDirectory()) return fs.rm(path, { force: true });
  await fs.rm(path, { recursive: true }).catch(async () => {
    await fs.chmod(path, 0o700);
    for (const name of await fs.readdir(path)) await remove(`${path}/${name}`);
    await fs.rmdir(path);
  });
}

/**
 * `content` is one file, or a folder's files by their paths. No rename replaces a folder, so the earlier model steps aside,
 * whole, until the new one is in place. The path's lock keeps other saves from taking it for free in that moment.
 */
export async function saveModel(
  target: string,
  content: Uint8Array | ReadonlyMap<string, Uint8Array>,
  overwrite: boolean,
): Promise<void> {
  const fs = await nodeModule('node:fs');
  const given = target.replace(/(?<=.)\/+$/, '');
  if (!overwrite) await requireFree(given);
  const path = await followLinks(given);
  const [fresh, aside] = [temporaryName(path), temporaryName(path)];
  const isFile = content instanceof Uint8Array;

  function putInPlace(): void {
    try {
      // Unlike a rename, a link also spares a file that another program has made meanwhile.
      if (isFile && !overwrite) return fs.linkSync(fresh, path);
    } catch {
      // The path is taken, or the file system has no links.
    }
    if (!overwrite && fs.existsSync(path)) throw pathTaken(path);
    const found = findEarlierModel(fs, path)?.entries.get('');
    if (!found || (isFile && found.isFile())) return fs.renameSync(fresh, path);
    fs.renameSync(path, aside);
    try {
      fs.renameSync(fresh, path);
    } catch (error) {
      fs.renameSync(aside, path);
      throw error;
    }
  }

  try {
    await makeFolderFor(path);
    const earlier = overwrite ? await withPathLock(path, () => findEarlierModel(fs, path)) : undefined;
    if (earlier) await requireModelMetadata(path, earlier);
    // On Windows, modes do not tell who may enter a folder.
    const permissionsOf = earlier && process.platform !== 'win32' ? inheritedPermissions(earlier) : undefined;
    if (isFile) await createFile(fresh, [content], permissionsOf?.('', false));
    else await createFolder(fresh, content, permissionsOf);
    await withPathLock(path, putInPlace);
    await remove(aside);
  } catch (cause) {
    throw fileProblem('write', path, cause);
  } finally {
    await remove(fresh).catch(() => {});
  }
}
