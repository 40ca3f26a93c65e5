// A scan's files must give the same rows in each pass.
import { nodeModule } from '../../core/platform.js';
import { fileProblem, localPath, type Source, sourceName } from '../../core/source.js';
import { fileError, isDescriptor } from './input.js';

const CHANGED = 'A scan needs the same rows in each pass, so make a new scan once the file is complete.';

interface Stamp {
  readonly size?: number;
  /** For a file on the disk. */
  readonly version?: string;
  readonly isStream?: boolean;
}

async function stampOf(source: Source): Promise<Stamp> {
  const path = await localPath(source);
  if (path === undefined) {
    const size = source instanceof Blob ? source.size : (source as ArrayBuffer)?.byteLength;
    return { size, isStream: size === undefined && typeof source !== 'string' && !(source instanceof URL) };
  }
  const found = await (await nodeModule('node:fs/promises')).stat(path);
  if (!found.isFile() || isDescriptor(path)) return { isStream: true };
  return { size: found.size, version: `${found.size} ${found.mtimeMs}` };
}

export class WatchedFile {
  private wasRead = false;

  private constructor(
    readonly source: Source,
    private readonly stamp: Stamp,
  ) {}

  static async of(source: Source): Promise<WatchedFile> {
    const stamp = await stampOf(source).catch((cause) => {
      throw fileProblem('read', sourceName(source), cause);
    });
    return new WatchedFile(source, stamp);
  }

  /** In bytes. A stream and a URL have none. */
  get size(): number | undefined {
    return this.stamp.size;
  }

  /** Whether it can be read only once. */
  get isStream(): boolean {
    return this.stamp.isStream ?? false;
  }

  /** Throws if the file is not as it was when the scan first saw it. */
  async check(): Promise<void> {
    if (this.stamp.version === undefined) return;
    const now = await stampOf(this.source).catch((cause) => {
      if (cause?.code !== 'ENOENT') throw fileProblem('read', sourceName(this.source), cause);
      throw fileError(this.source, `the file is gone since the scan first read it. ${CHANGED}`);
    });
    if (now.version !== this.stamp.version)
      throw fileError(this.source, `the file has changed since the scan first read it. ${CHANGED}`);
  }

  /** Call it before each pass over the file. */
  async begin(): Promise<void> {
    if (this.isStream && this.wasRead) {
      throw fileError(
        this.source,
        'a stream can be read only once, and this scan was read before. Scan a file or a Blob, or keep the rows with toFrame().',
      );
    }
    this.wasRead = true;
    await this.check();
  }

  /** One pass over the file: what `read` gives, checked before each piece is handed on and at the end. */
  async *watch<T>(read: (source: Source) => AsyncIterable<T>): AsyncGenerator<T> {
    await this.begin();
    try {
      for await (const piece of read(this.source)) yield (await this.check(), piece);
    } catch (error) {
      // A change is the better explanation of bytes that make no sense.
      await this.check();
      throw error;
    }
    await this.check();
  }
}

export interface WatchedFiles {
  readonly files: readonly WatchedFile[];
  /** Absent if a file has no size. */
  readonly totalBytes: number | undefined;
}

/** Returns what each pass calls for its files. They are found once, so a file that is added later is no part of the scan. */
export function watchFiles(find: () => Promise<readonly Source[]>): () => Promise<WatchedFiles> {
  let found: Promise<WatchedFiles> | undefined;
  async function look(): Promise<WatchedFiles> {
    const files = await Promise.all((await find()).map(WatchedFile.of));
    const total = files.reduce((sum, { size }) => sum + (size ?? NaN), 0);
    return { files, totalBytes: Number.isNaN(total) ? undefined : total };
  }
  return () =>
    (found ??= look().catch((error) => {
      found = undefined;
      throw error;
    }));
}
