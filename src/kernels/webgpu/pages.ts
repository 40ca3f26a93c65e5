import type { RowRange } from '../blocks.js';

// WebGPU's flags, which Node has no globals for.
const [MAP_READ, COPY_SRC, COPY_DST, UNIFORM, STORAGE] = [1, 4, 8, 64, 128];

export const USAGE: Record<'storage' | 'staging' | 'tasks', number> = {
  storage: STORAGE | COPY_SRC | COPY_DST,
  staging: MAP_READ | COPY_DST,
  tasks: UNIFORM | COPY_DST,
};
export const ITEM_BYTES = 4;

/** `length` items in ranges of at most `most`. */
export function cut(length: number, most: number): RowRange[] {
  const count = Math.ceil(length / most);
  return Array.from({ length: count }, (_, i) => ({ start: i * most, end: Math.min(length, (i + 1) * most) }));
}

export interface Piece {
  readonly buffer: GPUBuffer;
  readonly offset: number;
  readonly count: number;
  /** The items of the range that come before it. */
  readonly before: number;
}

/** An array of any length, as buffers that are each small enough to bind. */
export class Pages {
  readonly buffers: readonly GPUBuffer[];

  constructor(
    gpu: GPUDevice,
    readonly length: number,
    private readonly pageLength: number,
    readonly usage: number,
  ) {
    // Any buffer may be bound as quads.
    const sizeOf = ({ start, end }: RowRange): number => Math.ceil((end - start) / 4) * 4 * ITEM_BYTES;
    this.buffers = cut(length, pageLength).map((page) => gpu.createBuffer({ size: sizeOf(page), usage }));
  }

  piecesOf(start: number, length: number): Piece[] {
    const pieces: Piece[] = [];
    for (let before = 0; before < length;) {
      const [page, offset] = [Math.floor((start + before) / this.pageLength), (start + before) % this.pageLength];
      const count = Math.min(length - before, this.pageLength - offset);
      pieces.push({ buffer: this.buffers[page], offset, count, before });
      before += count;
    }
    return pieces;
  }

  destroy(): void {
    for (const buffer of this.buffers) buffer.destroy();
  }
}
