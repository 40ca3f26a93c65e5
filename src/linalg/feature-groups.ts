/**
 * What is known of a run of a vector's positions. A vector's groups cover it in order, so a million hashed
 * positions need one entry and no list of names.
 */
export interface FeatureGroup {
  readonly name: string;
  /** Present for a block, whose positions are called `name_0`, `name_1` and so on. Otherwise one position. */
  readonly size?: number;
  /** For a categorical feature, what its values 0, 1, … stand for. */
  readonly categories?: readonly string[];
}

export function featureNames(groups: readonly FeatureGroup[]): string[] {
  return groups.flatMap(({ name, size }) =>
    size === undefined ? name : Array.from({ length: size }, (_, i) => `${name}_${i}`),
  );
}

export function featureName(groups: readonly FeatureGroup[], index: number): string | undefined {
  for (const { name, size } of groups) {
    if (index < (size ?? 1)) return size === undefined ? name : `${name}_${index}`;
    index -= size ?? 1;
  }
  return undefined;
}

export function featureCount(groups: readonly FeatureGroup[]): number {
  return groups.reduce((count, group) => count + (group.size ?? 1), 0);
}
