// The true values of Arrow's numeric types, read from their buffers.
import {
  type Data,
  DateUnit,
  type Date_,
  type Decimal,
  type Float,
  type Int,
  Precision,
  type Time,
  type Timestamp,
  Type,
  util,
} from 'apache-arrow';
import { type ColumnData, numericColumn } from '../column.js';
import { columnFromCells } from '../from-cells.js';

const MILLISECONDS_PER_DAY = 86_400_000;

/** As pairs of 32-bit words, which is how older versions of Arrow hold some 64-bit types. */
function wordsOf(data: Data, perValue: number): Uint32Array {
  const { buffer, byteOffset } = data.values as Uint32Array;
  return new Uint32Array(buffer, byteOffset, data.length * perValue);
}

function exactInteger(words: Uint32Array, row: number, perValue: number, signed: boolean): bigint {
  let value = 0n;
  for (let k = perValue - 1; k >= 0; k--) value = (value << 32n) | BigInt(words[row * perValue + k]);
  return signed ? BigInt.asIntN(32 * perValue, value) : value;
}

export function integers(data: Data, bitWidth: number, signed = true): Float64Array {
  if (bitWidth < 64) return new Float64Array((data.values as Int32Array).subarray(0, data.length));
  const words = wordsOf(data, 2);
  const values = new Float64Array(data.length);
  for (let row = 0; row < values.length; row++) {
    values[row] = (signed ? words[2 * row + 1] | 0 : words[2 * row + 1]) * 2 ** 32 + words[2 * row];
  }
  return values;
}

function integerColumn(data: Data, bitWidth: number, signed: boolean, nulls: Uint8Array | undefined): ColumnData {
  const values = integers(data, bitWidth, signed);
  if (bitWidth < 64 || values.every((value, row) => nulls?.[row] || Number.isSafeInteger(value))) {
    return numericColumn(values, 'integer', nulls);
  }
  const words = wordsOf(data, 2);
  return {
    type: 'bigint',
    length: data.length,
    nulls,
    cells: Array.from(values, (_, row) => exactInteger(words, row, 2, signed)),
  };
}

function decimalColumn(data: Data, { bitWidth = 128, scale }: Decimal, nulls: Uint8Array | undefined): ColumnData {
  const words = wordsOf(data, bitWidth / 32);
  const cells = Array.from({ length: data.length }, (_, row) => {
    if (nulls?.[row]) return null;
    const digits = exactInteger(words, row, bitWidth / 32, true);
    // Going through text rounds once, where a division would round twice.
    return scale === 0 ? digits : Number(`${digits}e${-scale}`);
  });
  return columnFromCells('', cells);
}

function floats(data: Data, { precision }: Float): Float64Array {
  const stored = (data.values as Float64Array).subarray(0, data.length);
  if (precision === Precision.HALF) return Float64Array.from(stored, util.uint16ToFloat64);
  return precision === Precision.DOUBLE ? stored : new Float64Array(stored);
}

/** `undefined` for a type that is not numeric. Times of day and durations keep their own unit. */
export function numbersFromArrow(data: Data, nulls: Uint8Array | undefined): ColumnData | undefined {
  switch (data.type.typeId) {
    case Type.Float:
      return numericColumn(floats(data, data.type as Float), 'double', nulls);
    case Type.Int:
      return integerColumn(data, (data.type as Int).bitWidth, (data.type as Int).isSigned, nulls);
    case Type.Time:
    case Type.Duration:
      return integerColumn(data, (data.type as Time).bitWidth ?? 64, true, nulls);
    case Type.Decimal:
      return decimalColumn(data, data.type as Decimal, nulls);
    case Type.Bool: {
      const bitAt = (bit: number): number => ((data.values as Uint8Array)[bit >> 3] >> (bit & 7)) & 1;
      const values = new Float64Array(data.length).map((_, row) => bitAt(data.offset + row));
      return numericColumn(values, 'boolean', nulls);
    }
    case Type.Date: {
      const inDays = (data.type as Date_).unit === DateUnit.DAY;
      const values = inDays ? integers(data, 32).map((days) => days * MILLISECONDS_PER_DAY) : integers(data, 64);
      return numericColumn(values, 'date', nulls);
    }
    case Type.Timestamp: {
      const perSecond = 1000 ** (data.type as Timestamp).unit;
      const values = integers(data, 64);
      if (perSecond <= 1000)
        return numericColumn(
          values.map((time) => time * (1000 / perSecond)),
          'date',
          nulls,
        );
      // Nanoseconds exceed 2⁵³, and rounding them first could put a whole second into the one before.
      const [words, divisor] = [wordsOf(data, 2), BigInt(perSecond / 1000)];
      const exact = values.map((_, row) => {
        const time = exactInteger(words, row, 2, true);
        return Number(time / divisor) + Number(time % divisor) / Number(divisor);
      });
      return numericColumn(exact, 'date', nulls);
    }
    default:
      return undefined;
  }
}
