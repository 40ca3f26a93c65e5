// A column as bytes for the spill file, and the little that stays in memory to read them.
import type { ColumnData, StringColumn } from '../../columns/column.js';
import type { Numbers } from '../../core/growable.js';
import { denseRows, sparseRows } from '../../linalg/rows.js';
import { packArray, type Packing, unpackArray } from './packed-arrays.js';
import { nullsLike } from './schema.js';

type Texts = Pick<StringColumn, 'codes' | 'dictionary'>;
type Arrays = Record<string, Numbers | undefined>;

export interface PackedArrays {
  readonly byteLength: number;
  readonly arrays: readonly (readonly [name: string, start: number, packing: Packing])[];
}

/** JSON keeps half a surrogate pair, which UTF-8 alone would lose. */
const encodeTexts = (texts: readonly string[]): Uint8Array => new TextEncoder().encode(JSON.stringify(texts));
const decodeTexts = (bytes: Numbers): string[] => JSON.parse(new TextDecoder().decode(bytes));

/** Batches that were cut from one table share its dictionary, of which each needs a part. */
function usedTexts({ codes, dictionary }: Texts): Arrays {
  if (dictionary.length <= codes.length) return { codes, texts: encodeTexts(dictionary) };
  const used = new Map<number, number>();
  const own = codes.map((code) => used.get(code) ?? used.set(code, used.size).size - 1);
  return { codes: own, texts: encodeTexts(Array.from(used.keys(), (code) => dictionary[code] ?? '')) };
}

export function arraysOf(column: ColumnData): Arrays {
  // Only a number's format is kept, since any other spelling holds on to its batch's texts.
  const formats = column.spelling?.codes instanceof Uint8Array ? column.spelling.codes : undefined;
  const common = { nulls: column.nulls, formats };
  if ('values' in column) return { ...common, values: column.values };
  if ('codes' in column) return { ...common, ...usedTexts(column) };
  if ('words' in column) return { ...common, starts: column.words.starts, ...usedTexts(column.words) };
  if ('rows' in column) {
    const { rows } = column;
    return {
      ...common,
      values: rows.values,
      ...(rows.layout === 'sparse' && { starts: rows.starts, indices: rows.indices }),
    };
  }
  const isNumber = (row: number): boolean => !column.nulls?.[row];
  const texts = column.type === 'bigint' && column.cells.map((cell, row) => (isNumber(row) ? String(cell) : '0'));
  return texts ? { ...common, texts: encodeTexts(texts) } : common;
}

/** The column without its arrays. Objects are whatever a file held, and stay. */
export function outlineOf(column: ColumnData, earlier?: ColumnData): ColumnData {
  const { length, spelling, metadata } = column;
  const { nulls: _, length: __, ...storage } = nullsLike(column, 0);
  return {
    ...column,
    ...(column.type === 'object' ? {} : storage),
    length,
    nulls: undefined,
    whole: undefined,
    // Each batch may have its own copy of a long list of names.
    metadata: metadata && (earlier?.metadata ?? metadata),
    spelling: spelling?.codes instanceof Uint8Array ? { ...spelling, codes: new Uint8Array(0) } : undefined,
  } as ColumnData;
}

export function columnOf(outline: ColumnData, arrays: Arrays): ColumnData {
  const { nulls, formats, values, codes, texts, starts, indices } = arrays as Record<string, never>;
  const column = { ...outline, nulls, spelling: outline.spelling && { ...outline.spelling, codes: formats } };
  if ('values' in column) return { ...column, values };
  if ('codes' in column) return { ...column, codes, dictionary: decodeTexts(texts) };
  if ('words' in column) return { ...column, words: { starts, codes, dictionary: decodeTexts(texts) } };
  if ('rows' in column) {
    const { numCols } = column.rows;
    const rows = starts ? sparseRows(numCols, starts, indices, values) : denseRows(column.length, numCols, values);
    return { ...column, rows };
  }
  return texts ? { ...column, cells: decodeTexts(texts).map(BigInt) } : column;
}

/** Adds the bytes to `pieces`. Each array begins at a multiple of 8. */
export function packArrays(given: Arrays, pieces: Uint8Array[]): PackedArrays {
  const arrays: [string, number, Packing][] = [];
  let byteLength = 0;
  for (const [name, array] of Object.entries(given)) {
    if (!array) continue;
    const { packing, bytes } = packArray(array);
    const padding = new Uint8Array(-bytes.length & 7);
    arrays.push([name, byteLength, packing]);
    pieces.push(...[bytes, padding].filter(({ length }) => length > 0));
    byteLength += bytes.length + padding.length;
  }
  return { byteLength, arrays };
}

export function unpackArrays({ arrays }: PackedArrays, bytes: Uint8Array): Arrays {
  return Object.fromEntries(
    arrays.map(([name, start, packing]) => [name, unpackArray(packing, bytes.subarray(start))]),
  );
}
