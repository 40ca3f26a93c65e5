// One piece of a CSV file, on any thread. A column becomes plain numbers, or else text that may yet be read as something.
import { parseNumber } from '../../../columns/parse-number.js';
import { findForeignLine, LF, trimmedEnd, trimmedStart } from '../text/bytes.js';
import { blockOf, guessCount, type ParsedPiece, type PieceMemory } from '../text/piece.js';
import {
  type CellBlock,
  cellBlock,
  FRACTION,
  HAS_FORMAT,
  HAS_FRACTION,
  HAS_NULL,
  HAS_VALUE,
  NUMBERS,
  SKIPPED,
  SPAN,
  TEXT,
  WHOLE,
} from './cell-block.js';
import { type CellRules, cellRules, isNull, isPlainNumber } from './cell-rules.js';
import { type RowShape, RowSplitter } from './split-rows.js';
import { TextCoder } from './text-coder.js';

export interface CsvTask extends RowShape {
  readonly format: 'csv';
  readonly nullValues: readonly string[];
  readonly trim: boolean;
  readonly maxRows: number;
}

export interface ParsedCsv extends ParsedPiece, CellBlock {
  /** The task's, but `TEXT` where a cell is no plain number. */
  readonly kinds: Uint8Array;
  /** For each of the file's columns: what it has, and how many different texts. */
  readonly has: Uint8Array;
  readonly counts: Int32Array;
  readonly totals: ReadonlyMap<string, number>;
  /** The first line that is not UTF-8, or −1. */
  readonly foreignLine: number;
}

const NOT_NUMBERS = -1;

/** Reads a span in a column of numbers, and returns its mark: 1 for null, or `SPAN` for a word. */
function readSpan(bytes: Uint8Array, slot: number, { pairs, values, formats }: CellBlock, rules: CellRules): number {
  const { scanner } = rules;
  const from = pairs[2 * slot];
  const to = pairs[2 * slot + 1];
  let start = from;
  let end = to;
  while (start < end && bytes[start] === 32) start++;
  while (start < end && bytes[end - 1] === 32) end--;
  const value = start < end ? scanner.scan(bytes, start) : NaN;
  if (scanner.end === end && isPlainNumber(value, rules)) {
    values[slot] = value;
    formats[slot] = scanner.format;
    return scanner.isWhole ? WHOLE : FRACTION;
  }
  start = rules.trim ? trimmedStart(bytes, from, to) : from;
  end = rules.trim ? trimmedEnd(bytes, start, to) : to;
  values[slot] = formats[slot] = 0;
  if (isNull(bytes, start, end, rules)) return 1;
  const word =
    end - start > 9 ? '' : String.fromCharCode.apply(null, bytes.subarray(start, end) as unknown as number[]);
  if (!/^[-+]?(nan|inf|infinity)$/i.test(word)) return SPAN;
  values[slot] = parseNumber(word)!;
  return FRACTION;
}

/** Returns what the column has, or `NOT_NUMBERS`. */
function finishNumbers(bytes: Uint8Array, first: number, rows: number, cells: CellBlock, rules: CellRules): number {
  const { marks, formats } = cells;
  let nulls = 0;
  let markBits = 0;
  let formatBits = 0;
  for (let slot = first; slot < first + rows; slot++) {
    const mark = marks[slot] < SPAN ? marks[slot] : readSpan(bytes, slot, cells, rules);
    if (mark === SPAN) return NOT_NUMBERS;
    markBits |= mark;
    formatBits |= formats[slot];
    nulls += marks[slot] = mark & 1;
  }
  const has = (nulls < rows ? HAS_VALUE : 0) | (nulls > 0 ? HAS_NULL : 0);
  return has | (markBits & FRACTION ? HAS_FRACTION : 0) | (formatBits ? HAS_FORMAT : 0);
}

export function parseCsv(task: CsvTask, { bytes, block }: PieceMemory): ParsedCsv {
  const [kinds, rules] = [task.kinds.slice(), cellRules(task.nullValues, task.trim)];
  const columns = kinds.reduce((count, kind) => count + Number(kind !== SKIPPED), 0);
  const [has, counts] = [new Uint8Array(kinds.length), new Int32Array(kinds.length)];
  // An odd capacity keeps the columns apart in the cache.
  const guess = Math.ceil(Math.min(guessCount(bytes, LF), bytes.length / task.leastCells)) | 1;
  // Too little room, or a word among numbers, has the piece split again.
  for (let capacity = guess, spare = block; ;) {
    const cells = cellBlock(columns, capacity, bytes.length, (size) => blockOf(size, spare));
    const splitter = new RowSplitter(bytes, { ...task, kinds }, rules, cells).split(Math.min(capacity, task.maxRows));
    const { rows, jumps, totals, problem, tokenizer } = splitter;
    const isFull = rows === capacity && rows < task.maxRows && tokenizer.at < bytes.length;
    const eachColumn = (kind: number, visit: (j: number, first: number) => void): void => {
      for (let j = 0, first = 0; j < kinds.length; first += kinds[j++] === SKIPPED ? 0 : cells.capacity)
        if (kinds[j] === kind) visit(j, first);
    };
    let hasWords = false;
    eachColumn(NUMBERS, (j, first) => {
      const found = finishNumbers(bytes, first, rows, cells, rules);
      if (found === NOT_NUMBERS) [kinds[j], hasWords] = [TEXT, true];
      else has[j] = found;
    });
    spare = cells.block;
    if (isFull) capacity = Math.ceil(capacity * Math.max(1.5, (1.2 * bytes.length) / tokenizer.at)) | 1;
    if (isFull || hasWords) continue;
    const coder = new TextCoder(bytes, rows, rules, cells);
    eachColumn(TEXT, (j, first) => {
      has[j] = coder.code(first);
      counts[j] = coder.count;
    });
    const foreignLine = coder.isAscii ? -1 : findForeignLine(bytes.subarray(0, tokenizer.at));
    const [texts, lines] = [cells.texts.subarray(0, coder.textBytes), tokenizer.line];
    return { ...cells, bytes, rows, lines, jumps, problem, texts, kinds, has, counts, totals, foreignLine };
  }
}
