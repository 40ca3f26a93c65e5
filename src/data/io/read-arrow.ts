import { tableFromIPC } from 'apache-arrow';
import { messageOf } from '../../core/errors.js';
import { gatherBytes, type Source } from '../../core/source.js';
import { warningListener, type WarningOptions } from '../../core/warnings.js';
import { registerCodecs } from '../arrow/codecs.js';
import { columnsFromArrow } from '../arrow/import.js';
import type { ColumnData } from '../column.js';
import { DataFrame } from '../frame.js';
import { fileError, readUnpacked } from './input.js';

async function readColumns(bytes: Uint8Array): Promise<[string, ColumnData][]> {
  try {
    return columnsFromArrow(tableFromIPC(bytes));
  } catch (error) {
    // Arrow's errors have nothing but their text to tell them apart.
    if (!messageOf(error).startsWith('Unrecognized type')) throw error;
    return (await import('../arrow/newer-layouts.js')).readNewerLayouts(bytes);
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
  const warn = warningListener(options);
  const [bytes] = await Promise.all([gatherBytes(readUnpacked(source)), registerCodecs()]);
  let frame: DataFrame;
  try {
    frame = new DataFrame(await readColumns(bytes));
    if (frame.data.size === 0) throw new Error('it has no columns');
  } catch (cause) {
    throw fileError(source, `it is not a readable Arrow file: ${messageOf(cause)}`);
  }
  if (!hasEnd(bytes)) warn(fileError(source, 'the Arrow stream has no end marker, so it may be cut short.').message);
  return frame;
}
