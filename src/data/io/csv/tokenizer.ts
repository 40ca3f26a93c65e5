import { CR, LF, QUOTE, searchable } from '../text/bytes.js';

export const MALFORMED = 'a quoted cell goes on after its closing quote. Write a quote within it as "".';
const decoder = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });

/** Finds the cells in whole lines of UTF-8. A line ends in LF, CRLF or CR. */
export class Tokenizer {
  at = 0;
  /** The line of `at`, from 0. */
  line = 0;
  /** The cell is `bytes[start … end)`, without the quotes around it. */
  start = 0;
  end = 0;
  endsRecord = true;
  /** Whether the cell has `""` for a quote. */
  hasEscapes = false;
  /** Whether a cell has gone on after its closing quote. */
  isMalformed = false;
  /** The text, if a position in it is one in the bytes. */
  private readonly ascii?: string;
  private readonly delimiter: Uint8Array;

  constructor(
    delimiter: string,
    readonly bytes: Uint8Array,
    text?: string,
  ) {
    this.delimiter = new TextEncoder().encode(delimiter);
    this.ascii = text?.length === bytes.length ? text : undefined;
  }

  /** Moves to the next cell, unless its quote is not closed. */
  next(): boolean {
    const { bytes } = this;
    const delimiter = this.delimiter[0];
    const isQuoted = bytes[this.at] === QUOTE;
    this.start = this.at;
    this.hasEscapes = false;
    if (isQuoted && !this.readQuoted()) return false;
    let { at } = this;
    let byte = bytes[at];
    for (; byte !== LF && byte !== CR && (byte !== delimiter || !this.isDelimiter(at)); byte = bytes[++at])
      if (isQuoted && byte > 32) this.isMalformed = true;
    if (!isQuoted) this.end = at;
    this.endsRecord = byte === LF || byte === CR;
    if (this.endsRecord) this.line++;
    const isPair = byte === CR && at + 1 < bytes.length && bytes[at + 1] === LF;
    this.at = at + (!this.endsRecord ? this.delimiter.length : isPair ? 2 : 1);
    return true;
  }

  text(): string {
    const { bytes, start, end, ascii } = this;
    const text = ascii ? ascii.slice(start, end) : decoder.decode(bytes.subarray(start, end));
    return this.hasEscapes ? text.replaceAll('""', '"') : text;
  }

  private isDelimiter(at: number): boolean {
    for (let i = 1; i < this.delimiter.length; i++) if (this.bytes[at + i] !== this.delimiter[i]) return false;
    return true;
  }

  private readQuoted(): boolean {
    const { bytes } = this;
    let at = ++this.start;
    for (let byte; at < bytes.length && ((byte = bytes[at]) !== QUOTE || bytes[at + 1] === QUOTE); at++) {
      if (byte > QUOTE) continue;
      if (byte === LF || (byte === CR && bytes[at + 1] !== LF)) this.line++;
      if (byte !== QUOTE) continue;
      this.hasEscapes = true;
      at++;
    }
    this.end = at;
    this.at = at + 1;
    return at < bytes.length;
  }
}

/**
 * A record's start, as late as can be told without reading all of the lines. After a lone quote that cannot begin a
 * cell, no cell is open: it either closes one, or is a character in one without quotes.
 */
function lateRecordStart(lines: Uint8Array, delimiter: string): number {
  const [search, before] = [searchable(lines), [QUOTE, LF, CR, new TextEncoder().encode(delimiter).at(-1)]];
  let [at, nextQuote] = [search.lastIndexOf(QUOTE), lines.length];
  if (at < 0) return lines.length;
  for (; at > 0; [at, nextQuote] = [search.lastIndexOf(QUOTE, at - 1), at]) {
    if (before.includes(lines[at - 1]) || nextQuote === at + 1) continue;
    if (nextQuote === lines.length) return lines.length;
    let end = at;
    while (end < nextQuote && lines[end] !== LF && lines[end] !== CR) end++;
    if (end < nextQuote) return end + (lines[end] === CR && lines[end + 1] === LF ? 2 : 1);
  }
  return 0;
}

/** Of whole lines that begin with a record, the length of the whole records. A quoted cell may hold line breaks. */
export function recordsEnd(lines: Uint8Array, delimiter: string): number {
  const cells = new Tokenizer(delimiter, lines);
  let end = (cells.at = lateRecordStart(lines, delimiter));
  while (cells.at < lines.length && cells.next()) if (cells.endsRecord) end = cells.at;
  return end;
}
