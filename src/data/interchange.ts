// How vectors and column metadata are written in Arrow and Parquet.
import { asBinary, featureCount, isBinary } from '../linalg/feature-groups.js';
import { isArrayLike } from '../linalg/vector.js';
import { type Attribute, metadataOf } from './attributes.js';
import type { ColumnData, ColumnMetadata } from '../columns/column.js';

export const METADATA_KEY = 'orthant';

/** Spark's vector is a struct of these. `type` is 0 for sparse and 1 for dense. */
export const SPARK_VECTOR_FIELDS: readonly string[] = ['type', 'size', 'indices', 'values'];

/** In a form that `columnFromCells` takes, and checks. */
export function sparkVector(
  type: unknown,
  size: unknown,
  indices: ArrayLike<number>,
  values: ArrayLike<number>,
): unknown {
  return Number(type) === 0 ? { size: Number(size ?? NaN), indices, values } : values;
}

const isTexts = (value: unknown): boolean =>
  value === undefined || (Array.isArray(value) && value.every((text) => typeof text === 'string'));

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

type Described = { readonly categories?: readonly string[]; readonly isBinary?: boolean };

export function metadataText(metadata: ColumnMetadata): string {
  const marked = (own: Described): Described =>
    own.categories && isBinary(own.categories) ? { ...own, isBinary: true } : own;
  return JSON.stringify({ ...marked(metadata), features: metadata.features?.map(marked) });
}

function metadataFrom(text: string | undefined): ColumnMetadata | undefined {
  const unmarked = <T extends Described>({ isBinary: isMarked, ...own }: T): T =>
    (isMarked ? { ...own, categories: asBinary(own.categories!) } : own) as T;
  const metadata = parseJson(text) as ColumnMetadata | undefined;
  return metadata && { ...unmarked(metadata), features: metadata.features?.map(unmarked) };
}

function fitting(column: ColumnData, read: () => ColumnMetadata | undefined): ColumnMetadata | undefined {
  try {
    const { categories, features } = read() ?? {};
    if (column.type !== 'vector') return categories && isTexts(categories) ? { categories } : undefined;
    const valid = features?.every(
      (group) => isTexts([group.name, group.source ?? '']) && isTexts(group.categories) && isTexts(group.labels),
    );
    return valid && featureCount(features!) === column.rows.numCols ? { features } : undefined;
  } catch {
    return undefined;
  }
}

/** Metadata that does not fit its column is dropped: another tool may have changed the column and kept the notes. */
export function parseMetadata(name: string, { own, spark }: Notes, column: ColumnData): ColumnMetadata | undefined {
  return fitting(column, () => metadataFrom(own)) ?? fitting(column, () => metadataOf(name, spark?.ml_attr));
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
