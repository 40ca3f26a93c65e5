import { type ErrorFacts, FileError, messageOf, OrthantError } from '../../core/errors.js';
import { joinInBlocks } from '../../core/in-blocks.js';
import type { Run } from '../../core/run.js';
import { joinBytes, readChunks, type Source, sourceName, streamChunks, toStream } from '../../core/source.js';

const OPENING_BYTES = 1024;

export function fileError(source: Source, problem: string, line?: number, facts?: ErrorFacts): FileError {
  return new FileError(`${sourceName(source)}${line === undefined ? '' : `, line ${line}`}: ${problem}`, facts);
}

/** Where /dev/stdin is a copy of the descriptor, even a file there keeps its position. */
export const isDescriptor = (path: string): boolean => /^\/dev\/(stdin|fd\/)/.test(path);

export async function* prepend<T>(first: T, rest: AsyncIterable<T>): AsyncGenerator<T> {
  yield first;
  yield* rest;
}

async function* gunzip(source: Source, chunks: AsyncGenerator<Uint8Array>): AsyncGenerator<Uint8Array> {
  const unpacker = new DecompressionStream('gzip') as ReadableWritablePair<Uint8Array, Uint8Array>;
  try {
    yield* streamChunks(toStream(chunks).pipeThrough(unpacker));
  } catch (cause) {
    if (cause instanceof OrthantError) throw cause;
    throw fileError(source, `the gzip data is damaged or cut short (${messageOf(cause)})`);
  }
}

/** A source's bytes in pieces, unpacked if they are gzip. `onRead` gets the size of each piece of the source itself. */
export async function* readUnpacked(source: Source, onRead?: (bytes: number) => void): AsyncGenerator<Uint8Array> {
  const chunks = (async function* () {
    for await (const chunk of readChunks(source)) yield (onRead?.(chunk.length), chunk);
  })();
  try {
    // A stream may begin with less than it takes to tell a format or an encoding.
    let first: Uint8Array = new Uint8Array(0);
    for (let next; first.length < OPENING_BYTES && !(next = await chunks.next()).done;)
      first = first.length > 0 ? joinBytes([first, next.value]) : next.value;
    if (first.length === 0) return;
    const all = prepend(first, chunks);
    yield* first[0] === 0x1f && first[1] === 0x8b ? gunzip(source, all) : all;
  } finally {
    await chunks.return(undefined);
  }
}

/** All of a source's bytes, unpacked, in memory that nobody else holds. */
export async function readWhole(source: Source, run: Run): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of readUnpacked(source)) {
    chunks.push(chunk);
    await run.pause();
  }
  return run.finish(joinInBlocks(Uint8Array, chunks));
}
