import { checkKeys } from '../../core/param.js';
import { Run, type RunOptions } from '../../core/run.js';
import type { Source } from '../../core/source.js';
import { warningListener } from '../../core/warnings.js';
import { registerCodecs } from '../arrow/codecs.js';
import { lengthOf, notesOfField, valuesOf } from '../arrow/import.js';
import type { DataFrame } from '../frame.js';
import { toColumn } from '../nested/to-column.js';
import { Scan } from '../scan/scan.js';
import { columnsIn, damaged, fieldsByName } from './arrow/whole.js';
import type { Sources } from './find-files.js';
import { readWhole } from './input.js';
import { type ColumnsOption, type PartsRead, readParts } from './join-parts.js';
import { type PartReader, PartsSource } from './scan-parts.js';

export interface ArrowOptions extends ColumnsOption, Pick<RunOptions, 'signal' | 'onWarning'> {}

async function readFile(source: Source, wanted: ReadonlySet<string> | undefined, run: Run): Promise<PartsRead> {
  const [bytes] = await Promise.all([readWhole(source, run), registerCodecs()]);
  try {
    const all = await columnsIn(source, bytes, run);
    const [fields, columns] = [fieldsByName(all.map(({ field }) => field)), new Map() as PartsRead['columns']];
    for (const column of all)
      if (wanted?.has(column.field.name) ?? true) columns.set(column.field.name, [await run.finish(valuesOf(column))]);
    const notesOf: PartsRead['notesOf'] = (name) => notesOfField(fields.get(name));
    return { lengths: [lengthOf(all[0].chunks)], names: [...fields.keys()], columns, notesOf };
  } catch (cause) {
    throw damaged(source, cause);
  }
}

/**
 * Reads an Arrow file (Feather 2) or stream, a list of them, or in Node a glob or a folder. Vectors are lists of one
 * length, or Spark's struct.
 */
export async function readArrow(sources: Sources, options: ArrowOptions = {}): Promise<DataFrame> {
  const run = new Run('readArrow', { onWarning: warningListener(options), signal: options?.signal });
  async function read(files: readonly Source[], wanted: ReadonlySet<string> | undefined): Promise<PartsRead[]> {
    const all: PartsRead[] = [];
    for (const source of files) all.push(await readFile(source, wanted, run));
    return all;
  }
  return readParts(sources, options ?? {}, { toColumn, read }, run);
}

/** The rows of `readArrow` as a scan, for files that need not fit in memory. It holds a record batch at a time. */
export function scanArrow(sources: Sources, options: ColumnsOption = {}): Scan {
  checkKeys(options, ['columns']);
  const reader = async (run: Run): Promise<PartReader> => (await import('./arrow/batches.js')).arrowReader(run);
  return Scan.of(new PartsSource(sources, options, { toColumn, reader }));
}
