// Collects one leaf's values from many pages. Numbers go straight into the array that the column keeps.
import { type ColumnData, type NumericColumn, numericColumn, sliceColumn } from '../../../columns/column.js';
import { Growable } from '../../../core/growable.js';
import { inBlocks } from '../../../core/in-blocks.js';
import type { Steps } from '../../../core/run.js';
import { joinValues } from '../../nested/join.js';
import { lookUp, takeValues, type Values, withUsedTexts } from '../../nested/values.js';
import type { Runs } from './runs.js';

/** Codes are unpacked this many at a time, so that they stay in the cache. */
const block = new Int32Array(2 ** 12);

function gather(entries: Float64Array, target: Float64Array, start: number, count: number): void {
  for (let i = 0; i < count; i++) {
    if (block[i] >>> 0 >= entries.length) throw new Error('a code lies outside its dictionary');
    target[start + i] = entries[block[i]];
  }
}

export class LeafValues {
  private readonly numbers: Growable<Float64Array>;
  /** What is no number, and the numbers that came before it. */
  private readonly pieces: Values[] = [];
  private numbersInPieces = 0;
  private coded?: { readonly dictionary: ColumnData; readonly codes: Growable<Int32Array> };

  /** `blank` has the leaf's type and no rows. */
  constructor(
    readonly blank: ColumnData,
    expected: number,
  ) {
    this.numbers = new Growable(Float64Array, 'values' in blank ? expected : 0);
  }

  /** The place of the next numbers. */
  extend(count: number): Float64Array {
    const { numbers } = this;
    if (this.coded) this.endPiece();
    numbers.reserve(count);
    return numbers.items.subarray(numbers.length, (numbers.length += count));
  }

  addRange(column: ColumnData, start: number, end: number): void {
    if ('values' in column) return this.extend(end - start).set(column.values.subarray(start, end));
    this.endPiece();
    this.pieces.push(withUsedTexts(sliceColumn(column, start, end)));
  }

  addCodes(dictionary: ColumnData, runs: Runs, count: number): void {
    if ('values' in dictionary) {
      for (let at = 0, target = this.extend(count); at < count; at += block.length) {
        const size = Math.min(block.length, count - at);
        runs.unpack(block, 0, size);
        gather(dictionary.values, target, at, size);
      }
      return;
    }
    if (this.coded?.dictionary !== dictionary) this.endPiece();
    const { codes } = (this.coded ??= { dictionary, codes: new Growable(Int32Array, count) });
    codes.reserve(count);
    runs.unpack(codes.items, codes.length, (codes.length += count));
  }

  /** With a slot for each of `nulls`. */
  *finish(name: string, nulls: Uint8Array | undefined): Steps<Values> {
    if ('values' in this.blank && this.pieces.length === 0 && !this.coded) {
      if (nulls) yield* this.spread(nulls);
      return numericColumn(this.numbers.finish(), this.blank.type, nulls);
    }
    this.endPiece();
    const values = this.pieces.length > 0 ? yield* joinValues(name, this.pieces) : this.blank;
    if (!nulls) return values;
    const picks = new Uint32Array(nulls.length);
    for (let slot = 0, present = 0; slot < picks.length; slot++) if (!nulls[slot]) picks[slot] = present++;
    return takeValues(values, picks, nulls);
  }

  /** In place, from the end. */
  private *spread(nulls: Uint8Array): Steps<void> {
    let present = this.numbers.length;
    this.extend(nulls.length - present);
    const { items } = this.numbers;
    yield* inBlocks(present > 0 ? nulls.length : 0, (start, end) => {
      let from = present;
      for (let slot = nulls.length - 1 - start; slot >= nulls.length - end; slot--)
        items[slot] = nulls[slot] ? 0 : items[--from];
      present = from;
    });
  }

  private endPiece(): void {
    const { numbers, coded, pieces } = this;
    if (numbers.length > this.numbersInPieces) {
      const values = numbers.items.subarray(this.numbersInPieces, (this.numbersInPieces = numbers.length));
      pieces.push(numericColumn(values, (this.blank as NumericColumn).type));
    }
    if (coded) pieces.push(withUsedTexts(lookUp(coded.dictionary, coded.codes.finish())));
    this.coded = undefined;
  }
}
