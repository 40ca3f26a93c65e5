import { finishInTurns, joinInBlocks } from '../core/in-blocks.js';
import { readChunks, type Source } from '../core/source.js';

/** All of a source, in memory that nobody else holds. */
export async function readBytes(source: Source): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of readChunks(source)) chunks.push(chunk);
  return finishInTurns(joinInBlocks(Uint8Array, chunks));
}
