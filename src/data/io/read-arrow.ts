import { tableFromIPC } from 'apache-arrow';
import { messageOf } from '../../core/errors.js';
import { gatherBytes, type Source } from '../../core/source.js';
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

/** Reads an Arrow file (Feather 2) or stream. Vectors are lists of one length, or Spark's struct. */
export async function readArrow(source: Source): Promise<DataFrame> {
  const [bytes] = await Promise.all([gatherBytes(readUnpacked(source)), registerCodecs()]);
  try {
    const columns = await readColumns(bytes);
    if (columns.length === 0) throw new Error('it has no columns');
    return new DataFrame(columns);
  } catch (cause) {
    throw fileError(source, `it is not a readable Arrow file: ${messageOf(cause)}`);
  }
}
