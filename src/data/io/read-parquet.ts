import type { ColumnData } from '../../columns/column.js';
import { collectTexts } from '../../columns/dictionary.js';
import { findInBlocks } from '../../core/in-blocks.js';
import { checkKeys } from '../../core/param.js';
import { Run, type RunOptions, type Steps } from '../../core/run.js';
import type { DataFrame } from '../frame.js';
import { toColumn } from '../nested/to-column.js';
import type { Values } from '../nested/values.js';
import { Scan } from '../scan/scan.js';
import type { Sources } from './find-files.js';
import { type ColumnsOption, readParts } from './join-parts.js';
import { PartsSource } from './scan-parts.js';

export interface ParquetOptions extends ColumnsOption, Pick<RunOptions, 'threads' | 'signal' | 'onWarning'> {}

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

function* parquetColumn(name: string, values: Values): Steps<ColumnData> {
  return yield* textOrBytes(yield* toColumn(name, values));
}

/**
 * Reads a Parquet file, a list of them, or in Node a glob or a folder of part files, as Spark writes it. Spark's
 * vector columns become vectors.
 */
export async function readParquet(sources: Sources, options: ParquetOptions = {}): Promise<DataFrame> {
  checkKeys(options, ['columns', 'threads', 'signal', 'onWarning']);
  const { threads, signal, onWarning } = options;
  const run = new Run('readParquet', { threads, signal, onWarning });
  return readParts(
    sources,
    options,
    {
      toColumn: parquetColumn,
      read: async (...args) => (await import('./parquet/read.js')).readParquetFiles(...args, run),
    },
    run,
  );
}

/**
 * The rows of `readParquet` as a scan, for files that need not fit in memory. A pass reads only the columns that it needs.
 *
 * @example
 * const model = await pipeline.fit(scanParquet('clicks/'), { memory: 2e9 });
 */
export function scanParquet(sources: Sources, options: ColumnsOption = {}): Scan {
  checkKeys(options, ['columns']);
  return Scan.of(
    new PartsSource(sources, options, {
      toColumn: parquetColumn,
      reader: async (run, totalBytes) => (await import('./parquet/batches.js')).parquetReader(run, totalBytes),
    }),
  );
}
