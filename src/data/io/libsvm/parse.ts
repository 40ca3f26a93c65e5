// One piece of a LIBSVM file, on any thread.
import { formatCount, quote } from '../../../core/text.js';
import { MAX_VECTOR_SIZE } from '../../../linalg/vector.js';
import { parseNumber } from '../../../columns/parse-number.js';
import { NumberScanner } from '../number-scanner.js';
import { COLON, CR, HASH, LF, searchable, SPACE, ZERO } from '../text/bytes.js';
import { blockOf, guessCount, noteLine, type ParsedPiece, type PieceMemory } from '../text/piece.js';

export interface LibsvmTask {
  readonly format: 'libsvm';
  /** What is taken from each index. */
  readonly base: number;
  /** Whether only the least and the largest index are wanted. */
  readonly skims?: boolean;
}

export interface ParsedLibsvm extends ParsedPiece {
  readonly labels: Float64Array;
  /** Where each row's entries end. */
  readonly ends: Uint32Array;
  readonly indices: Int32Array;
  readonly values: Float64Array;
  /** Pairs of a row and its `qid`. */
  readonly queries: readonly number[];
  /** As the file has it, or −1. */
  readonly largest: number;
  readonly largestLine: number;
  /** The first line with an index 0, or −1. */
  readonly zeroLine: number;
}

/** A piece is skimmed only if this many of its rows have rising indices. */
const ROWS_BEFORE_SKIMMING = 16;

const isBlank = (byte: number): boolean => byte <= SPACE && byte !== LF;
const endsToken = (byte: number): boolean => byte <= SPACE || byte === HASH;

class BadLine extends Error {}
class NoRoom extends Error {}

class LibsvmParser {
  private readonly block: ArrayBuffer;
  private readonly labels: Float64Array;
  private readonly values: Float64Array;
  private readonly ends: Uint32Array;
  private readonly indices: Int32Array;
  private readonly queries: number[] = [];
  private readonly scanner = new NumberScanner();
  private readonly bytes: Uint8Array<ArrayBuffer>;
  private readonly search: Uint8Array;
  private readonly base: number;
  private skims: boolean;
  private rows = 0;
  private entries = 0;
  private line = 0;
  private largest = -1;
  private largestLine = 0;
  private zeroLine = -1;

  constructor({ base, skims = false }: LibsvmTask, { bytes, block }: PieceMemory, rows: number, entries: number) {
    this.block = blockOf(12 * (rows + entries), block);
    this.labels = new Float64Array(this.block, 0, rows);
    this.values = new Float64Array(this.block, 8 * rows, entries);
    this.ends = new Uint32Array(this.block, 8 * (rows + entries), rows);
    this.indices = new Int32Array(this.block, 12 * rows + 8 * entries, entries);
    [this.bytes, this.search, this.base] = [bytes, searchable(bytes), base];
    this.skims = skims && !this.search.includes(HASH);
  }

  parse(): ParsedLibsvm {
    const { bytes, search, block } = this;
    const jumps: number[] = [];
    let problem;
    for (let at = search.indexOf(CR); at >= 0; at = search.indexOf(CR, at + 1))
      if (bytes[at + 1] !== LF) bytes[at] = LF;
    try {
      for (let at = 0; at < bytes.length; this.line++) {
        while (isBlank(bytes[at])) at++;
        if (!endsToken(bytes[at])) {
          noteLine(jumps, this.rows, this.line);
          at = this.parseRow(at);
        }
        at = (bytes[at] === LF ? at : search.indexOf(LF, at)) + 1;
      }
    } catch (error) {
      if (!(error instanceof BadLine)) throw error;
      problem = { message: error.message, line: this.line };
    }
    const { rows, entries, line: lines, queries, largest, largestLine, zeroLine } = this;
    const [labels, ends] = [this.labels.subarray(0, rows), this.ends.subarray(0, rows)];
    const [indices, values] = [this.indices.subarray(0, entries), this.values.subarray(0, entries)];
    const arrays = { labels, ends, indices, values, queries };
    return { bytes, block, rows, lines, jumps, problem, ...arrays, largest, largestLine, zeroLine };
  }

  /** Returns where the line's comment or its end is. */
  private parseRow(start: number): number {
    const { bytes, scanner, indices, values, base } = this;
    if (this.rows === this.labels.length) throw new NoRoom();
    this.labels[this.rows] = this.number(start, 'the label');
    const first = this.entries;
    const skimAt = this.skims && this.rows >= ROWS_BEFORE_SKIMMING ? first + 1 : -1;
    let at = scanner.end;
    let count = first;
    let previous = -1;
    let rising = true;
    for (;;) {
      while (isBlank(bytes[at])) at++;
      if (endsToken(bytes[at])) break;
      if (count === skimAt) at = this.lastToken(at);
      let end = at;
      let index = 0;
      for (let digit = bytes[end] - ZERO; digit >>> 0 < 10; digit = bytes[++end] - ZERO) index = index * 10 + digit;
      if (end === at) {
        index = scanner.scan(bytes, at);
        end = scanner.isWhole ? scanner.end : at;
      }
      if (bytes[end] === COLON && index >= 0 && index <= MAX_VECTOR_SIZE) {
        if (count === indices.length) throw new NoRoom();
        if (index <= previous) rising = false;
        previous = index;
        indices[count] = index - base;
        const value = scanner.scan(bytes, end + 1);
        values[count++] =
          scanner.end > end + 1 && endsToken(bytes[scanner.end]) ? value : this.number(end + 1, 'the value');
      } else {
        this.parseQuery(at);
      }
      at = scanner.end;
    }
    if (!rising) this.sortRow(first, count);
    if (count > first) {
      if (indices[first] + base === 0 && this.zeroLine < 0) this.zeroLine = this.line;
      if (indices[count - 1] + base > this.largest)
        [this.largest, this.largestLine] = [indices[count - 1] + base, this.line];
    }
    this.ends[this.rows++] = this.entries = count;
    return at;
  }

  /** Of the line that has a token at `from`. If that is no entry, such as a `qid`, nothing is skipped. */
  private lastToken(from: number): number {
    const { bytes } = this;
    let at = this.search.indexOf(LF, from);
    while (bytes[at] <= SPACE) at--;
    while (bytes[at - 1] > SPACE) at--;
    return (bytes[at] - ZERO) >>> 0 < 10 ? at : from;
  }

  private token(start: number): string {
    let end = start;
    while (!endsToken(this.bytes[end])) end++;
    this.scanner.end = end;
    return new TextDecoder().decode(this.bytes.subarray(start, end));
  }

  private number(start: number, role: string): number {
    const value = this.scanner.scan(this.bytes, start);
    if (this.scanner.end > start && endsToken(this.bytes[this.scanner.end])) return value;
    const text = this.token(start);
    const named = parseNumber(text);
    if (named === undefined) throw new BadLine(`${role} ${quote(text)} is not a number`);
    return named;
  }

  /** The one entry that is not `index:value`. */
  private parseQuery(start: number): void {
    const index = this.scanner.scan(this.bytes, start);
    const text = this.token(start);
    if (index > MAX_VECTOR_SIZE)
      throw new BadLine(`the index in ${quote(text)} is above the limit of ${formatCount(MAX_VECTOR_SIZE)}`);
    if (!/^qid:-?\d{1,15}$/.test(text))
      throw new BadLine(`${quote(text)} is not index:value, with a whole index of at least 0`);
    this.queries.push(this.rows, Number(text.slice(4)));
  }

  private sortRow(first: number, end: number): void {
    const [indices, values] = [this.indices.subarray(first, end), this.values.subarray(first, end)];
    const entries = Array.from(indices, (index, i) => ({ index, value: values[i] })).sort((a, b) => a.index - b.index);
    entries.forEach(({ index, value }, i) => {
      if (index === entries[i - 1]?.index) throw new BadLine(`index ${index + this.base} occurs twice`);
      [indices[i], values[i]] = [index, value];
    });
    this.skims = false;
  }
}

export function parseLibsvm(task: LibsvmTask, memory: PieceMemory): ParsedLibsvm {
  const { bytes } = memory;
  try {
    return new LibsvmParser(task, memory, guessCount(bytes, LF), guessCount(bytes, COLON)).parse();
  } catch (error) {
    if (!(error instanceof NoRoom)) throw error;
    // A row takes at least two bytes, and an entry four.
    return new LibsvmParser(task, memory, (bytes.length >> 1) + 1, (bytes.length >> 2) + 1).parse();
  }
}
