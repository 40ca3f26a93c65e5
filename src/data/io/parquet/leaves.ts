// The true values of Parquet's physical types, by what the schema says they stand for.
import type { DecodedArray, SchemaElement } from 'hyparquet';
import { DEFAULT_PARSERS, parseFloat16 } from 'hyparquet/src/convert.js';
import { listInBlocks } from '../../../core/in-blocks.js';
import type { Steps } from '../../../core/run.js';
import { type ColumnData, numericColumn } from '../../../columns/column.js';
import { collectTexts } from '../../../columns/dictionary.js';
import { MILLISECONDS_PER_DAY } from '../../../core/time-zone.js';
import {
  dayColumn,
  decimalColumn,
  longColumn,
  millisecondsOf,
  timestampColumn,
  wordsOf,
} from '../../nested/scalars.js';
import { nullColumn, objectColumn } from '../../nested/values.js';
import { Unreadable } from '../../unreadable.js';

const TICKS_PER_SECOND: Record<string, number> = { MILLIS: 1e3, MICROS: 1e6, NANOS: 1e9 };
const JULIAN_DAY_OF_1970 = 2_440_588;
/** The longest string that V8 can make. */
const MAX_TEXT_BYTES = 2 ** 29 - 24;

/** Writers give the logical type, the older converted type, or both. */
export const annotationOf = ({ logical_type, converted_type }: SchemaElement): string | undefined =>
  logical_type?.type ?? converted_type;

export const isSigned = ({ logical_type: logical, converted_type: converted }: SchemaElement): boolean =>
  logical?.type === 'INTEGER' ? logical.isSigned : !converted?.startsWith('UINT');

/** Big-endian two's complement. */
function bytesToBigInt(bytes: Uint8Array): bigint {
  return BigInt.asIntN(
    8 * bytes.length,
    bytes.reduce((value, byte) => (value << 8n) | BigInt(byte), 0n),
  );
}

/** Nanoseconds of the day, and then the Julian day. */
function int96Time(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const midnight = (view.getInt32(8, true) - JULIAN_DAY_OF_1970) * MILLISECONDS_PER_DAY;
  return millisecondsOf(BigInt(midnight) * 1_000_000n + view.getBigInt64(0, true), 1e6);
}

function textOf(bytes: Uint8Array): string {
  if (bytes.length > MAX_TEXT_BYTES) throw new Unreadable('it has a text longer than a JavaScript string can be');
  return DEFAULT_PARSERS.stringFromBytes(bytes);
}

function* fromBytes(element: SchemaElement, cells: Uint8Array[]): Steps<ColumnData> {
  switch (annotationOf(element)) {
    case 'STRING':
    case 'UTF8':
    case 'ENUM':
    case 'JSON':
      return yield* collectTexts(cells.length, (row) => textOf(cells[row]));
    case 'UUID':
      return yield* collectTexts(cells.length, (row) => DEFAULT_PARSERS.uuidFromBytes(cells[row]));
    case 'FLOAT16':
      return numericColumn(Float64Array.from(cells, (bytes) => parseFloat16(bytes)!));
    case 'GEOMETRY':
    case 'GEOGRAPHY':
      try {
        return objectColumn(cells.map(DEFAULT_PARSERS.geometryFromBytes));
      } catch {
        throw new Unreadable('it has a geometry that GeoJSON lacks');
      }
    case 'BSON':
    case 'INTERVAL':
      throw new Unreadable(`Parquet's type ${annotationOf(element)} is not supported`);
    default:
      return objectColumn(cells);
  }
}

/** `stored` has no nulls. Times of day are integers in their own unit. */
export function* leafFromParquet(element: SchemaElement, stored: DecodedArray): Steps<ColumnData> {
  const { type, logical_type: logical, converted_type: converted = '' } = element;
  if (annotationOf(element) === 'NULL') return nullColumn(stored.length);
  if (annotationOf(element) === 'DECIMAL') {
    const digits = yield* listInBlocks(stored.length, (row) =>
      typeof stored[row] === 'object' ? bytesToBigInt(stored[row]) : BigInt(stored[row]),
    );
    return decimalColumn(digits, (logical?.type === 'DECIMAL' ? logical.scale : element.scale) ?? 0);
  }
  const numbers = stored as ArrayLike<number>;
  switch (type) {
    case 'BOOLEAN':
      return numericColumn(new Float64Array(numbers), 'boolean');
    case 'FLOAT':
    case 'DOUBLE':
      return numericColumn(new Float64Array(numbers));
    case 'INT32':
      if (annotationOf(element) === 'DATE') return dayColumn(numbers);
      return numericColumn(new Float64Array(isSigned(element) ? numbers : new Uint32Array(numbers)), 'integer');
    case 'INT64': {
      const words = wordsOf(stored as BigInt64Array, 2 * stored.length);
      const unit = logical?.type === 'TIMESTAMP' ? logical.unit : /^TIMESTAMP_(.*)/.exec(converted)?.[1];
      return unit ? timestampColumn(words, TICKS_PER_SECOND[unit]) : longColumn(words, isSigned(element));
    }
    case 'INT96':
      return numericColumn(
        new Float64Array(yield* listInBlocks(stored.length, (row) => int96Time(stored[row]))),
        'date',
      );
    default:
      return yield* fromBytes(element, stored as Uint8Array[]);
  }
}
