// A folder's part files, and the columns that its folders' names hold.
import { parseDate } from '../../columns/parse-date.js';
import type { Source } from '../../core/source.js';
import type { ColumnData } from '../../columns/column.js';
import { columnFromCells } from '../../columns/from-cells.js';
import { findInFolders, type Sources } from './find-files.js';
import { parseNumber } from '../../columns/parse-number.js';

const NULL_NAME = '__HIVE_DEFAULT_PARTITION__';

export interface Part {
  readonly source: Source;
  /** From folders named `column=value`, into which Spark's `partitionBy` moves a column. */
  readonly partition: ReadonlyMap<string, string | null>;
}

/** pyarrow escapes the bytes of UTF-8, and Spark some of ASCII. A percent sign that begins neither is itself. */
function unescape(text: string): string {
  return text.replace(/%[0-7][\da-f]|%[c-f][\da-f](%[89ab][\da-f])+/gi, (escaped) => {
    try {
      return decodeURIComponent(escaped);
    } catch {
      return escaped;
    }
  });
}

/** A folder's files are in the plain order of their paths, as pyarrow reads them. */
export async function findParts(sources: Sources): Promise<Part[]> {
  return (await findInFolders(sources, (path) => path)).map(({ source, folders }) => {
    const partition = new Map<string, string | null>();
    for (const name of folders) {
      const [, key, value] = /^([^=]+)=(.*)$/s.exec(name) ?? [];
      if (key) partition.set(unescape(key), value === NULL_NAME ? null : unescape(value));
    }
    return { source, partition };
  });
}

/** A float as Java, Python or Arrow prints one. So `+1`, `1e5` and `Nan` are names. */
const FLOAT = /^(-?\d+(\.\d+([eE][-+]?\d+)?|[eE][-+]\d+)?|NaN|nan|-?Infinity|-?inf)$/;

const PARTITION_TYPES: readonly ((text: string) => bigint | number | Date | string | undefined)[] = [
  (text) => (/^-?\d{1,38}$/.test(text) ? BigInt(text) : undefined),
  (text) => (FLOAT.test(text) && !/^-?\d{22}/.test(text) ? parseNumber(text) : undefined),
  (text) =>
    /^\d{4}-/.test(text) && parseDate(text, 'dmy') !== undefined ? new Date(parseDate(text, 'dmy')!) : undefined,
  (text) => text,
];

/** Each has a row for each part, in the first type that fits all of its names and keeps them apart, as 7 and 007. */
export function partitionColumns(parts: readonly Part[]): Map<string, ColumnData> {
  const names = new Set(parts.flatMap(({ partition }) => [...partition.keys()]));
  return new Map(
    Array.from(names, (name) => {
      const texts = parts.map(({ partition }) => partition.get(name) ?? null);
      const distinct = [...new Set(texts)].filter((text) => text !== null);
      const read = PARTITION_TYPES.find((candidate) => {
        const values = new Set(distinct.map((text) => candidate(text)?.valueOf()));
        return !values.has(undefined) && values.size === distinct.length;
      })!;
      const cells = texts.map((text) => (text === null ? null : read(text)));
      return [name, columnFromCells(name, cells)];
    }),
  );
}
