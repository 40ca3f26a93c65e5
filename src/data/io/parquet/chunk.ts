import type { ColumnChunk, CompressionCodec } from 'hyparquet';

/** What the footer says of one leaf in one row group. */
export interface Chunk {
  readonly offset: number;
  /** In the file. Some writers misstate it, so `count` says where the chunk ends. */
  readonly size: number;
  /** Its entries: one for each value, null and empty list. */
  readonly count: number;
  /** About what its values take when they are decoded. */
  readonly memory: number;
  readonly codec: CompressionCodec;
  /** Whether its statistics show an integer that a number cannot hold. */
  readonly hasBigints?: boolean;
  /** Why it is unreadable. */
  readonly problem?: string;
}

export const NO_CHUNK: Chunk = { offset: 0, size: 0, count: 0, memory: 0, codec: 'UNCOMPRESSED' };

export function chunkOf({ meta_data, crypto_metadata, file_path }: ColumnChunk): Chunk {
  const { type, codec, num_values, dictionary_page_offset, data_page_offset, statistics } = meta_data!;
  const count = Number(num_values);
  const isUnsafe = (bound: unknown): boolean => typeof bound === 'bigint' && !Number.isSafeInteger(Number(bound));
  return {
    offset: Number(dictionary_page_offset || data_page_offset),
    size: Number(meta_data!.total_compressed_size),
    count,
    memory: 8 * count + (type.endsWith('ARRAY') ? 2 * Number(meta_data!.total_uncompressed_size) : 0),
    codec,
    hasBigints: isUnsafe(statistics?.min_value) || isUnsafe(statistics?.max_value),
    problem: crypto_metadata ? 'it is encrypted' : file_path ? 'its values are in another file' : undefined,
  };
}
