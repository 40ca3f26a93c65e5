// How the cells of one piece lie in one buffer, however many columns there are.
// It has no imports, so that the workers' bundler inlines its constants.

/** What is done with a column's cells. */
export const SKIPPED = 0;
export const NUMBERS = 1;
export const TEXT = 2;

/** What a cell's slot holds. In the end a mark is 1 for null, and otherwise 0. */
export const WHOLE = 0;
export const FRACTION = 2;
/** Its start and its end in the piece; with `ESCAPED`, of a text that has `""` for a quote. */
export const SPAN = 4;
export const ESCAPED = 5;

/** What a column's cells turned out to be, as bits. */
export const HAS_VALUE = 1;
export const HAS_NULL = 2;
export const HAS_FRACTION = 4;
export const HAS_FORMAT = 8;

export interface CellBlock {
  readonly block: ArrayBuffer;
  /** Each column that is not skipped has this many slots of eight bytes, one after the other. */
  readonly capacity: number;
  readonly values: Float64Array;
  /** The same slots. In the end a text column's first half has its codes, and the second where its texts end. */
  readonly pairs: Int32Array;
  readonly marks: Uint8Array;
  readonly formats: Uint8Array;
  /** The different texts of each text column, one after the other. */
  readonly texts: Uint8Array;
}

export function cellBlock(
  columns: number,
  capacity: number,
  textBytes: number,
  take: (bytes: number) => ArrayBuffer,
): CellBlock {
  const slots = columns * capacity;
  const block = take(10 * slots + textBytes);
  return {
    block,
    capacity,
    values: new Float64Array(block, 0, slots),
    pairs: new Int32Array(block, 0, 2 * slots),
    marks: new Uint8Array(block, 8 * slots, slots),
    formats: new Uint8Array(block, 9 * slots, slots),
    texts: new Uint8Array(block, 10 * slots, textBytes),
  };
}
