// The values that test/interop/values.py prints, and ours, in one form.
import { Vector } from '../../src/index.js';

const TAGS = {
  $bigint: BigInt,
  $float: Number,
  $date: (time) => new Date(time),
  $bytes: (bytes) => Uint8Array.from(bytes),
};

/** Small bigints count as numbers. */
export function comparable(value) {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value !== 'object' || value === null || value instanceof Date || value instanceof Uint8Array) return value;
  if (value instanceof Vector) return value.toArray();
  if (Array.isArray(value)) return value.map(comparable);
  const entries = Object.entries(value);
  if (entries.length === 1 && Object.hasOwn(TAGS, entries[0][0])) return TAGS[entries[0][0]](entries[0][1]);
  // A Map, so that a field named __proto__ is compared too.
  return new Map(entries.map(([name, field]) => [name, comparable(field)]));
}

/** pyarrow's cells as a column of this type shows them: a vector has only numbers, and bytes that are text are text. */
export function expectedCells(cells, type) {
  return comparable(cells).map((cell) => {
    if (type === 'vector') return cell?.map((item) => Number(item ?? NaN)) ?? null;
    return type === 'string' && cell instanceof Uint8Array ? new TextDecoder().decode(cell) : cell;
  });
}
