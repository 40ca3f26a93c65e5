// FTRL's numbers for each feature that some row has used. A feature that none has used takes no record.
import { inBlocks, joinInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import {
  FTRL_FEATURE_SIZE,
  FTRL_OUTPUT_SIZE,
  ftrlRecordSize,
  type FtrlState,
} from '../../definitions/models/update-state.js';

// A record begins with Σw·x, Σw·x² and Σw·|x|. A centred feature has its mean in place of the first, and the others
// about that mean.
export const SUM = 0;
export const SQUARES = 1;
export const SIZES = 2;
export const FIRST_OUTPUT: number = FTRL_FEATURE_SIZE;

// Each output then has FTRL's z; √Σ(gradient / step)², called its root; and the average of its coefficients so far,
// with the sum of their weights. An intercept has no penalty, and so has its value in place of z.
export const Z = 0;
export const ROOT = 1;
export const AVERAGE = 2;
export const MASS = 3;
export const PER_OUTPUT: number = FTRL_OUTPUT_SIZE;

/** Turns the one output at `at` into two, whose difference it is. */
export function splitOutput(numbers: Float64Array, at: number): void {
  numbers.copyWithin(at + PER_OUTPUT, at, at + PER_OUTPUT);
  for (const field of [at + Z, at + AVERAGE]) numbers[field] = -(numbers[field + PER_OUTPUT] /= 2);
}

/** What the average at `at` would be with one more value. */
export function averageWith(numbers: Float64Array, at: number, value: number, mass: number): number {
  return numbers[at + AVERAGE] + (value - numbers[at + AVERAGE]) * (mass / (numbers[at + MASS] + mass));
}

/** Squares below this have underflowed, or soon would in a product. */
export const LEAST_SQUARES = 1e-280;

/** An update begins with this much room, and a model keeps as much. So a small update copies the records only once. */
const SPARE_ROOM = 1.125;

/** The size of a typical value: 1 for an indicator however rare, and 1.25 deviations for a centred normal feature. */
export function scaleOf(records: Float64Array, at: number): number {
  return records[at + SQUARES] > LEAST_SQUARES ? records[at + SQUARES] / records[at + SIZES] : 0;
}

/** Records lie in the order in which their features first came, so the common ones share the cache. */
export class Coordinates {
  count = 0;
  /** The first records are those of the features that have never been 0. */
  numCentred = 0;
  recordSize: number;
  records: Float64Array = new Float64Array(0);
  columns: Int32Array = new Int32Array(0);
  /** For each feature, the number of its record plus 1, or 0. */
  readonly slots: Int32Array;

  /** Only so that the compiler keeps the reads of `prefetch`. */
  prefetched = 0.5;

  constructor(numFeatures: number, outputs: number) {
    this.slots = new Int32Array(numFeatures);
    this.recordSize = ftrlRecordSize(outputs);
  }

  hasRoomFor(extra: number): boolean {
    return Math.min(this.slots.length, this.count + extra) <= this.columns.length;
  }

  /** Makes sure that `extra` more features have room. */
  *reserve(extra: number): Steps<void> {
    if (!this.hasRoomFor(extra)) yield* this.copyFrom(this.columns, this.records, 2 * (this.count + extra));
  }

  /** Bare loops let the processor fetch these features' records side by side, which a row's arithmetic would not. */
  prefetch(indices: Int32Array, from: number, to: number): void {
    const { slots, records, recordSize } = this;
    let read = 0;
    for (let at = from; at < to; at++) read += slots[indices[at]];
    for (let at = from; at < to; at++) {
      const end = (slots[indices[at]] || 1) * recordSize;
      read += records[end - recordSize] + records[end - 1];
    }
    this.prefetched = read;
  }

  /** Returns the new entry of `slots`. */
  add(column: number): number {
    this.columns[this.count] = column;
    return (this.slots[column] = ++this.count);
  }

  /** Moves a record out of the centred ones. The last of those takes its place. */
  leaveCentred(slot: number): void {
    const { records, columns, slots, recordSize } = this;
    const last = --this.numCentred;
    const record = records.slice(slot * recordSize, (slot + 1) * recordSize);
    records.copyWithin(slot * recordSize, last * recordSize, (last + 1) * recordSize);
    records.set(record, last * recordSize);
    [columns[slot], columns[last]] = [columns[last], columns[slot]];
    [slots[columns[slot]], slots[columns[last]]] = [slot + 1, last + 1];
  }

  /** The new outputs start from nothing. With `splits`, the one output so far becomes two, of half its size each. */
  widen(outputs: number, splits: boolean): void {
    const { records: old, recordSize: oldSize } = this;
    const recordSize = (this.recordSize = ftrlRecordSize(outputs));
    const records = (this.records = new Float64Array(this.columns.length * recordSize));
    for (let slot = 0; slot < this.count; slot++) {
      for (let i = 0; i < oldSize; i++) records[slot * recordSize + i] = old[slot * oldSize + i];
      if (splits) splitOutput(records, slot * recordSize + FIRST_OUTPUT);
    }
  }

  /** Nothing may be learnt afterwards. */
  *save(): Steps<Pick<FtrlState, 'columns' | 'records' | 'numCentred'>> {
    const used = this.records.subarray(0, this.count * this.recordSize);
    const isTight = this.columns.length <= SPARE_ROOM * this.count;
    const records = isTight ? used : yield* joinInBlocks(Float64Array, [used]);
    return { columns: this.columns.slice(0, this.count), records, numCentred: this.numCentred };
  }

  /** It copies the state, which a model still holds. */
  *restore({ columns, records, numCentred }: FtrlState): Steps<void> {
    [this.count, this.numCentred] = [columns.length, numCentred];
    yield* this.copyFrom(columns, records, Math.floor(SPARE_ROOM * this.count));
    yield* inBlocks(this.count, (start, end) => {
      for (let slot = start; slot < end; slot++) this.slots[columns[slot]] = slot + 1;
    });
  }

  private *copyFrom(columns: Int32Array, records: Float64Array, wanted: number): Steps<void> {
    const capacity = Math.max(this.count, Math.min(this.slots.length, wanted));
    this.columns = new Int32Array(capacity);
    this.columns.set(columns);
    this.records = new Float64Array(capacity * this.recordSize);
    yield* inBlocks(this.count * this.recordSize, (start, end) =>
      this.records.set(records.subarray(start, end), start),
    );
  }
}
