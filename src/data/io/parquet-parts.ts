import { nodeModule } from '../../core/platform.js';
import { localPath, type Source } from '../../core/source.js';
import { type ColumnData, takeColumn } from '../column.js';
import { columnFromCells } from '../from-cells.js';
import { parseDate } from './csv/spellings.js';
import { fileError } from './input.js';
import { parseNumber } from './number-scanner.js';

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

const PARTITION_TYPES: readonly ((text: string) => unknown)[] = [
  (text) => (/^-?\d{1,38}$/.test(text) ? BigInt(text) : undefined),
  parseNumber,
  (text) =>
    /^\d{4}-/.test(text) && parseDate(text, 'dmy') !== undefined ? new Date(parseDate(text, 'dmy')!) : undefined,
  (text) => text,
];

/** One part's rows of a partition column, in the first type that fits every folder. */
export function partitionColumn(
  parts: readonly Part[],
  name: string,
  value: string | null,
  length: number,
): ColumnData {
  const texts = parts.flatMap(({ partition }) =>
    partition.flatMap(([key, text]) => (key === name && text !== null ? text : [])),
  );
  const read = PARTITION_TYPES.find((candidate) => texts.every((text) => candidate(text) !== undefined))!;
  // The second cell gives a null its type.
  return takeColumn(
    columnFromCells(
      name,
      [value, texts[0]].map((text) => (text == null ? null : read(text))),
    ),
    new Uint32Array(length),
  );
}
