// Reads any part of a file, for the formats that say where their columns are.
import { isNode, nodeModule } from '../../core/platform.js';
import type { Run } from '../../core/run.js';
import { fileProblem, localPath, type Source, sourceName } from '../../core/source.js';
import { isDescriptor, readWhole } from './input.js';

/** A path or a `Blob`, which a worker can read too, or bytes. */
export interface Seekable {
  readonly name: string;
  readonly size: number;
  readonly content: string | Blob | Uint8Array;
}

export interface OpenFile {
  /** Fills all of `target`. */
  read(offset: number, target: Uint8Array): void | Promise<void>;
  close(): void;
}

export type Opener = (file: Seekable) => OpenFile;

type FileSystem = typeof import('node:fs');

/** Only in a browser's workers. */
declare const FileReaderSync: (new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer }) | undefined;

/** The most that Node reads in one call. */
const MAX_READ = 2 ** 30;

function progress(count: number): number {
  if (count === 0) throw new Error('it became shorter while it was read');
  return count;
}

function openPath(fs: FileSystem, path: string, mayBlock: boolean): OpenFile {
  const descriptor = fs.openSync(path, 'r');
  function readNow(offset: number, target: Uint8Array): void {
    for (let at = 0; at < target.length;)
      at += progress(fs.readSync(descriptor, target, at, Math.min(MAX_READ, target.length - at), offset + at));
  }
  async function readLater(offset: number, target: Uint8Array): Promise<void> {
    for (let at = 0; at < target.length;) {
      const count = await new Promise<number>((resolve, reject) =>
        fs.read(descriptor, target, at, Math.min(MAX_READ, target.length - at), offset + at, (error, read) =>
          error ? reject(error) : resolve(read),
        ),
      );
      at += progress(count);
    }
  }
  return { read: mayBlock ? readNow : readLater, close: () => fs.closeSync(descriptor) };
}

function openContent(content: Blob | Uint8Array): OpenFile {
  function read(offset: number, target: Uint8Array): void | Promise<void> {
    if (!(content instanceof Blob)) return target.set(content.subarray(offset, offset + target.length));
    const part = content.slice(offset, offset + target.length);
    const fill = (buffer: ArrayBuffer): void => target.set(new Uint8Array(buffer, 0, target.length));
    if (typeof FileReaderSync === 'function') return fill(new FileReaderSync().readAsArrayBuffer(part));
    return part.arrayBuffer().then(fill);
  }
  return { read, close() {} };
}

/** A read that blocks saves two hand-overs between threads, which take longer than a short read from the cache. */
export async function fileOpener(mayBlock: boolean): Promise<Opener> {
  const fs = isNode() ? await nodeModule('node:fs') : undefined;
  return ({ name, size, content }) => {
    const fail = (cause: unknown): never => {
      throw fileProblem('read', name, cause);
    };
    const guarded = <T>(action: () => T): T => {
      try {
        return action();
      } catch (cause) {
        return fail(cause);
      }
    };
    const file = typeof content === 'string' ? guarded(() => openPath(fs!, content, mayBlock)) : openContent(content);
    return {
      read(offset, target) {
        if (!(offset >= 0 && offset + target.length <= size)) throw new Error('it is cut short');
        return guarded(() => file.read(offset, target))?.catch(fail);
      },
      close: file.close,
    };
  };
}

/** In memory of its own. */
export async function readRange(file: Seekable, open: Opener, offset: number, length: number): Promise<Uint8Array> {
  if (!(offset >= 0 && length >= 0 && offset + length <= file.size)) throw new Error('it is cut short');
  const [bytes, opened] = [new Uint8Array(length), open(file)];
  try {
    await opened.read(offset, bytes);
    return bytes;
  } finally {
    opened.close();
  }
}

export const inMemory = (source: Source, bytes: Uint8Array): Seekable => ({
  name: sourceName(source),
  size: bytes.length,
  content: bytes,
});

async function locate(source: Source): Promise<Seekable | undefined> {
  const [name, path] = [sourceName(source), await localPath(source)];
  if (source instanceof Blob) return { name, size: source.size, content: source };
  if (ArrayBuffer.isView(source))
    return inMemory(source, new Uint8Array(source.buffer, source.byteOffset, source.byteLength));
  if (source instanceof ArrayBuffer) return inMemory(source, new Uint8Array(source));
  if (path === undefined || isDescriptor(path)) return undefined;
  const fs = await nodeModule('node:fs');
  try {
    const found = fs.statSync(path);
    return found.isFile() ? { name, size: found.size, content: path } : undefined;
  } catch (cause) {
    throw fileProblem('read', name, cause);
  }
}

/** `undefined` for what can only be read from its beginning: a stream, a pipe, a URL, or gzip data. */
export async function ifSeekable(source: Source, open: Opener): Promise<Seekable | undefined> {
  const file = await locate(source);
  const opening = file && (await readRange(file, open, 0, Math.min(2, file.size)));
  return opening?.[0] === 0x1f && opening[1] === 0x8b ? undefined : file;
}

/** What is not seekable is read into memory. */
export async function seekable(source: Source, open: Opener, run: Run): Promise<Seekable> {
  return (await ifSeekable(source, open)) ?? inMemory(source, await readWhole(source, run));
}
