// What passes between the calling thread and the thread that parses a piece.

/** It goes back and forth, and then serves another piece, so that parsing leaves no garbage. */
export interface PieceMemory {
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** For the parser's results. It takes a larger one if it must. */
  readonly block: ArrayBuffer;
}

export interface Problem {
  readonly message: string;
  /** Lines and rows count from 0 within the piece. */
  readonly line: number;
}

export interface ParsedPiece extends PieceMemory {
  readonly rows: number;
  readonly lines: number;
  /** Pairs of a row and its line, for the first row and for each that is not on the line after its predecessor's. */
  readonly jumps: readonly number[];
  /** What stopped the parser. The rows before it are sound. */
  readonly problem?: Problem;
}

export function noteLine(jumps: number[], row: number, line: number): void {
  const last = jumps.length - 2;
  if (last < 0 || line - row !== jumps[last + 1] - jumps[last]) jumps.push(row, line);
}

/** With room to spare, since the next piece may need a little more. */
export function blockOf(bytes: number, spare: ArrayBuffer): ArrayBuffer {
  return spare.byteLength >= bytes ? spare : new ArrayBuffer(Math.ceil(1.25 * bytes));
}

/** How often a byte occurs, judged by the piece's start, with a margin. */
export function guessCount(bytes: Uint8Array, byte: number): number {
  const seen = Math.min(bytes.length, 2 ** 14);
  let count = 1;
  for (let at = 0; at < seen; at++) if (bytes[at] === byte) count++;
  return Math.ceil((1.2 * count * bytes.length) / Math.max(1, seen));
}
