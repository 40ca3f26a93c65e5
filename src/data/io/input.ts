import { FileError, messageOf, OrthantError } from '../../core/errors.js';
import { readChunks, type Source, sourceName, streamChunks } from '../../core/source.js';

export function fileError(source: Source, problem: string, line?: number): FileError {
  return new FileError(`${sourceName(source)}${line === undefined ? '' : `, line ${line}`}: ${problem}`);
}

export async function* prepend<T>(first: T, rest: AsyncIterable<T>): AsyncGenerator<T> {
  yield first;
  yield* rest;
}

async function* gunzip(source: Source, chunks: AsyncGenerator<Uint8Array>): AsyncGenerator<Uint8Array> {
  const compressed = new ReadableStream<BufferSource>({
    async pull(controller) {
      const next = await chunks.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value as BufferSource);
    },
  });
  try {
    yield* streamChunks(compressed.pipeThrough(new DecompressionStream('gzip')));
  } catch (cause) {
    if (cause instanceof OrthantError) throw cause;
    throw fileError(source, `the gzip data is damaged or cut short (${messageOf(cause)})`);
  }
}

/** A source's bytes in pieces, unpacked if they are gzip. */
export async function* readUnpacked(source: Source): AsyncGenerator<Uint8Array> {
  const chunks = readChunks(source);
  try {
    const first = await chunks.next();
    if (first.done) return;
    const all = prepend(first.value, chunks);
    yield* first.value[0] === 0x1f && first.value[1] === 0x8b ? gunzip(source, all) : all;
  } finally {
    await chunks.return(undefined);
  }
}
