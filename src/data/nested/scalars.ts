// The numbers that Arrow and Parquet store alike: 64-bit integers, decimals, days and timestamps.
import { type ColumnData, type NumericColumn, numericColumn } from '../../columns/column.js';
import { MILLISECONDS_PER_DAY } from '../../core/time-zone.js';

/** Integers of several 32-bit words each, the lowest first. */
export function exactInteger(words: Uint32Array, row: number, perValue: number, signed: boolean): bigint {
  let value = 0n;
  for (let k = perValue - 1; k >= 0; k--) value = (value << 32n) | BigInt(words[row * perValue + k]);
  return signed ? BigInt.asIntN(32 * perValue, value) : value;
}

/** The first `count` words of any typed array. Older versions of Arrow hold some 64-bit types as pairs of words. */
export function wordsOf({ buffer, byteOffset }: ArrayBufferView, count: number): Uint32Array {
  return count === 0 ? new Uint32Array() : new Uint32Array(buffer, byteOffset, count);
}

/** The nearest floats to 64-bit integers. */
export function roundedLongs(words: Uint32Array, signed = true): Float64Array {
  const values = new Float64Array(words.length / 2);
  for (let row = 0; row < values.length; row++) {
    values[row] = (signed ? words[2 * row + 1] | 0 : words[2 * row + 1]) * 2 ** 32 + words[2 * row];
  }
  return values;
}

/** Numbers, unless that would lose digits. */
function integerColumn(values: Float64Array, exactAt: (row: number) => bigint, nulls?: Uint8Array): ColumnData {
  let isSafe = true;
  for (let row = 0; row < values.length; row++) if (!Number.isSafeInteger(values[row]) && !nulls?.[row]) isSafe = false;
  if (isSafe) return numericColumn(values, 'integer', nulls);
  const cells = Array.from(values, (_, row) => (nulls?.[row] ? 0n : exactAt(row)));
  return { type: 'bigint', length: values.length, nulls, cells };
}

/** For integers in a column that has larger ones elsewhere. */
export function toBigints({ length, nulls, values }: NumericColumn): ColumnData {
  return {
    type: 'bigint',
    length,
    nulls,
    cells: Array.from(values, (value, row) => (nulls?.[row] ? 0n : BigInt(value))),
  };
}

export function longColumn(words: Uint32Array, signed: boolean, nulls?: Uint8Array): ColumnData {
  return integerColumn(roundedLongs(words, signed), (row) => exactInteger(words, row, 2, signed), nulls);
}

export function wholeColumn(cells: readonly bigint[], nulls?: Uint8Array): ColumnData {
  const values = new Float64Array(cells.length).map((_, row) => (nulls?.[row] ? 0 : Number(cells[row])));
  return integerColumn(values, (row) => cells[row], nulls);
}

/** The nearest floats to digits × 10⁻ˢᶜᵃˡᵉ, or whole numbers where there are no places. */
export function decimalColumn(digits: readonly bigint[], scale: number, nulls?: Uint8Array): ColumnData {
  if (scale === 0) return wholeColumn(digits, nulls);
  const [divisor, isExactDivisor] = [Number(`1e${scale}`), scale > 0 && scale <= 22];
  const values = new Float64Array(digits.length).map((_, row) => {
    const whole = Number(digits[row]);
    // A division rounds once only if both sides are exact. Going through text always does.
    return isExactDivisor && Number.isSafeInteger(whole) ? whole / divisor : Number(`${digits[row]}e${-scale}`);
  });
  return numericColumn(values, 'double', nulls);
}

export function dayColumn(days: ArrayLike<number>, nulls?: Uint8Array): ColumnData {
  const values = new Float64Array(days).map((day) => day * MILLISECONDS_PER_DAY);
  return numericColumn(values, 'date', nulls);
}

/** A time in milliseconds, whose fraction is never rounded up into the next one. */
export function millisecondsOf(ticks: bigint, perMillisecond: number): number {
  const divisor = BigInt(perMillisecond);
  const rest = ((ticks % divisor) + divisor) % divisor;
  const whole = Number((ticks - rest) / divisor);
  const time = whole + Number(rest) / perMillisecond;
  return time < whole + 1 ? time : whole;
}

/** From 64-bit counts of ticks since 1970. */
export function timestampColumn(words: Uint32Array, perSecond: number, nulls?: Uint8Array): ColumnData {
  const perMillisecond = perSecond / 1000;
  const values = roundedLongs(words).map((ticks, row) => {
    if (perSecond <= 1000) return ticks * (1000 / perSecond);
    if (Math.abs(ticks) < 2 ** 52) return ticks / perMillisecond;
    return millisecondsOf(exactInteger(words, row, 2, true), perMillisecond);
  });
  return numericColumn(values, 'date', nulls);
}
