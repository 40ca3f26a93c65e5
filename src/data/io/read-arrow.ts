import { type RecordBatch, RecordBatchReader, Table } from 'apache-arrow';
import { messageOf } from '../../core/errors.js';
import { Run, type Steps } from '../../core/run.js';
import type { Source } from '../../core/source.js';
import { warningListener, type WarningOptions } from '../../core/warnings.js';
import { registerCodecs } from '../arrow/codecs.js';
import { importColumns } from '../arrow/import.js';
import type { ColumnData } from '../../columns/column.js';
import { DataFrame } from '../frame.js';
import { fileError, readWhole } from './input.js';

/** A batch at a time, since each may have to be decompressed. */
function* readTable(bytes: Uint8Array): Steps<Table> {
  const batches: RecordBatch[] = [];
  for (const batch of RecordBatchReader.from(bytes)) {
    batches.push(batch);
    yield;
  }
  return new Table(batches);
}

async function readColumns(bytes: Uint8Array, run: Run): Promise<[string, ColumnData][]> {
  try {
    return await run.finish(importColumns(await run.finish(readTable(bytes))));
  } catch (error) {
    // Arrow's errors have nothing but their text to tell them apart.
    if (!messageOf(error).startsWith('Unrecognized type')) throw error;
    return run.finish((await import('../arrow/newer-layouts.js')).readNewerLayouts(bytes));
  }
}

/** A file ends with its name, `ARROW1`, and a stream with a message of length 0, which a writer may leave out. */
function hasEnd(bytes: Uint8Array): boolean {
  const last = String.fromCharCode(...bytes.subarray(-8));
  return (
    last.endsWith('ARROW1') || (bytes[0] === 0xff ? last === '\xff\xff\xff\xff\0\0\0\0' : last.endsWith('\0\0\0\0'))
  );
}

/** Reads an Arrow file (Feather 2) or stream. Vectors are lists of one length, or Spark's struct. */
export async function readArrow(source: Source, options: WarningOptions = {}): Promise<DataFrame> {
  const run = new Run('readArrow', { onWarning: warningListener(options) });
  const [bytes] = await Promise.all([readWhole(source, run), registerCodecs()]);
  let frame: DataFrame;
  try {
    frame = new DataFrame(await readColumns(bytes, run));
    if (frame.data.size === 0) throw new Error('it has no columns');
  } catch (cause) {
    throw fileError(source, `it is not a readable Arrow file: ${messageOf(cause)}`);
  }
  if (!hasEnd(bytes))
    run.warn(fileError(source, 'the Arrow stream has no end marker, so it may be cut short.').message);
  return frame;
}
