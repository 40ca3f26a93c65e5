import { compressionRegistry, CompressionType } from 'apache-arrow';

/** Arrow ships no codecs, and pandas and pyarrow compress by default. A codec that the user has set stays. */
export async function registerCodecs(): Promise<void> {
  const [lz4, { decompressZstd }] = await Promise.all([import('lz4js'), import('hyparquet-compressors')]);
  const codecs = [
    [CompressionType.LZ4_FRAME, (bytes: Uint8Array) => (lz4.default ?? lz4).decompress(bytes)],
    [CompressionType.ZSTD, (bytes: Uint8Array) => decompressZstd(bytes)],
  ] as const;
  for (const [type, decompress] of codecs) {
    // The copy is aligned, as typed arrays need. Java's Arrow writes no frame for an empty buffer.
    if (!compressionRegistry.get(type)?.decode)
      compressionRegistry.set(type, {
        decode: (bytes) => new Uint8Array(bytes.length > 0 ? decompress(bytes) : bytes),
      });
  }
}
