// The bytes of a file that are at hand, and the memory that pages are unpacked into.
import type { OpenFile, Opener, Seekable } from '../ranges.js';
import type { Chunk } from './chunk.js';

/** Steps that may also wait for the file. */
export type Reading<T> = Generator<void | Promise<void>, T, void>;

/** Chunks smaller than this are read together with their neighbours. */
const [SMALL_CHUNK, MOST_TOGETHER] = [2 ** 16, 2 ** 20];
/** Enough for nearly any page's header. */
export const HEADER_BYTES: number = 2 ** 8;

/** Fresh memory costs more than unpacking a page into it, so buffers are used again. */
export class Spares {
  private readonly buffers: ArrayBufferLike[] = [];

  take(size: number): Uint8Array {
    const index = this.buffers.findLastIndex(({ byteLength }) => byteLength >= size);
    // One that is too small goes, so that they do not pile up.
    const [spare] = this.buffers.splice(index, 1);
    return new Uint8Array(index < 0 ? new ArrayBuffer(size + (size >>> 3)) : spare, 0, size);
  }

  give(bytes: Uint8Array | undefined): void {
    if (bytes) this.buffers.push(bytes.buffer);
  }
}

export class Window {
  readonly spares: Spares = new Spares();
  private memory = new Uint8Array();
  private start = 0;
  private end = 0;
  private size = 0;
  private opened?: OpenFile;
  /** For a small chunk, where the wanted ones that follow it without a gap end. */
  private readonly reaches = new Map<Chunk, number>();

  constructor(private readonly opener: Opener) {}

  /** `chunks` are those that will be read from the file, in that order. */
  open(file: Seekable, chunks: readonly Chunk[]): void {
    this.close();
    this.opened = this.opener(file);
    this.size = file.size;
    for (let i = chunks.length - 1; i >= 0; i--) {
      const [{ offset, size }, next] = [chunks[i], chunks[i + 1]];
      // Some writers repeat a chunk's metadata after it.
      const isAdjacent = next && next.offset > offset && next.offset <= offset + size + HEADER_BYTES;
      if (size < SMALL_CHUNK) this.reaches.set(chunks[i], (isAdjacent && this.reaches.get(next)) || offset + size);
    }
  }

  close(): void {
    this.opened?.close();
    this.opened = undefined;
    this.start = this.end = 0;
    this.reaches.clear();
  }

  /** A view that holds until the next call. It is shorter than `length` only at the file's end. */
  *view(chunk: Chunk, offset: number, length: number): Reading<Uint8Array> {
    const end = Math.min(this.size, offset + length);
    if (!(offset >= 0 && offset <= end)) throw new Error('a page is damaged');
    if (offset < this.start || end > this.end) {
      const reach = Math.max(end, Math.min(this.reaches.get(chunk) ?? 0, offset + MOST_TOGETHER));
      const size = Math.min(this.size, reach + HEADER_BYTES) - offset;
      if (size > this.memory.length) this.memory = new Uint8Array(size + (size >>> 3));
      yield this.opened!.read(offset, this.memory.subarray(0, size));
      this.start = offset;
      this.end = offset + size;
    }
    return this.memory.subarray(offset - this.start, end - this.start);
  }
}
