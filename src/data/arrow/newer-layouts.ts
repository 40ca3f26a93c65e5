// `apache-arrow` refuses a whole file that has a list view or run-end encoding. Flechette finds such a file's buffers.
import { type Batch, setCompressionCodec, tableFromIPC } from '@uwdata/flechette';
import { compressionRegistry, CompressionType } from 'apache-arrow';
import type { Chunk, ChunkType } from './chunk.js';
import type { ArrowColumn } from './import.js';

function toType(type: ChunkType & { signed?: boolean; stride?: number }): ChunkType {
  return {
    ...type,
    isSigned: type.signed,
    listSize: type.stride,
    byteWidth: type.stride,
    children: type.children?.map((field) => ({ name: field.name, type: toType(field.type) })),
    dictionary: type.dictionary && toType(type.dictionary),
  };
}

/** The fields that only some kinds of batch have. */
type AnyBatch = Batch<unknown> & { data?: Uint8Array[]; dictionary?: { data: readonly Batch<unknown>[] } };

export function readNewerLayouts(bytes: Uint8Array): ArrowColumn[] {
  for (const id of [CompressionType.LZ4_FRAME, CompressionType.ZSTD])
    setCompressionCodec(id, compressionRegistry.get(id) as Parameters<typeof setCompressionCodec>[1]);
  const dictionaries = new Map<object, Chunk['dictionary']>();

  function toChunk(batch: AnyBatch): Chunk {
    const { dictionary } = batch;
    if (dictionary && !dictionaries.has(dictionary))
      dictionaries.set(dictionary, { data: dictionary.data.map(toChunk) });
    return {
      ...(batch as unknown as Chunk),
      type: toType(batch.type),
      offset: 0,
      nullBitmap: batch.validity,
      valueOffsets: batch.offsets,
      variadicBuffers: batch.data,
      children: batch.children?.map(toChunk) ?? [],
      dictionary: dictionary && dictionaries.get(dictionary),
    };
  }

  // With these options Flechette converts no value, and so refuses none.
  const { schema, children } = tableFromIPC(bytes, { useBigInt: true, useBigIntTimestamp: true, useDecimalInt: true });
  return schema.fields.map((field, index) => ({
    field: { ...field, type: toType(field.type) },
    chunks: children[index].data.map(toChunk),
  }));
}
