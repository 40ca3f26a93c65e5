import { nextTurn, nodeModule } from '../../core/platform.js';
import { localPath, readChunks, type Source, sourceName } from '../../core/source.js';
import { isDescriptor } from './input.js';

/** A pipe is empty the second time, and a server may answer differently or not at all. */
async function isRereadable(source: Source): Promise<boolean> {
  const path = await localPath(source);
  if (path === undefined) return source instanceof Blob || typeof (source as ArrayBuffer)?.byteLength === 'number';
  if (isDescriptor(path)) return false;
  return (await (await nodeModule('node:fs/promises')).stat(path).catch(() => undefined))?.isFile() ?? false;
}

function replaying(source: Source, stream: AsyncGenerator<Uint8Array>): Source {
  const kept: Uint8Array[] = [];
  // A pass that was left may still be waiting for a piece, which the next pass needs too.
  let reading: Promise<boolean> | undefined;
  const readMore = (): Promise<boolean> =>
    (reading ??= stream.next().then(({ done, value }) => {
      reading = undefined;
      return !done && kept.push(value) > 0;
    }));
  async function* replay(): AsyncGenerator<Uint8Array> {
    for (let i = 0; i < kept.length || (await readMore()); i++) yield kept[i];
  }
  return { name: sourceName(source), [Symbol.asyncIterator]: replay } as Source;
}

/** Gives `use` sources that it can read more than once. What has been read of a one-time stream stays in memory. */
export async function withRereadingAll<T>(
  sources: readonly Source[],
  use: (sources: readonly Source[]) => Promise<T>,
): Promise<T> {
  const streams = await Promise.all(
    sources.map(async (own) => ((await isRereadable(own)) ? undefined : readChunks(own))),
  );
  try {
    return await use(sources.map((source, i) => (streams[i] ? replaying(source, streams[i]) : source)));
  } finally {
    // A stream that has stalled closes when its next piece comes.
    const closed = Promise.all(streams.map((stream) => stream?.return(undefined).catch(() => {})));
    await Promise.race([closed, nextTurn()]);
  }
}
