// How vectors and column metadata are written in Arrow and Parquet.
import { ifFitting, metadataIn } from '../columns/metadata-text.js';
import { isArrayLike } from '../linalg/vector.js';
import { type Attribute, metadataOf } from './attributes.js';
import type { ColumnData, ColumnMetadata } from '../columns/column.js';

export const METADATA_KEY = 'orthant';

/** Spark's vector is a struct of these. `type` is 0 for sparse and 1 for dense. */
export const SPARK_VECTOR_FIELDS: readonly string[] = ['type', 'size', 'indices', 'values'];

/** In a form that `columnFromCells` takes, and checks. */
function sparkVector(type: unknown, size: unknown, indices: ArrayLike<number>, values: ArrayLike<number>): unknown {
  return Number(type) === 0 ? { size: Number(size ?? NaN), indices, values } : values;
}

/** What a file says of a column: our JSON, and the metadata in Spark's schema. */
export interface Notes {
  readonly own?: string;
  readonly spark?: { readonly ml_attr?: Attribute };
}

/** Notes are no part of the values, so broken ones count as none. */
export function parseJson(text: string | undefined): Record<string, unknown> | undefined {
  try {
    return text === undefined ? undefined : JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function parseMetadata(name: string, { own, spark }: Notes, column: ColumnData): ColumnMetadata | undefined {
  return metadataIn(own, column) ?? ifFitting(column, () => metadataOf(name, spark?.ml_attr));
}

/** Spark's struct as a vector cell; any other cell as it is. */
export function fromStruct(cell: unknown): unknown {
  const { type, size, indices, values } = (cell ?? {}) as Record<string, unknown>;
  if (
    (type !== 0 && type !== 1) ||
    !isArrayLike(values) ||
    Object.keys(cell as object).some((key) => !SPARK_VECTOR_FIELDS.includes(key))
  )
    return cell;
  return sparkVector(type, size, (indices ?? []) as number[], values as number[]);
}
