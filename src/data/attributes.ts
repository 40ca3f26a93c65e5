// A column's categories and feature names, to and from the metadata that Spark calls ml_attr.
import { asBinary, type FeatureGroup, featureNames, INDICATOR, isBinary, MAX_NAMED } from '../linalg/feature-groups.js';
import type { ColumnData, ColumnMetadata } from '../columns/column.js';

/** A file can claim any number of unnamed categories or positions, and each takes memory here. */
const MAX_UNNAMED = 1 << 24;

/** Describes a column of numbers, one position of a vector or, with `num_attrs`, a whole vector. */
export interface Attribute {
  readonly type?: string;
  readonly name?: string;
  readonly idx?: number;
  readonly vals?: readonly string[];
  readonly num_vals?: number;
  readonly num_attrs?: number;
  /** The positions, under their types. */
  readonly attrs?: Record<string, Attribute[]>;
}

function categoriesIn({ vals, num_vals: count }: Attribute, type?: string): readonly string[] | undefined {
  if (type === 'binary') return vals ? asBinary(vals) : INDICATOR;
  if (vals) return vals;
  return count && count <= MAX_UNNAMED ? Array.from({ length: count }, (_, index) => `${index}.0`) : undefined;
}

export function metadataOf(name: string, attribute: Attribute = {}): ColumnMetadata | undefined {
  const { attrs, num_attrs: size, type } = attribute;
  if (size === undefined) {
    const categories = categoriesIn(attribute, type);
    return categories && { categories };
  }
  if (!attrs || size > MAX_UNNAMED) return undefined;
  const features = Array.from({ length: size }, (_, index): FeatureGroup => ({ name: `${name}_${index}` }));
  for (const [kind, list] of Object.entries(attrs))
    for (const own of list) {
      const { name: unnamed } = features[own.idx!];
      features[own.idx!] = { name: own.name ?? unnamed, categories: categoriesIn(own, kind) };
    }
  return { features };
}

/** Spark reads an empty array as one of numbers, and then fails on it. */
const nominal = (categories?: readonly string[]): Attribute | undefined =>
  categories?.length ? { vals: categories } : undefined;

const typeOf = (categories: readonly string[]): string => (isBinary(categories) ? 'binary' : 'nominal');

function positionsOf(features: readonly FeatureGroup[], isNamed: boolean): Attribute['attrs'] {
  const names = isNamed ? featureNames(features) : [];
  const attrs: Record<string, Attribute[]> = {};
  let end = 0;
  for (const { size = 1, categories } of features) {
    end += size;
    // A tree splits two categories as it splits a number, so a wide vector describes only features with more.
    if (!isNamed && (categories?.length ?? 0) <= 2) continue;
    const values = nominal(categories);
    for (let idx = end - size; idx < end; idx++)
      (attrs[values ? typeOf(categories!) : 'numeric'] ??= []).push({ idx, name: names[idx] || undefined, ...values });
  }
  return Object.keys(attrs).length > 0 ? attrs : undefined;
}

export function attributeOf(column: ColumnData): Attribute | undefined {
  const { categories, features } = column.metadata ?? {};
  if (column.type !== 'vector') return nominal(categories) && { type: typeOf(categories!), ...nominal(categories) };
  const size = column.rows.numCols;
  return { attrs: features && positionsOf(features, size <= MAX_NAMED), num_attrs: size };
}
