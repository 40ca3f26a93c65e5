/**
 * What is known of a run of a vector's positions. A vector's groups cover it in order, so a million hashed
 * positions need one entry and no list of names.
 */
export interface FeatureGroup {
  readonly name: string;
  /** Present for a block, whose positions are called `name_0`, `name_1` and so on. Otherwise one position. */
  readonly size?: number;
  /** What a block's positions are called in place of their numbers. */
  readonly labels?: readonly string[];
  /** For categorical features, what their values 0, 1, … stand for. */
  readonly categories?: readonly string[];
  /** The column of the user's table that it was made from, if `name` is another. */
  readonly source?: string;
}

/** Wider vectors go without a name for each position, which would outweigh the data. */
export const MAX_NAMED = 100_000;

/** The categories of each position of a one-hot block. */
export const INDICATOR: readonly string[] = ['0.0', '1.0'];

const binaryLists = new WeakSet<readonly string[]>();

/** Spark tells a binary feature from a nominal one of two categories: an `Interaction` one-hot encodes only the second. */
export const isBinary = (categories: readonly string[]): boolean =>
  categories === INDICATOR || binaryLists.has(categories);

export function asBinary(categories: readonly string[]): readonly string[] {
  binaryLists.add(categories);
  return categories;
}

function nameWithin({ name, size, labels }: FeatureGroup, index: number): string {
  return size === undefined ? name : `${name && `${name}_`}${labels?.[index] ?? index}`;
}

export function featureNames(groups: readonly FeatureGroup[]): string[] {
  return groups.flatMap((group) => Array.from({ length: group.size ?? 1 }, (_, i) => nameWithin(group, i)));
}

/** The group that has a position, and the position within it. */
function locate(groups: readonly FeatureGroup[], index: number): [FeatureGroup, number] | undefined {
  for (const group of groups) {
    if (index < (group.size ?? 1)) return [group, index];
    index -= group.size ?? 1;
  }
  return undefined;
}

export function featureName(groups: readonly FeatureGroup[], index: number): string | undefined {
  const place = locate(groups, index);
  return place && nameWithin(...place);
}

export function featureCategories(groups: readonly FeatureGroup[], index: number): readonly string[] | undefined {
  return locate(groups, index)?.[0].categories;
}

export function featureCount(groups: readonly FeatureGroup[]): number {
  return groups.reduce((count, group) => count + (group.size ?? 1), 0);
}

/** For people: the category 2.0 reads `hour_2`. */
export function printedName(groups: readonly FeatureGroup[], index: number): string | undefined {
  const place = locate(groups, index);
  if (!place) return undefined;
  const [{ labels, categories }, name] = [place[0], nameWithin(...place)];
  const label = labels?.[place[1]];
  const isOfNumbers = (): boolean => labels!.every((own) => /^(-?\d+\.\d+(E.+)?|NaN|__unknown)$/.test(own));
  // A column may be called pm_2.0, and a vocabulary may have the word 2.0.
  if (label === undefined ? !categories : /^-?\d+\.0$/.test(label) && !isOfNumbers()) return name;
  return name.replace(/(?<=(?:^|_)-?\d+)\.0(?=$|[:^])/g, '');
}

export const sourceName = ({ name, source }: FeatureGroup, fallback: string): string => source ?? (name || fallback);

/** The column that a feature was made from. `fallback` is for one that nothing is known of. */
export function featureSource(groups: readonly FeatureGroup[], index: number, fallback: string): string {
  return sourceName(locate(groups, index)![0], fallback);
}

/** The groups of a vector that has these of the positions. */
export function pickGroups(groups: readonly FeatureGroup[], positions: readonly number[]): FeatureGroup[] {
  const runs: { group: FeatureGroup; labels: string[] }[] = [];
  let [at, first] = [0, 0];
  for (const position of positions) {
    while (position < first) first -= groups[--at].size ?? 1;
    while (position >= first + (groups[at].size ?? 1)) first += groups[at++].size ?? 1;
    const group = groups[at];
    const index = position - first;
    if (runs.at(-1)?.group !== group) runs.push({ group, labels: [] });
    runs.at(-1)!.labels.push(group.labels?.[index] ?? String(index));
  }
  return runs.map(({ group, labels }) =>
    group.size === undefined ? group : { ...group, size: labels.length, labels },
  );
}

/** The position of the first feature of this name, or −1. */
export function findFeature(groups: readonly FeatureGroup[], wanted: string): number {
  let first = 0;
  for (const group of groups) {
    const { name, size = 1, labels } = group;
    const rest = wanted.slice(name ? name.length + 1 : 0);
    const index = group.size === undefined ? 0 : (labels?.indexOf(rest) ?? Number(rest));
    if (index >= 0 && index < size && index % 1 === 0 && nameWithin(group, index) === wanted) return first + index;
    first += size;
  }
  return -1;
}
