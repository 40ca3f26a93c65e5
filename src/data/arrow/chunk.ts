// What is read of an Arrow array. It is all plain data, because the array may come from any copy of any library.

/** The types that `apache-arrow` has no name for. */
export const RUN_END_ENCODED = 22;
export const LIST_VIEW = 25;
export const LARGE_LIST_VIEW = 26;

export interface ChunkType {
  readonly typeId: number;
  readonly children?: readonly { readonly name: string; readonly type: ChunkType }[] | null;
  readonly bitWidth?: number;
  readonly isSigned?: boolean;
  readonly precision?: number;
  readonly scale?: number;
  readonly unit?: number;
  readonly listSize?: number;
  readonly byteWidth?: number;
  /** A union's mode, and the id of each of its children. */
  readonly mode?: number;
  readonly typeIds?: ArrayLike<number>;
  /** The types of a dictionary's codes and entries. */
  readonly indices?: ChunkType;
  readonly dictionary?: ChunkType;
}

type Offsets = ArrayLike<number | bigint>;

/** As in `apache-arrow`'s `Data`, a slice has its own view of each buffer, and only bits are counted from `offset`. */
export interface Chunk {
  readonly type: ChunkType;
  readonly length: number;
  readonly offset: number;
  readonly nullCount: number;
  readonly nullBitmap?: Uint8Array;
  readonly values: ArrayBufferView & ArrayLike<number>;
  readonly valueOffsets: Offsets;
  readonly sizes?: Offsets;
  readonly typeIds?: ArrayLike<number>;
  readonly variadicBuffers?: readonly Uint8Array[];
  readonly children: readonly (Chunk | undefined)[];
  readonly dictionary?: { readonly data: readonly Chunk[] };
}

export function emptyChunk(type: ChunkType): Chunk {
  return { type, length: 0, offset: 0, nullCount: 0, values: new Uint8Array(), valueOffsets: [0], children: [] };
}

export function bitAt(bits: ArrayLike<number>, index: number): number {
  return (bits[index >> 3] >> (index & 7)) & 1;
}
