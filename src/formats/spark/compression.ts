// Text files that Hadoop has compressed. As there, the name's ending tells the codec.
import { type Compressors, snappyUncompress } from 'hyparquet';
import { messageOf, ModelFormatError } from '../../core/errors.js';
import { gatherBytes, joinBytes, streamChunks } from '../../core/source.js';

type Decompress = (bytes: Uint8Array) => Uint8Array | Promise<Uint8Array>;

/** Loads the decompressors that are too large for `orthant/predict`. */
export type Codecs = () => Promise<{ parquet: Compressors; text: Readonly<Record<string, Decompress>> }>;

/**
 * Hadoop's framing for Snappy and LZ4. A block is its plain size and then chunks, each after its own size, until that is
 * reached. `decompress` fills the start of `room`, and says how far.
 */
export function inBlocks(decompress: (chunk: Uint8Array, room: Uint8Array) => number): Decompress {
  return (bytes) => {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const blocks: Uint8Array[] = [];
    for (let at = 0; at < bytes.length;) {
      const block = new Uint8Array(view.getUint32(at));
      at += 4;
      for (let filled = 0; filled < block.length;) {
        const end = at + 4 + view.getUint32(at);
        if (end > bytes.length) throw new Error('it is cut short');
        filled += decompress(bytes.subarray(at + 4, end), block.subarray(filled));
        at = end;
      }
      blocks.push(block);
    }
    return joinBytes(blocks);
  };
}

/** A chunk begins with its plain size, as a varint. */
function snappyChunk(chunk: Uint8Array, room: Uint8Array): number {
  const digits = chunk.subarray(0, chunk.findIndex((byte) => byte < 128) + 1);
  const size = digits.reduceRight((high, byte) => high * 128 + (byte & 127), 0);
  snappyUncompress(chunk, room.subarray(0, size));
  return size;
}

const byPlatform =
  (format: CompressionFormat): Decompress =>
  (bytes) =>
    gatherBytes(streamChunks(new Blob([bytes as BlobPart]).stream().pipeThrough(new DecompressionStream(format))));

const BUILT_IN: Readonly<Record<string, Decompress>> = {
  gzip: byPlatform('gzip'),
  deflate: byPlatform('deflate'),
  snappy: inBlocks(snappyChunk),
};

const CODEC_BY_ENDING: Readonly<Record<string, string>> = {
  '.gz': 'gzip',
  '.deflate': 'deflate',
  '.snappy': 'snappy',
  '.lz4': 'lz4',
  '.zst': 'zstd',
  '.bz2': 'bzip2',
  '.lzo': 'lzo',
  '.lzo_deflate': 'lzo',
  '.br': 'brotli',
};

export async function readText(path: string, bytes: Uint8Array, codecs: Codecs | undefined): Promise<string> {
  const codec = CODEC_BY_ENDING[/\.\w+$/.exec(path)?.[0] ?? ''];
  if (!codec) return new TextDecoder().decode(bytes);
  const decompress = BUILT_IN[codec] ?? (await codecs?.())?.text[codec];
  if (!decompress)
    throw new ModelFormatError(`${path} is compressed with ${codec}, which orthant${codecs ? '' : '/predict'} lacks`);
  try {
    return new TextDecoder().decode(await decompress(bytes));
  } catch (cause) {
    throw new ModelFormatError(`${path} is not readable ${codec}: ${messageOf(cause)}`, { cause });
  }
}
