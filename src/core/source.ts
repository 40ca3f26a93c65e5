import { FileError, messageOf, OrthantError } from './errors.js';
import { invalid } from './param.js';
import { isNode, nodeModule } from './platform.js';
import { quote } from './text.js';

/** A path (in a browser, a URL), a `URL`, a `Blob`, bytes, or a web or Node stream of bytes. */
export type Source =
  string | URL | Blob | ArrayBuffer | ArrayBufferView | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

const CHUNK_BYTES = 1 << 20;

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  ENOSPC: 'the disk is full',
  ENAMETOOLONG: 'the name is too long. To read content that is already in a string, pass new Blob([text])',
};

export function fileProblem(verb: string, name: string, cause: unknown): OrthantError {
  if (cause instanceof OrthantError) return cause;
  const problem = FILE_PROBLEMS[(cause as { code?: string })?.code ?? ''] ?? messageOf(cause);
  return new FileError(`cannot ${verb} ${name}: ${problem}`, { cause });
}

/** How messages refer to a source. A URL's credentials and query may hold secrets, and are left out. */
export function sourceName(source: Source): string {
  if (typeof source === 'string' || source instanceof URL) {
    const name = String(source).replace(/^([a-z][a-z\d+.-]+:\/\/)(?:[^/]*@)?([^?#]*).*$/i, '$1$2');
    return name.includes('\n') || name.length > 300 ? quote(name) : name;
  }
  return (source as Partial<File>)?.name ?? 'the data';
}

/** The path of a source on this machine's disk; `undefined` for one that is fetched or in memory. */
export async function localPath(source: Source): Promise<string | undefined> {
  if (typeof source !== 'string' && !(source instanceof URL)) return undefined;
  const location = String(source);
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(location)?.[1].toLowerCase();
  if (scheme && !['file', 'http', 'https'].includes(scheme)) {
    throw new FileError(
      `${sourceName(source)} is on a cluster's file system. Read it there through orthant/spark, or copy it here first.`,
    );
  }
  if (!isNode()) return undefined;
  if (scheme === 'file') return (await nodeModule('node:url')).fileURLToPath(location);
  return scheme || source instanceof URL ? undefined : location;
}

export async function* streamChunks(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel().catch(() => {});
  }
}

/** `ReadableStream.from`, which not every browser has. The caller closes the chunks. */
export function toStream(chunks: AsyncIterator<Uint8Array>): ReadableStream<Uint8Array> {
  return new ReadableStream({
    async pull(controller) {
      const next = await chunks.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
  });
}

/** Copies, because the stream's owner may fill one buffer again and again. */
async function* ownChunks(stream: AsyncIterable<unknown>): AsyncGenerator<Uint8Array> {
  for await (const chunk of stream) {
    if (!ArrayBuffer.isView(chunk)) throw invalid("a stream's piece", 'bytes', chunk);
    yield new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength).slice();
  }
}

async function open(source: Source): Promise<AsyncIterable<Uint8Array> | Uint8Array[]> {
  const path = await localPath(source);
  if (path !== undefined) return (await nodeModule('node:fs')).createReadStream(path, { highWaterMark: CHUNK_BYTES });
  if (typeof source === 'string' || source instanceof URL) {
    const response = await fetch(source);
    if (!response.ok) throw new Error(`the server answered ${response.status} ${response.statusText}`);
    return response.body ? streamChunks(response.body) : [];
  }
  if (source instanceof Blob) return streamChunks(source.stream());
  if (ArrayBuffer.isView(source)) return [new Uint8Array(source.buffer, source.byteOffset, source.byteLength)];
  if (source instanceof ReadableStream) return ownChunks(streamChunks(source));
  if (Symbol.asyncIterator in Object(source)) return ownChunks(source as AsyncIterable<unknown>);
  if (typeof (source as ArrayBuffer)?.byteLength === 'number') return [new Uint8Array(source as ArrayBuffer)];
  throw invalid('the source', 'a path, a URL, a Blob, bytes or a stream', source);
}

/** A source's content, in pieces of at most a megabyte. */
export async function* readChunks(source: Source): AsyncGenerator<Uint8Array> {
  try {
    for await (const chunk of await open(source)) {
      for (let at = 0; at < chunk.length; at += CHUNK_BYTES) {
        yield new Uint8Array(chunk.buffer, chunk.byteOffset + at, Math.min(CHUNK_BYTES, chunk.length - at));
      }
    }
  } catch (cause) {
    throw fileProblem('read', sourceName(source), cause);
  }
}

export function joinBytes(chunks: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(chunks.reduce((total, chunk) => total + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}

/** All of the chunks, in memory that nobody else holds. */
export async function gatherBytes(chunks: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  const all: Uint8Array[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return joinBytes(all);
}
