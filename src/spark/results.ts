// The rows in a plan's responses.
import { Table, tableFromIPC } from 'apache-arrow';
import { joinBytes } from '../core/source.js';
import { registerCodecs } from '../data/arrow/codecs.js';
import type { Message } from './protocol.js';

/** Each batch is a whole IPC stream, which may come in chunks, and whose buffers may be compressed. */
export async function tableIn(responses: readonly Message[]): Promise<Table> {
  const streams: Uint8Array[][] = [];
  for (const { arrowBatch } of responses) {
    if (Number(arrowBatch?.chunkIndex) > 0) streams.at(-1)!.push(arrowBatch.data);
    else if (arrowBatch) streams.push([arrowBatch.data]);
  }
  await registerCodecs();
  const parts = streams.map((chunks) => tableFromIPC(joinBytes(chunks)));
  return new Table(
    parts[0].schema,
    parts.flatMap(({ batches }) => batches),
  );
}
