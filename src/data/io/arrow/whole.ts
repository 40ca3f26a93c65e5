// An Arrow file or stream that is in memory.
import { type RecordBatch, RecordBatchReader, Table } from 'apache-arrow';
import { AbortError, FileError, messageOf } from '../../../core/errors.js';
import type { Run, Steps } from '../../../core/run.js';
import type { Source } from '../../../core/source.js';
import { quote } from '../../../core/text.js';
import { type ArrowColumn, type ArrowField, columnsOfTable } from '../../arrow/import.js';
import { fileError } from '../input.js';

export function damaged(source: Source, cause: unknown): unknown {
  if (cause instanceof FileError || cause instanceof AbortError) return cause;
  return fileError(source, `it is not a readable Arrow file: ${messageOf(cause)}`);
}

export function warnOfNoEnd(source: Source, run: Run): void {
  run.warn(fileError(source, 'the Arrow stream has no end marker, so it may be cut short.').message);
}

/** Arrow's errors have nothing but their text to tell them apart. */
export const isNewerLayout = (error: unknown): boolean => messageOf(error).startsWith('Unrecognized type');

export function fieldsByName<Field extends ArrowField>(fields: readonly Field[]): Map<string, Field> {
  if (fields.length === 0) throw new Error('it has no columns');
  const named = new Map<string, Field>();
  for (const field of fields) {
    if (named.has(field.name)) throw new Error(`there are two columns named ${quote(field.name)}`);
    named.set(field.name, field);
  }
  return named;
}

/** A batch at a time, since each may have to be decompressed. */
function* readTable(bytes: Uint8Array): Steps<Table> {
  const batches: RecordBatch[] = [];
  for (const batch of RecordBatchReader.from(bytes)) {
    batches.push(batch);
    yield;
  }
  return new Table(batches);
}

/** A file ends with its name, `ARROW1`, and a stream with a message of length 0, which a writer may leave out. */
function hasEnd(bytes: Uint8Array): boolean {
  const last = String.fromCharCode(...bytes.subarray(-8));
  return (
    last.endsWith('ARROW1') || (bytes[0] === 0xff ? last === '\xff\xff\xff\xff\0\0\0\0' : last.endsWith('\0\0\0\0'))
  );
}

export async function columnsIn(source: Source, bytes: Uint8Array, run: Run): Promise<ArrowColumn[]> {
  const columns = await run.finish(readTable(bytes)).then(columnsOfTable, async (error) => {
    if (!isNewerLayout(error)) throw error;
    return (await import('../../arrow/newer-layouts.js')).readNewerLayouts(bytes);
  });
  if (columns.length > 0 && !hasEnd(bytes)) warnOfNoEnd(source, run);
  return columns;
}
