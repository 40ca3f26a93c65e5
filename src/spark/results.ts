// The rows in a plan's responses.
import { compressionRegistry, CompressionType, Table, tableFromIPC } from 'apache-arrow';
import { joinBytes } from '../core/source.js';
import { registerCodecs } from '../data/arrow/codecs.js';
import type { Message } from './protocol.js';

let codecs: Promise<void> | undefined;

/** Java's Arrow writes no LZ4 frame for an empty buffer. */
async function registerSparkCodecs(): Promise<void> {
  await registerCodecs();
  const lz4 = compressionRegistry.get(CompressionType.LZ4_FRAME)!;
  const decode = (bytes: Uint8Array): Uint8Array => (bytes.length > 0 ? lz4.decode!(bytes) : bytes);
  compressionRegistry.set(CompressionType.LZ4_FRAME, { encode: lz4.encode?.bind(lz4), decode });
}

/** Each batch is a whole IPC stream, which may come in chunks, and whose buffers may be compressed. */
export async function tableIn(responses: readonly Message[]): Promise<Table> {
  const streams: Uint8Array[][] = [];
  for (const { arrowBatch } of responses) {
    if (Number(arrowBatch?.chunkIndex) > 0) streams.at(-1)!.push(arrowBatch.data);
    else if (arrowBatch) streams.push([arrowBatch.data]);
  }
  await (codecs ??= registerSparkCodecs());
  const parts = streams.map((chunks) => tableFromIPC(joinBytes(chunks)));
  return new Table(
    parts[0].schema,
    parts.flatMap(({ batches }) => batches),
  );
}
