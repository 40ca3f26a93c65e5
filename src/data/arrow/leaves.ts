// The true values of Arrow's flat types, read from their buffers.
import { DateUnit, IntervalUnit, Precision, Type, util } from 'apache-arrow';
import { type ColumnData, numericColumn } from '../column.js';
import { textColumn } from '../dictionary.js';
import {
  dayColumn,
  decimalColumn,
  exactInteger,
  longColumn,
  roundedLongs,
  timestampColumn,
  wordsOf,
} from '../nested/scalars.js';
import type { Leaf } from '../nested/values.js';
import { Unreadable } from '../unreadable.js';
import { bitAt, type Chunk } from './chunk.js';

const VIEW_BYTES = 16;
const MAX_INLINE_BYTES = 12;

/** The stored numbers, without the padding after them. */
const stored = ({ values, length }: Chunk): ArrayLike<number> => (values as Int32Array).subarray(0, length);

export function integers(chunk: Chunk, bitWidth: number): ArrayLike<number> {
  return bitWidth < 64 ? stored(chunk) : roundedLongs(wordsOf(chunk.values, 2 * chunk.length));
}

function floats(chunk: Chunk): Float64Array {
  if (chunk.type.precision === Precision.HALF) return Float64Array.from(stored(chunk), util.uint16ToFloat64);
  const values = stored(chunk);
  return values instanceof Float64Array ? values : new Float64Array(values);
}

function bytesReader({ type, length, values, valueOffsets, variadicBuffers }: Chunk): (row: number) => Uint8Array {
  const bytes = values as Uint8Array;
  if (type.typeId === Type.FixedSizeBinary)
    return (row) => bytes.subarray(row * type.byteWidth!, (row + 1) * type.byteWidth!);
  if (type.typeId !== Type.Utf8View && type.typeId !== Type.BinaryView)
    return (row) => bytes.subarray(Number(valueOffsets[row]), Number(valueOffsets[row + 1]));
  // A view is a size and then either the bytes themselves, or their first four, a buffer's number and an offset.
  const words = wordsOf(values, 4 * length);
  return (row) => {
    const size = words[4 * row];
    if (size <= MAX_INLINE_BYTES) return bytes.subarray(row * VIEW_BYTES + 4, row * VIEW_BYTES + 4 + size);
    return variadicBuffers![words[4 * row + 2]].subarray(words[4 * row + 3], words[4 * row + 3] + size);
  };
}

function strings(chunk: Chunk, nulls: Uint8Array | undefined): ColumnData {
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  const bytesAt = bytesReader(chunk);
  return textColumn(chunk.length, (row) => decoder.decode(bytesAt(row)), nulls);
}

function intervalReader({ type, length, values }: Chunk): (row: number) => object {
  const words = wordsOf(values, length * 2 ** type.unit!);
  if (type.unit === IntervalUnit.YEAR_MONTH) return (row) => ({ months: words[row] | 0, days: 0, nanoseconds: 0n });
  if (type.unit === IntervalUnit.DAY_TIME)
    return (row) => ({ months: 0, days: words[2 * row] | 0, nanoseconds: BigInt(words[2 * row + 1] | 0) * 1_000_000n });
  return (row) => ({
    months: words[4 * row] | 0,
    days: words[4 * row + 1] | 0,
    nanoseconds: exactInteger(words, 2 * row + 1, 2, true),
  });
}

/** Times of day and durations are integers in their own unit. */
export function leafFromArrow(chunk: Chunk, nulls: Uint8Array | undefined): Leaf {
  const { type, length, values } = chunk;
  const objects = (read: (row: number) => unknown): ColumnData => {
    const cells = Array.from({ length }, (_, row) => (nulls?.[row] ? null : read(row)));
    return { type: 'object', length, nulls, cells };
  };
  switch (type.typeId) {
    case Type.Float:
      return numericColumn(floats(chunk), 'double', nulls);
    case Type.Int:
    case Type.Time:
    case Type.Duration:
      if ((type.bitWidth ?? 64) < 64) return numericColumn(new Float64Array(stored(chunk)), 'integer', nulls);
      return { ...longColumn(wordsOf(values, 2 * length), type.isSigned ?? true, nulls), isLong: true };
    case Type.Decimal: {
      const perValue = (type.bitWidth ?? 128) / 32;
      const words = wordsOf(values, perValue * length);
      const digits = Array.from({ length }, (_, row) => exactInteger(words, row, perValue, true));
      return decimalColumn(digits, type.scale!, nulls);
    }
    case Type.Bool: {
      const bits = new Float64Array(length).map((_, row) => bitAt(values, chunk.offset + row));
      return numericColumn(bits, 'boolean', nulls);
    }
    case Type.Date:
      if (type.unit === DateUnit.DAY) return dayColumn(stored(chunk), nulls);
      return timestampColumn(wordsOf(values, 2 * length), 1000, nulls);
    case Type.Timestamp:
      return timestampColumn(wordsOf(values, 2 * length), 1000 ** type.unit!, nulls);
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Utf8View:
      return strings(chunk, nulls);
    case Type.Binary:
    case Type.LargeBinary:
    case Type.BinaryView:
    case Type.FixedSizeBinary:
      return objects(bytesReader(chunk));
    case Type.Interval:
      return objects(intervalReader(chunk));
    default:
      throw new Unreadable(`Arrow's type number ${type.typeId} is not supported`);
  }
}
