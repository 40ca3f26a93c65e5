// Which column of the user's table a stage's output, and each of its features, was made from.
import { type FeatureGroup, sourceName } from '../linalg/feature-groups.js';
import type { ColumnData } from './column.js';

/** Nothing, for a vector that mixes several. */
export function sourceOf(name: string, column: ColumnData): string | undefined {
  const own = column.source ?? name;
  const [first, ...others] = column.metadata?.features?.map((group) => sourceName(group, own)) ?? [own];
  return others.every((source) => source === first) ? first : undefined;
}

export function madeFrom<Output extends ColumnData>(output: Output, name: string, input: ColumnData): Output {
  return { ...output, source: sourceOf(name, input) };
}

/** A column's groups, which then know their source without the column. */
export function tracedGroups({ metadata, source }: ColumnData): readonly FeatureGroup[] | undefined {
  return metadata?.features?.map((group) => (source && !group.name && !group.source ? { ...group, source } : group));
}
