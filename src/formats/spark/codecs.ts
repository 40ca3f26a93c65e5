// The decompressors that only the main entry has.
import type { Codecs } from './compression.js';

export const loadCodecs: Codecs = async () => {
  const [{ compressors, decompressZstd }, lz4, { inBlocks }] = await Promise.all([
    import('hyparquet-compressors'),
    import('lz4js'),
    import('./compression.js'),
  ]);
  return {
    parquet: compressors,
    text: {
      zstd: decompressZstd,
      lz4: inBlocks((chunk, room) => (lz4.default ?? lz4).decompressBlock(chunk, room, 0, chunk.length, 0)),
      bzip2: async (bytes) => (await import('seek-bzip')).default.decode(bytes, undefined, true),
    },
  };
};
