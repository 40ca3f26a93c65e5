// The model that a save would replace: whether it is one, and who may use it.
import type * as Fs from 'node:fs';
import { FileError } from '../core/errors.js';
import type { Permissions } from '../core/permissions.js';
import { looksLikeModel } from './model-file.js';
import { loadCodecs } from './spark/codecs.js';

/** What Spark, Hadoop and we put in a model's folder. */
const MARKERS = /^(orthant\.safetensors|_SUCCESS|_(started|committed)_\d+|\..*\.crc|\.DS_Store)$/;
const TABLES = /^(metadata|data|treesMetadata)$/;
const FOLDERS =
  /^(stages|\d+(_.*)?|classifier|model_\d+|pipelineModel|estimator|evaluator|bestModel|subModels|fold\d+|epm_.*)$/s;

export interface EarlierModel {
  /** Each file and folder by its path within the model, which begins with a slash. The model itself is `''`. */
  readonly entries: ReadonlyMap<string, Fs.Stats>;
  readonly metadata?: { readonly name: string; readonly bytes: Uint8Array };
}

function notReplaced(path: string, isFolder: boolean): FileError {
  const what = isFolder ? 'a folder that holds more than a saved model' : 'no saved model';
  return new FileError(`${path} is ${what}, and overwrite replaces nothing else. Choose another path.`);
}

function opening(fs: typeof Fs, path: string): Uint8Array {
  const [file, bytes] = [fs.openSync(path, 'r'), new Uint8Array(256)];
  try {
    return bytes.subarray(0, fs.readSync(file, bytes));
  } finally {
    fs.closeSync(file);
  }
}

/** Throws unless the path holds nothing, something empty, or what has a model's layout. It runs under the path's lock. */
export function findEarlierModel(fs: typeof Fs, path: string): EarlierModel | undefined {
  const root = fs.statSync(path, { throwIfNoEntry: false });
  if (!root) return undefined;
  const entries = new Map([['', root]]);
  if (!root.isDirectory()) {
    if (root.isFile() && (root.size === 0 || looksLikeModel(opening(fs, path)))) return { entries };
    throw notReplaced(path, false);
  }
  const visit = (folder: string, isTable: boolean): void => {
    for (const name of fs.readdirSync(path + folder)) {
      const stats = fs.lstatSync(`${path}${folder}/${name}`);
      const belongs = stats.isDirectory()
        ? !isTable && (TABLES.test(name) || FOLDERS.test(name))
        : MARKERS.test(name) || (isTable && name.startsWith('part-'));
      if (!belongs) throw notReplaced(path, true);
      entries.set(`${folder}/${name}`, stats);
      if (stats.isDirectory()) visit(`${folder}/${name}`, TABLES.test(name));
    }
  };
  visit('', false);
  if (entries.size === 1) return { entries };
  const name = [...entries.keys()].find((own) => own.startsWith('/metadata/part-'));
  if (!name) throw notReplaced(path, true);
  return { entries, metadata: { name, bytes: fs.readFileSync(path + name) } };
}

/** A folder of the user's own data can have a model's layout. */
export async function requireModelMetadata(path: string, { metadata }: EarlierModel): Promise<void> {
  if (!metadata) return;
  const { readText } = await import('./spark/compression.js');
  const text = await readText(metadata.name, metadata.bytes, loadCodecs).catch(() => '');
  if (!/^\{\s*"class"\s*:/.test(text)) throw notReplaced(path, true);
}

/** A path without what differs from save to save: the ending of a part's name, and a stage's uid. */
const roleOf = (name: string): string => name.replace(/\/part-[^/]*$/, '/part').replace(/\/0*(\d+)_[^/]*/g, '/$1');

/** To read or write a file is to have that right in a folder, and the right to enter it. */
const asFileMode = (folderMode: number): number => folderMode & 0o666 & ((folderMode & 0o111) * 0o7);
const asFolderMode = (fileMode: number): number => (fileMode & 0o666) | ((fileMode & 0o444) >> 2);

function narrowest(all: readonly Fs.Stats[], modeOf: (stats: Fs.Stats) => number): Permissions {
  const { uid, gid } = all.findLast((stats) => stats.isFile()) ?? all[0];
  return { uid, gid, mode: all.reduce((mode, stats) => mode & modeOf(stats), 0o7777) };
}

export type PermissionsOf = (name: string, isFolder: boolean) => Permissions;

/** A new file or folder takes the permissions of the earlier one in its place, or else those that all of them share. */
export function inheritedPermissions({ entries }: EarlierModel): PermissionsOf {
  // A link's own mode means nothing.
  const real = [...entries].filter(([, stats]) => !stats.isSymbolicLink());
  const byRole = new Map(real.map(([name, stats]) => [roleOf(name), stats]));
  const all = real.map(([, stats]) => stats);
  const folders = all.filter((stats) => stats.isDirectory());
  const anyFile = narrowest(all, (stats) => (stats.isDirectory() ? asFileMode(stats.mode) : stats.mode));
  const anyFolder =
    folders.length > 0 ? narrowest(folders, ({ mode }) => mode) : { ...anyFile, mode: asFolderMode(anyFile.mode) };
  return (name, isFolder) => {
    const same = byRole.get(roleOf(name));
    return same?.isDirectory() === isFolder ? same : isFolder ? anyFolder : anyFile;
  };
}
