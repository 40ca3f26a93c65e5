import { nodeModule } from '../../core/platform.js';
import { localPath, type Source } from '../../core/source.js';
import { fileError } from './input.js';

const MAX_FOLDER_DEPTH = 16;

export interface Part {
  readonly source: Source;
  /** From folders named `column=value`, into which Spark's `partitionBy` moves a column. */
  readonly partition: readonly (readonly [string, string | null])[];
}

function unescape(text: string): string {
  return text.replace(/%([0-7][\da-f])/gi, (_, code) => String.fromCharCode(parseInt(code, 16)));
}

/** The file itself, or a folder's files in the order of their names, without markers such as `_SUCCESS`. */
export async function findParts(source: Source): Promise<Part[]> {
  const root = await localPath(source);
  if (root === undefined) return [{ source, partition: [] }];
  const fs = await nodeModule('node:fs/promises');

  async function walk(path: string, partition: Part['partition'], depth: number): Promise<Part[]> {
    if (!(await fs.stat(path).catch(() => undefined))?.isDirectory()) return [{ source: path, partition }];
    if (depth > MAX_FOLDER_DEPTH)
      throw fileError(source, `its folders are nested deeper than the limit of ${MAX_FOLDER_DEPTH}`);
    const parts: Part[][] = [];
    for (const name of (await fs.readdir(path)).sort()) {
      const [, key, value] = /^([^=]+)=(.*)$/.exec(name) ?? [];
      if (/^[._]/.test(name) && !key) continue;
      const level = key
        ? [[unescape(key), value === '__HIVE_DEFAULT_PARTITION__' ? null : unescape(value)] as const]
        : [];
      parts.push(await walk(`${path}/${name}`, [...partition, ...level], depth + 1));
    }
    return parts.flat();
  }
  const parts = await walk(root, [], 0);
  if (parts.length === 0) throw fileError(source, 'the folder has no part files');
  return parts;
}
