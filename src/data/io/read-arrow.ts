import { tableFromIPC } from 'apache-arrow';
import { messageOf } from '../../core/errors.js';
import { gatherBytes, type Source } from '../../core/source.js';
import { registerCodecs } from '../arrow/codecs.js';
import { DataFrame } from '../frame.js';
import { fileError, readUnpacked } from './input.js';

/** Reads an Arrow file (Feather 2) or stream. Vectors are lists of one length, or Spark's struct. */
export async function readArrow(source: Source): Promise<DataFrame> {
  const [bytes] = await Promise.all([gatherBytes(readUnpacked(source)), registerCodecs()]);
  try {
    const table = tableFromIPC(bytes);
    if (table.numCols === 0) throw new Error('it has no columns');
    return DataFrame.from(table);
  } catch (cause) {
    throw fileError(source, `it is not a readable Arrow file: ${messageOf(cause)}`);
  }
}
