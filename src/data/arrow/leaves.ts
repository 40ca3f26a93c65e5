// The true values of Arrow's flat types, read from their buffers.
import { DateUnit, IntervalUnit, Precision, Type, util } from 'apache-arrow';
import { joinInBlocks, listInBlocks, numbersInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { type ColumnData, numericColumn } from '../../columns/column.js';
import { collectTexts } from '../../columns/dictionary.js';
import { joinValues } from '../nested/join.js';
import {
  dayColumn,
  decimalColumn,
  exactInteger,
  longColumn,
  roundedLongs,
  timestampColumn,
  wordsOf,
} from '../nested/scalars.js';
import type { Leaf, Values } from '../nested/values.js';
import { Unreadable } from '../unreadable.js';
import { bitAt, type Chunk } from './chunk.js';

const WORD_BLOCK_ROWS = 1 << 14;
const VIEW_BYTES = 16;
const MAX_INLINE_BYTES = 12;

/** The stored numbers, without the padding after them. */
const stored = ({ values, length }: Chunk): Int32Array => (values as Int32Array).subarray(0, length);

export function integers(chunk: Chunk, bitWidth: number): ArrayLike<number> {
  return bitWidth < 64 ? stored(chunk) : roundedLongs(wordsOf(chunk.values, 2 * chunk.length));
}

function* floats(chunk: Chunk): Steps<Float64Array> {
  const values = stored(chunk) as Int32Array | Float64Array;
  if (chunk.type.precision === Precision.HALF)
    return yield* numbersInBlocks(values.length, (row) => util.uint16ToFloat64(values[row]));
  return values instanceof Float64Array ? values : yield* joinInBlocks(Float64Array, [values]);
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

function strings(chunk: Chunk, nulls: Uint8Array | undefined): Steps<ColumnData> {
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  const bytesAt = bytesReader(chunk);
  return collectTexts(chunk.length, (row) => decoder.decode(bytesAt(row)), nulls);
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

/** Values of several words each, which `convert` turns into a column a block at a time. */
function* fromWords(
  { length, values }: Chunk,
  nulls: Uint8Array | undefined,
  perValue: number,
  convert: (words: Uint32Array, nulls: Uint8Array | undefined) => Leaf,
): Steps<Values> {
  const [words, pieces] = [wordsOf(values, perValue * length), [] as Leaf[]];
  for (let start = 0; start === 0 || start < length; start += WORD_BLOCK_ROWS) {
    const end = start + WORD_BLOCK_ROWS;
    pieces.push(convert(words.subarray(perValue * start, perValue * end), nulls?.subarray(start, end)));
    yield;
  }
  return yield* joinValues('', pieces);
}

/** Times of day and durations are integers in their own unit. */
export function* leafFromArrow(chunk: Chunk, nulls: Uint8Array | undefined): Steps<Values> {
  const { type, length, values } = chunk;
  function* objects(read: (row: number) => unknown): Steps<ColumnData> {
    const cells = yield* listInBlocks(length, (row) => (nulls?.[row] ? null : read(row)));
    return { type: 'object', length, nulls, cells };
  }
  const timestamps = (perSecond: number): Steps<Values> =>
    fromWords(chunk, nulls, 2, (words, own) => timestampColumn(words, perSecond, own));
  switch (type.typeId) {
    case Type.Float:
      return numericColumn(yield* floats(chunk), 'double', nulls);
    case Type.Int:
    case Type.Time:
    case Type.Duration:
      if ((type.bitWidth ?? 64) < 64)
        return numericColumn(yield* joinInBlocks(Float64Array, [stored(chunk)]), 'integer', nulls);
      return yield* fromWords(chunk, nulls, 2, (words, own) => ({
        ...longColumn(words, type.isSigned ?? true, own),
        isLong: true,
      }));
    case Type.Decimal: {
      const perValue = (type.bitWidth ?? 128) / 32;
      return yield* fromWords(chunk, nulls, perValue, (words, own) => {
        const digits = Array.from({ length: words.length / perValue }, (_, row) =>
          exactInteger(words, row, perValue, true),
        );
        return decimalColumn(digits, type.scale!, own);
      });
    }
    case Type.Bool:
      return numericColumn(
        yield* numbersInBlocks(length, (row) => bitAt(values, chunk.offset + row)),
        'boolean',
        nulls,
      );
    case Type.Date:
      if (type.unit !== DateUnit.DAY) return yield* timestamps(1000);
      return yield* fromWords(chunk, nulls, 1, (days, own) => dayColumn(new Int32Array(days), own));
    case Type.Timestamp:
      return yield* timestamps(1000 ** type.unit!);
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Utf8View:
      return yield* strings(chunk, nulls);
    case Type.Binary:
    case Type.LargeBinary:
    case Type.BinaryView:
    case Type.FixedSizeBinary:
      return yield* objects(bytesReader(chunk));
    case Type.Interval:
      return yield* objects(intervalReader(chunk));
    default:
      throw new Unreadable(`Arrow's type number ${type.typeId} is not supported`);
  }
}
