// The bounds by which a reader of Parquet skips a row group.
import type { ColumnMetaData, ParquetType } from 'hyparquet';
import { CELLS_PER_BLOCK, inBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import type { Slots } from './shred.js';

export type Statistics = NonNullable<ColumnMetaData['statistics']> & { nan_count?: bigint };
type Bound = boolean | number | bigint | string;

const HIGH_UNIT = /[^\0-\ud7ff]/;

/** Parquet orders text by its UTF-8 bytes. JavaScript's order differs only if both have code units from the surrogates up. */
function isBelow(a: Bound, b: Bound): boolean {
  if (typeof a !== 'string' || !HIGH_UNIT.test(a) || !HIGH_UNIT.test(b as string)) return a < b;
  const [left, right] = [a, b as string].map((text) => new TextEncoder().encode(text));
  const at = left.findIndex((byte, i) => byte !== right[i]);
  return at < 0 ? left.length < right.length : left[at] < right[at];
}

export function* statisticsOf({ values, definitions, maxDefinition }: Slots, type: ParquetType): Steps<Statistics> {
  let [least, most]: (Bound | undefined)[] = [];
  let [nulls, nans] = [0, 0];
  const measure = (start: number, end: number): void => {
    for (let slot = start; slot < end; slot++) {
      const value = values[slot] as Bound;
      if (definitions[slot] < maxDefinition) nulls++;
      else if (Number.isNaN(value)) nans++;
      else if (least === undefined) least = most = value;
      else if (isBelow(value, least)) least = value;
      else if (isBelow(most!, value)) most = value;
    }
  };
  yield* inBlocks(values.length, measure, CELLS_PER_BLOCK);
  return {
    // The format asks for bounds that hold both zeros.
    min_value: least === 0 ? -0 : least,
    max_value: most === 0 ? 0 : most,
    null_count: BigInt(nulls),
    nan_count: type === 'DOUBLE' ? BigInt(nans) : undefined,
  };
}
