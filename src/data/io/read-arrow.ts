import { compressionRegistry, CompressionType, tableFromIPC } from 'apache-arrow';
import { messageOf } from '../../core/errors.js';
import { gatherBytes, type Source } from '../../core/source.js';
import { DataFrame } from '../frame.js';
import { fileError, readUnpacked } from './input.js';

/** Arrow ships no codecs, and pandas and pyarrow compress by default. A codec that the user has set stays. */
async function registerCodecs(): Promise<void> {
  const [lz4, { decompressZstd }] = await Promise.all([import('lz4js'), import('hyparquet-compressors')]);
  const codecs = [
    [CompressionType.LZ4_FRAME, (bytes: Uint8Array) => (lz4.default ?? lz4).decompress(bytes)],
    [CompressionType.ZSTD, (bytes: Uint8Array) => decompressZstd(bytes)],
  ] as const;
  for (const [type, decompress] of codecs) {
    // The copy is aligned, as typed arrays need.
    if (!compressionRegistry.get(type)?.decode)
      compressionRegistry.set(type, { decode: (bytes) => new Uint8Array(decompress(bytes)) });
  }
}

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
