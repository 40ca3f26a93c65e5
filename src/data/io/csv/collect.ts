// The columns of parsed pieces, in memory of their own.
import { numericColumn, type NumericColumn, type StringColumn } from '../../../columns/column.js';
import { Dictionary } from '../../../columns/dictionary.js';
import { formatSpelling } from '../../../columns/spelling.js';
import { Growable } from '../../../core/growable.js';
import { HAS_FORMAT, HAS_FRACTION, HAS_NULL, HAS_VALUE, SKIPPED, TEXT } from './cell-block.js';
import type { ParsedCsv } from './parse.js';

/** Plain numbers, or text that may yet be read as something. */
export type Collected = NumericColumn | StringColumn;

/** One column of one piece. The arrays are the piece's. */
export interface Cells {
  readonly has: number;
  readonly nulls: Uint8Array;
  readonly numbers?: { readonly values: Float64Array; readonly formats: Uint8Array };
  readonly texts?: { readonly codes: Int32Array; readonly dictionary: string[] };
}

const decoder = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });

function cutTexts(text: string, from: number, ends: Int32Array): string[] {
  const texts = new Array<string>(ends.length);
  for (let i = 0, start = from; i < ends.length; start = ends[i++]) texts[i] = text.slice(start, ends[i]);
  return texts;
}

/** Each column that was not skipped, with its place in the file. */
export function* cellsOf(parsed: ParsedCsv): Generator<[index: number, cells: Cells]> {
  const { kinds, rows, capacity, values, pairs, marks, formats, counts } = parsed;
  const text = decoder.decode(parsed.texts);
  for (let j = 0, first = 0, textStart = 0; j < kinds.length; j++) {
    if (kinds[j] === SKIPPED) continue;
    const [has, nulls] = [parsed.has[j], marks.subarray(first, first + rows)];
    if (kinds[j] === TEXT) {
      const ends = pairs.subarray(2 * first + capacity, 2 * first + capacity + counts[j]);
      const texts = { codes: pairs.subarray(2 * first, 2 * first + rows), dictionary: cutTexts(text, textStart, ends) };
      textStart = ends.at(-1) ?? textStart;
      yield [j, { has, nulls, texts }];
    } else {
      const numbers = { values: values.subarray(first, first + rows), formats: formats.subarray(first, first + rows) };
      yield [j, { has, nulls, numbers }];
    }
    first += capacity;
  }
}

function numbersFrom(has: number, values: Float64Array, formats?: Uint8Array, nulls?: Uint8Array): NumericColumn {
  const column = numericColumn(values, has & HAS_FRACTION ? 'double' : 'integer', nulls);
  return { ...column, spelling: formats && formatSpelling(values, formats) };
}

export function copyOf({ has, nulls: marks, numbers, texts }: Cells): Collected {
  const nulls = has & HAS_NULL ? marks.slice() : undefined;
  if (texts) return { type: 'string', length: marks.length, nulls, ...texts, codes: texts.codes.slice() };
  return numbersFrom(has, numbers!.values.slice(), has & HAS_FORMAT ? numbers!.formats.slice() : undefined, nulls);
}

/** The rows that were never added are 0. */
function padded<T extends Float64Array | Int32Array | Uint8Array>(items: Growable<T>, length: number): Growable<T> {
  items.reserve(length - items.length);
  items.length = length;
  return items;
}

/** One column from many pieces. Either all of those that have a value are text, or none is. */
export class ColumnBuilder {
  private has = 0;
  private length = 0;
  private readonly nulls = new Growable(Uint8Array, 0);
  private readonly values = new Growable(Float64Array, 0);
  private readonly formats = new Growable(Uint8Array, 0);
  private readonly codes = new Growable(Int32Array, 0);
  private dictionary?: Dictionary;

  get hasNumbers(): boolean {
    return this.values.length > 0;
  }

  /** `growth` says how many times as many rows there may be in the end. */
  add({ has, nulls, numbers, texts }: Cells, firstRow: number, growth: number): void {
    this.skipTo(firstRow);
    this.has |= has;
    this.length += nulls.length;
    if (has & HAS_NULL) padded(this.nulls, firstRow).append(nulls, growth);
    if (texts) this.dictionary ??= new Dictionary();
    if (!(has & HAS_VALUE)) return;
    if (has & HAS_FORMAT) padded(this.formats, firstRow).append(numbers!.formats, growth);
    if (numbers) padded(this.values, firstRow).append(numbers.values, growth);
    if (!texts) return;
    const recoded = new Int32Array(texts.dictionary.length);
    texts.dictionary.forEach((text, code) => (recoded[code] = this.dictionary!.codeOf(text)));
    padded(this.codes, firstRow).append(texts.codes, growth);
    const { items, length } = this.codes;
    for (let row = firstRow; row < length; row++) items[row] = recoded[items[row]];
  }

  finish(length: number): Collected {
    this.skipTo(length);
    const { has, dictionary } = this;
    const nulls = has & HAS_NULL ? padded(this.nulls, length).finish() : undefined;
    if (dictionary)
      return {
        type: 'string',
        length,
        nulls,
        codes: padded(this.codes, length).finish(),
        dictionary: dictionary.texts,
      };
    const formats = has & HAS_FORMAT ? padded(this.formats, length).finish() : undefined;
    return numbersFrom(has, padded(this.values, length).finish(), formats, nulls);
  }

  /** The column is null in a file that lacks it. */
  private skipTo(row: number): void {
    if (row === this.length) return;
    padded(this.nulls, row).items.fill(1, this.length, row);
    [this.has, this.length] = [this.has | HAS_NULL, row];
  }
}
