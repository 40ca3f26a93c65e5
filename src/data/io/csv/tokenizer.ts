import { joinBytes } from '../../../core/source.js';
import { CR, LF } from '../lines.js';

const QUOTE = 34;
const decoder = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });

/** Whole lines of UTF-8, as bytes and as text. */
export type Piece = readonly [Uint8Array, string];

/** Finds the cells in pieces of a file. A line ends in LF, CRLF or CR, and only a quoted cell can span pieces. */
export class Tokenizer {
  /** The line of `at`. */
  line = 1;
  piece: Uint8Array = new Uint8Array(0);
  at = 0;
  /** The cell is `bytes[start … end)`, without the quotes around it. */
  bytes = this.piece;
  start = 0;
  end = 0;
  endsRecord = true;
  /** Whether the cell has `""` for a quote. */
  hasEscapes = false;
  /** Whether a cell has gone on after its closing quote. */
  isMalformed = false;
  /** What has been read of a cell whose quote is still open. */
  open?: Uint8Array[];
  /** The piece's text, if a position in it is one in the bytes. */
  private ascii?: string;
  private readonly delimiter: Uint8Array;

  constructor(delimiter: string) {
    this.delimiter = new TextEncoder().encode(delimiter);
  }

  feed([bytes, text]: Piece): void {
    [this.piece, this.at, this.ascii] = [bytes, 0, text.length === bytes.length ? text : undefined];
  }

  /** Moves to the next cell, unless the piece ends within it. */
  next(): boolean {
    const { piece } = this;
    const delimiter = this.delimiter[0];
    const isQuoted = piece[this.at] === QUOTE || this.open !== undefined;
    this.start = this.at;
    this.bytes = piece;
    this.hasEscapes &&= this.open !== undefined;
    if (isQuoted && !this.readQuoted()) return false;
    let { at } = this;
    let byte = piece[at];
    for (; byte !== LF && byte !== CR && (byte !== delimiter || !this.isDelimiter(at)); byte = piece[++at])
      if (isQuoted && byte > 32) this.isMalformed = true;
    if (!isQuoted) this.end = at;
    this.endsRecord = byte === LF || byte === CR;
    if (this.endsRecord) this.line++;
    this.at = at + (!this.endsRecord ? this.delimiter.length : byte === CR && piece[at + 1] === LF ? 2 : 1);
    return true;
  }

  text(): string {
    const { bytes, start, end, ascii } = this;
    const text = ascii && bytes === this.piece ? ascii.slice(start, end) : decoder.decode(bytes.subarray(start, end));
    return this.hasEscapes ? text.replaceAll('""', '"') : text;
  }

  isBlank(): boolean {
    const first = this.bytes[this.start];
    return this.start === this.end || ((first <= 32 || first >= 0x80) && this.text().trim() === '');
  }

  private isDelimiter(at: number): boolean {
    for (let i = 1; i < this.delimiter.length; i++) if (this.piece[at + i] !== this.delimiter[i]) return false;
    return true;
  }

  private readQuoted(): boolean {
    const { piece } = this;
    if (!this.open) this.start++;
    let at = this.start;
    for (let byte; at < piece.length && ((byte = piece[at]) !== QUOTE || piece[at + 1] === QUOTE); at++) {
      if (byte > QUOTE) continue;
      if (byte === LF || (byte === CR && piece[at + 1] !== LF)) this.line++;
      if (byte !== QUOTE) continue;
      this.hasEscapes = true;
      at++;
    }
    this.end = at;
    this.at = at + 1;
    if (at === piece.length) {
      (this.open ??= []).push(piece.subarray(this.start));
    } else if (this.open) {
      this.bytes = joinBytes([...this.open, piece.subarray(0, at)]);
      [this.end, this.open] = [this.bytes.length, undefined];
    }
    return !this.open;
  }
}
