import { DataError, messageOf } from '../../core/errors.js';
import { findInBlocks } from '../../core/in-blocks.js';
import { checkKeys, checkList, checkString } from '../../core/param.js';
import { Run, type Steps } from '../../core/run.js';
import type { Source } from '../../core/source.js';
import { quote, suggest } from '../../core/text.js';
import type { WarningOptions } from '../../core/warnings.js';
import type { ColumnData, ColumnMetadata } from '../../columns/column.js';
import { collectTexts } from '../../columns/dictionary.js';
import { DataFrame } from '../frame.js';
import { type Notes, parseMetadata } from '../interchange.js';
import { joinValues } from '../nested/join.js';
import { toColumn } from '../nested/to-column.js';
import { nullColumn, takeValues, type Values } from '../nested/values.js';
import { Unreadable, unreadableColumn } from '../unreadable.js';
import { fileError, readWhole } from './input.js';
import type { FileColumn, ParquetFile } from './parquet/file.js';
import { findParts, partitionColumns } from './parquet/parts.js';

export interface ParquetOptions extends WarningOptions {
  /** The columns to read, in this order; all by default. */
  readonly columns?: readonly string[];
}

async function readFile(source: Source, wanted: readonly string[] | undefined, run: Run): Promise<ParquetFile> {
  const [bytes, { decodeParquet }] = await Promise.all([readWhole(source, run), import('./parquet/file.js')]);
  return decodeParquet(bytes, wanted, run).catch((cause) => {
    throw fileError(source, `it is not a readable Parquet file: ${messageOf(cause)}`);
  });
}

/** Older writers do not mark text, so a column of bytes is text if all of it is UTF-8. */
function* textOrBytes(column: ColumnData): Steps<ColumnData> {
  if (column.type !== 'object') return column;
  const { length, nulls, cells } = column;
  const findCell = (test: (cell: unknown) => boolean): Steps<number> =>
    findInBlocks(length, (row) => !nulls?.[row] && test(cells[row]));
  if ((yield* findCell((cell) => cell instanceof Uint8Array)) < 0) return column;
  const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  const decode = (cell: unknown): string => (typeof cell === 'string' ? cell : decoder.decode(cell as Uint8Array));
  try {
    return yield* collectTexts(length, (row) => decode(cells[row]), nulls);
  } catch {
    return column;
  }
}

/** An index means another category in each part if their metadata differs, so then none of it holds. */
function commonMetadata(name: string, notes: Notes[], column: ColumnData, run: Run): ColumnMetadata | undefined {
  const distinct = <T>(all: T[]): T[] => [...new Map(all.map((item) => [JSON.stringify(item), item])).values()];
  const found = distinct(distinct(notes).flatMap((own) => parseMetadata(name, own, column) ?? []));
  if (found.length <= 1) return found[0];
  run.warn(`The parts give column ${quote(name)} different categories or feature names, so it has none.`);
  return undefined;
}

function* joinParts(name: string, parts: readonly FileColumn[], run: Run): Steps<ColumnData> {
  const pieces = parts.flatMap((part) => {
    if (part.pieces instanceof Unreadable) throw part.pieces;
    return part.pieces;
  });
  let values: Values;
  try {
    values = yield* joinValues(name, pieces);
  } catch (error) {
    throw error instanceof DataError ? new Unreadable('its type differs from part to part') : error;
  }
  const column = yield* textOrBytes(yield* toColumn(name, values));
  const notes = parts.map((part) => part.notes);
  return { ...column, metadata: commonMetadata(name, notes, column, run) };
}

/**
 * Reads a Parquet file, or in Node a folder of part files, as Spark writes it. Spark's vector columns become vectors.
 */
export async function readParquet(source: Source, options: ParquetOptions = {}): Promise<DataFrame> {
  checkKeys(options, ['columns', 'onWarning']);
  const wanted = options.columns && checkList(options.columns, 'columns', checkString);
  const [parts, run] = [await findParts(source), new Run('readParquet', { onWarning: options.onWarning })];
  const files: ParquetFile[] = [];
  for (const part of parts) files.push(await readFile(part.source, wanted, run));
  const known = [...new Set(files.flatMap(({ names }, index) => [...names, ...parts[index].partition.keys()]))];
  const unknown = wanted?.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw fileError(source, `there is no column ${quote(unknown)}. ${suggest(unknown, known)}`);

  const partitions = partitionColumns(parts);
  /** A column that a file lacks has the value of its folder's name, or else null. */
  const filler = (name: string, index: number, length: number): FileColumn => {
    const values = partitions.get(name);
    return {
      pieces: [values ? takeValues(values, new Uint32Array(length).fill(index)) : nullColumn(length)],
      notes: {},
    };
  };
  const count = files.reduce((total, file) => total + file.length, 0);
  const columns: [string, ColumnData][] = [];
  for (const name of wanted ?? known) {
    const own = files.map((file, index) => file.columns.get(name) ?? filler(name, index, file.length));
    // The pieces are copied as they are joined, and need not stay in memory beside the result.
    for (const file of files) file.columns.delete(name);
    try {
      columns.push([name, await run.finish(joinParts(name, own, run))]);
    } catch (error) {
      columns.push([name, unreadableColumn(name, count, error)]);
    }
    await run.pause();
  }
  return new DataFrame(columns);
}
