// A column's categories and feature names as JSON, for data files and for a pipeline's inputs.
import { asBinary, featureCount, isBinary } from '../linalg/feature-groups.js';
import type { ColumnData, ColumnMetadata } from './column.js';

const isTexts = (value: unknown): boolean =>
  value === undefined || (Array.isArray(value) && value.every((text) => typeof text === 'string'));

type Described = { readonly categories?: readonly string[]; readonly isBinary?: boolean };

export function metadataText(metadata: ColumnMetadata): string {
  const marked = (own: Described): Described =>
    own.categories && isBinary(own.categories) ? { ...own, isBinary: true } : own;
  return JSON.stringify({ ...marked(metadata), features: metadata.features?.map(marked) });
}

function metadataFrom(text: string): ColumnMetadata {
  const unmarked = <T extends Described>({ isBinary: isMarked, ...own }: T): T =>
    (isMarked ? { ...own, categories: asBinary(own.categories!) } : own) as T;
  const metadata = JSON.parse(text) as ColumnMetadata;
  return { ...unmarked(metadata), features: metadata.features?.map(unmarked) };
}

/** Metadata that is broken or does not fit its column is dropped: another tool may have changed the column and kept the notes. */
export function ifFitting(column: ColumnData, read: () => ColumnMetadata | undefined): ColumnMetadata | undefined {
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

export function metadataIn(text: string | undefined, column: ColumnData): ColumnMetadata | undefined {
  return text === undefined ? undefined : ifFitting(column, () => metadataFrom(text));
}
