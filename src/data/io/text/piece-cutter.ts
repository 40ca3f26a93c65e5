import type { Source } from '../../../core/source.js';
import { fileError } from '../input.js';
import { LF, linesEnd, MAX_RECORD_BYTES } from './bytes.js';
import { readText, toUtf8 } from './read-text.js';

/** Of some whole lines that begin with a record, the length of the whole records. */
export type RecordsEnd = (lines: Uint8Array) => number;

export interface Cut {
  /** Whole records, the last of which ends with a line break too. */
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly isLast: boolean;
}

/** Cuts a text into pieces that can be parsed apart. The cuts follow from the text alone, however it arrives. */
export class PieceCutter {
  private chunks: AsyncGenerator<Uint8Array>;
  private readonly opened: AsyncGenerator<Uint8Array>;
  private pending: Uint8Array[] = [];
  private pendingBytes = 0;
  private isEnded = false;
  private sourceBytes = 0;
  private droppedBytes = 0;

  constructor(
    readonly source: Source,
    encoding?: string,
  ) {
    this.opened = this.chunks = readText(source, encoding, (bytes) => (this.sourceBytes += bytes));
  }

  /** About how many of the source's own bytes, which may be packed, lie before this place. */
  get bytesRead(): number {
    const share = this.pendingBytes && this.pendingBytes / (this.droppedBytes + this.pendingBytes);
    return Math.round(this.sourceBytes * (1 - share));
  }

  /** The next piece, of at most `size` bytes unless its first record is longer. It lies in `spare` if that has room. */
  async peek(size: number, recordsEnd?: RecordsEnd, spare?: ArrayBuffer): Promise<Cut> {
    for (let limit = size; ; limit = Math.min(2 * limit, MAX_RECORD_BYTES)) {
      await this.fill(limit + 1);
      const length = Math.min(limit, this.pendingBytes);
      const bytes = new Uint8Array(spare && spare.byteLength > length ? spare : new ArrayBuffer(length + 1));
      for (let i = 0, at = 0; at < length; at += this.pending[i++].length)
        bytes.set(this.pending[i].subarray(0, length - at), at);
      if (length === this.pendingBytes) {
        bytes[length] = LF;
        return { bytes: bytes.subarray(0, length + Number(length > 0 && bytes[length - 1] !== LF)), isLast: true };
      }
      const lines = bytes.subarray(0, linesEnd(bytes.subarray(0, length)));
      const end = recordsEnd && lines.length > 0 ? recordsEnd(lines) : lines.length;
      if (end > 0) return { bytes: lines.subarray(0, end), isLast: false };
      if (limit < MAX_RECORD_BYTES) continue;
      // The parser will say where the quote opens.
      if (lines.length > 0) return { bytes: lines, isLast: true };
      throw fileError(this.source, `a line is longer than the limit of ${MAX_RECORD_BYTES / 2 ** 20} MB`);
    }
  }

  /** Moves past bytes that `peek` has shown. */
  drop(count: number): void {
    let left = Math.min(count, this.pendingBytes);
    this.pendingBytes -= left;
    this.droppedBytes += left;
    let whole = 0;
    while (left > 0 && this.pending[whole].length <= left) left -= this.pending[whole++].length;
    this.pending.splice(0, whole);
    if (left > 0) this.pending[0] = this.pending[0].subarray(left);
  }

  /** From here on, takes the text to be in this encoding. */
  decodeAs(encoding: string): void {
    const { pending, chunks } = this;
    async function* all(): AsyncGenerator<Uint8Array> {
      yield* pending;
      yield* chunks;
    }
    [this.chunks, this.pending, this.pendingBytes, this.isEnded] = [toUtf8(all(), encoding), [], 0, false];
  }

  async close(): Promise<void> {
    await this.opened.return(undefined);
  }

  private async fill(size: number): Promise<void> {
    while (this.pendingBytes < size && !this.isEnded) {
      const next = await this.chunks.next();
      if (next.done) this.isEnded = true;
      else this.pendingBytes += this.pending[this.pending.push(next.value) - 1].length;
    }
  }
}
