import { BackendError } from '../../core/errors.js';
import type { Steps } from '../../core/run.js';
import { formatMegabytes } from '../../core/text.js';
import { canShareMemory, kernelModule, type Kernels } from './wasm.js';

const PAGE_BYTES = 65536;
const MAX_PAGES = 65536;
/** The kernels' constants live below this address. */
const FIRST_ADDRESS = 16384;
/** Blocks never share a cache line, or the line that is fetched along with it. */
const ALIGNMENT = 128;
/** The zeros after each block, which a kernel may read. */
const GUARD_BYTES = 64;
/** Numbers that are copied between two pauses. */
const COPY_LENGTH = 2 ** 19;

export function paddedSize(bytes: number): number {
  return Math.ceil((bytes + GUARD_BYTES) / ALIGNMENT) * ALIGNMENT;
}

function outOfMemory(bytes: number, cause?: unknown): BackendError {
  return new BackendError(
    `the cpu backend could not get ${formatMegabytes(bytes)} of memory. Use fewer rows or features.`,
    {
      cause,
    },
  );
}

let arenas = 0;

/** One WebAssembly memory, of at most 4 GiB, with its allocator and the calling thread's kernels. */
export class Arena {
  readonly id: number = arenas++;
  /** Blocks in use, by rising address. */
  private blocks: { start: number; end: number }[] = [];

  /** The whole memory, as of the last `allocate`. Asking for its buffer costs more than a short kernel does. */
  buffer!: ArrayBufferLike;
  numbers!: Float64Array;
  words!: Uint32Array;

  private constructor(
    readonly memory: WebAssembly.Memory,
    readonly kernels: Kernels,
  ) {
    this.look();
  }

  static async create(): Promise<Arena> {
    const module = await kernelModule();
    let memory: WebAssembly.Memory | undefined;
    // Phones refuse to reserve the whole address range.
    for (let maximum = MAX_PAGES; !memory; maximum /= 4) {
      try {
        memory = new WebAssembly.Memory({ initial: 1, maximum, shared: canShareMemory() });
      } catch (cause) {
        if (maximum <= 1024) throw outOfMemory(maximum * PAGE_BYTES, cause);
      }
    }
    const instance = await WebAssembly.instantiate(module, { env: { memory } });
    return new Arena(memory, instance.exports as Kernels);
  }

  get byteLength(): number {
    return this.buffer.byteLength;
  }

  /** The addresses from the first block to the end of the last. */
  get used(): { start: number; end: number } {
    return { start: FIRST_ADDRESS, end: this.blocks.at(-1)?.end ?? FIRST_ADDRESS };
  }

  /** The block's content is whatever was there before. */
  allocate(bytes: number): number {
    const size = paddedSize(bytes);
    let start = FIRST_ADDRESS;
    let position = 0;
    for (; position < this.blocks.length && this.blocks[position].start - start < size; position++) {
      start = this.blocks[position].end;
    }
    const missing = start + size - this.byteLength;
    try {
      if (missing > 0) this.memory.grow(Math.ceil(missing / PAGE_BYTES));
    } catch (cause) {
      throw outOfMemory(start + size, cause);
    }
    if (missing > 0) this.look();
    this.blocks.splice(position, 0, { start, end: start + size });
    this.bytes(start + bytes, GUARD_BYTES).fill(0);
    return start;
  }

  zeros(bytes: number): number {
    const address = this.allocate(bytes);
    this.bytes(address, bytes).fill(0);
    return address;
  }

  /** A new block with these numbers. */
  store(values: Float64Array | Uint32Array | Uint8Array): number {
    const address = this.allocate(values.byteLength);
    new (values.constructor as Float64ArrayConstructor)(this.buffer, address, values.length).set(values);
    return address;
  }

  free(address: number): void {
    this.blocks = this.blocks.filter((block) => block.start !== address);
  }

  freeAll(): void {
    this.blocks = [];
  }

  *copyIn(address: number, source: Float64Array | Int32Array | Uint32Array): Steps<void> {
    const view = source.constructor as Float64ArrayConstructor;
    for (let at = 0; at < source.length; at += COPY_LENGTH) {
      const piece = source.subarray(at, at + COPY_LENGTH);
      new view(this.buffer, address + at * source.BYTES_PER_ELEMENT, piece.length).set(piece);
      yield;
    }
  }

  *copyOut(address: number, target: Float64Array): Steps<void> {
    for (let at = 0; at < target.length; at += COPY_LENGTH) {
      target.set(this.float64(address + 8 * at, Math.min(COPY_LENGTH, target.length - at)), at);
      yield;
    }
  }

  /** Runs `use` with an allocator whose blocks are freed when it ends. */
  async lend<T>(use: (allocate: (bytes: number) => number) => Promise<T>): Promise<T> {
    const lent: number[] = [];
    try {
      return await use((bytes) => lent[lent.push(this.allocate(bytes)) - 1]);
    } finally {
      for (const address of lent) this.free(address);
    }
  }

  /** A view goes stale at the next `allocate`. */
  float64(address: number, length: number): Float64Array {
    return new Float64Array(this.buffer, address, length);
  }

  bytes(address: number, length: number): Uint8Array {
    return new Uint8Array(this.buffer, address, length);
  }

  uint32(address: number, length: number): Uint32Array {
    return new Uint32Array(this.buffer, address, length);
  }

  private look(): void {
    this.buffer = this.memory.buffer;
    [this.numbers, this.words] = [new Float64Array(this.buffer), new Uint32Array(this.buffer)];
  }
}
