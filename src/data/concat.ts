import type { Words } from '../columns/words.js';
import { CELLS_PER_BLOCK, inBlocks, joinInBlocks } from '../core/in-blocks.js';
import type { Steps } from '../core/run.js';
import { joinBytes } from '../core/source.js';
import { denseRows, type Rows, sliceRows, type SparseRows, sparseRows, toSparseRows } from '../linalg/rows.js';
import {
  type BoxedColumn,
  cellAt,
  type ColumnData,
  type NumericColumn,
  type StringColumn,
  type VectorColumn,
  type WordsColumn,
} from '../columns/column.js';
import { Dictionary, eachText } from '../columns/dictionary.js';
import { columnFromCells } from '../columns/from-cells.js';

const LONG_PIECE = 4096;

export function joinNulls(parts: readonly Pick<ColumnData, 'length' | 'nulls'>[]): Uint8Array | undefined {
  if (!parts.some((part) => part.nulls)) return undefined;
  return joinBytes(parts.map((part) => part.nulls ?? new Uint8Array(part.length)));
}

export function* stackRows(parts: readonly Rows[], numRows: number): Steps<Rows> {
  const { numCols } = parts[0];
  const values = parts.map((part) => part.values);
  if (parts.every((part) => part.layout === 'dense'))
    return denseRows(numRows, numCols, yield* joinInBlocks(Float64Array, values));
  const sparse: SparseRows[] = [];
  for (const part of parts) {
    for (
      let start = 0, step = part.layout === 'sparse' ? numRows : CELLS_PER_BLOCK;
      start < part.numRows;
      start += step
    ) {
      sparse.push(
        part.layout === 'sparse' ? part : toSparseRows(sliceRows(part, start, Math.min(part.numRows, start + step))),
      );
      yield;
    }
  }
  const joined = yield* joinInBlocks(
    Float64Array,
    sparse.map((part) => part.values),
  );
  const indices = yield* joinInBlocks(
    Int32Array,
    sparse.map((part) => part.indices),
  );
  return sparseRows(numCols, yield* joinStarts(sparse, numRows), indices, joined);
}

/** Where each row begins, once the parts' entries lie one after another. */
export function* joinStarts(parts: readonly { readonly starts: Uint32Array }[], numRows: number): Steps<Uint32Array> {
  const joined = new Uint32Array(numRows + 1);
  let row = 0;
  for (const { starts } of parts) {
    const before = joined[row];
    for (let i = 1; i < starts.length; i++) joined[++row] = before + starts[i];
    yield;
  }
  return joined;
}

function* joinStrings(
  parts: readonly Pick<StringColumn, 'length' | 'codes' | 'dictionary'>[],
  length: number,
): Steps<Pick<StringColumn, 'codes' | 'dictionary'>> {
  const [dictionary, codes] = [new Dictionary(), new Int32Array(length)];
  // Arrow's batches often share one dictionary.
  const recodings = new Map<readonly string[], Int32Array>();
  let at = 0;
  for (const part of parts) {
    const texts = part.dictionary;
    const recoded = recodings.get(texts) ?? new Int32Array(texts.length);
    // Where a long piece hardly repeats a text, looking for it in the other pieces would cost more than it saves.
    const isUnique = part.length >= LONG_PIECE && texts.length > 0.9 * part.length;
    yield* eachText(recodings.has(texts) ? 0 : texts.length, (code) => {
      recoded[code] = isUnique ? dictionary.texts.push(texts[code]) - 1 : dictionary.codeOf(texts[code]);
      return texts[code].length;
    });
    recodings.set(texts, recoded);
    yield* inBlocks(part.length, (start, end) => {
      for (let row = start; row < end; row++) codes[at + row] = recoded[part.codes[row]];
    });
    at += part.length;
    yield;
  }
  return { codes, dictionary: dictionary.texts };
}

function* joinWords(parts: readonly Words[], length: number): Steps<Words> {
  const starts = yield* joinStarts(parts, length);
  const items = parts.map(({ codes, dictionary }) => ({ length: codes.length, codes, dictionary }));
  return { starts, ...(yield* joinStrings(items, starts[length])) };
}

function* joinCells(
  parts: readonly ColumnData[],
  cellOf: (part: ColumnData, row: number) => unknown,
): Steps<unknown[]> {
  const cells: unknown[] = [];
  for (const part of parts) {
    const add = (start: number, end: number): void => {
      for (let row = start; row < end; row++) cells.push(cellOf(part, row));
    };
    yield* inBlocks(part.length, add, CELLS_PER_BLOCK);
    yield;
  }
  return cells;
}

/** One column from its pieces, of which there is at least one. */
export function* concatColumns(name: string, pieces: readonly ColumnData[]): Steps<ColumnData> {
  const parts = pieces.some((part) => part.length > 0) ? pieces.filter((part) => part.length > 0) : [pieces[0]];
  const [first] = parts;
  if (parts.length === 1) return first;
  const length = parts.reduce((total, part) => total + part.length, 0);
  const common = { length, nulls: joinNulls(parts) };
  const width = (part: ColumnData): number => (part.type === 'vector' ? part.rows.numCols : 0);
  if (parts.some((part) => part.type !== first.type || width(part) !== width(first))) {
    const cells = yield* joinCells(parts, cellAt);
    return parts.some((part) => part.type === 'object')
      ? { type: 'object', ...common, cells }
      : columnFromCells(name, cells);
  }

  if ('values' in first) {
    const values = (parts as NumericColumn[]).map((part) => part.values);
    return { ...first, ...common, values: yield* joinInBlocks(Float64Array, values) };
  }
  if ('codes' in first) return { ...first, ...common, ...(yield* joinStrings(parts as StringColumn[], length)) };
  if ('rows' in first) {
    const rows = (parts as VectorColumn[]).map((part) => part.rows);
    return { ...first, ...common, rows: yield* stackRows(rows, length) };
  }
  if ('words' in first) {
    const words = (parts as WordsColumn[]).map((part) => part.words);
    return { ...first, ...common, words: yield* joinWords(words, length) };
  }
  return { ...first, ...common, cells: yield* joinCells(parts, (part, row) => (part as BoxedColumn).cells[row]) };
}
