import { nodeModule } from '../../core/platform.js';
import { localPath, readChunks, type Source, sourceName } from '../../core/source.js';

/** A pipe is empty the second time, and a server may answer differently or not at all. */
async function isRereadable(source: Source): Promise<boolean> {
  const path = await localPath(source);
  if (path === undefined) return source instanceof Blob || typeof (source as ArrayBuffer)?.byteLength === 'number';
  // Where /dev/stdin is a copy of the descriptor, even a file there keeps its position.
  if (/^\/dev\/(stdin|fd\/)/.test(path)) return false;
  return (await (await nodeModule('node:fs/promises')).stat(path).catch(() => undefined))?.isFile() ?? false;
}

/** Gives `use` a source that it can read more than once. What has been read of a one-time stream stays in memory. */
export async function withRereading<T>(source: Source, use: (source: Source) => Promise<T>): Promise<T> {
  if (await isRereadable(source)) return use(source);
  const [stream, kept] = [readChunks(source), [] as Uint8Array[]];
  async function* replay(): AsyncGenerator<Uint8Array> {
    yield* kept;
    for (let next; !(next = await stream.next()).done; yield next.value) kept.push(next.value);
  }
  const again = { name: sourceName(source), [Symbol.asyncIterator]: replay };
  return use(again).finally(() => stream.return(undefined));
}
