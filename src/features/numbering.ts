// A stage that is fitted again numbers its categories or words anew, which spoils a model that goes on learning.
import { quote } from '../core/text.js';
import { UNKNOWN } from '../definitions/features/encoding.js';
import type { FeatureGroup } from '../linalg/feature-groups.js';

type Names = readonly string[] | undefined;

/** The first number that stands for one thing in a model, and for another in new rows. */
export interface Renumbering {
  /** Such as `the label`, for a message. */
  readonly where: string;
  readonly index: number;
  readonly before: string;
  readonly now: string;
}

/** Either list may be the longer one, and so have a category where the other has its unknown ones. */
export function findRenumbering(where: string, before: Names = [], now: Names = []): Renumbering | undefined {
  if (before === now) return undefined;
  const index = before.findIndex((own, i) => i < now.length && own !== now[i] && own !== UNKNOWN && now[i] !== UNKNOWN);
  return index < 0 ? undefined : { where, index, before: before[index], now: now[index] };
}

function byFirstPosition(groups: readonly FeatureGroup[]): Map<number, FeatureGroup> {
  const found = new Map<number, FeatureGroup>();
  let position = 0;
  for (const group of groups) {
    found.set(position, group);
    position += group.size ?? 1;
  }
  return found;
}

/** Compares the categories behind each index, and those behind the positions of a one-hot block or a vocabulary. */
export function findRenumberedFeature(
  before: readonly FeatureGroup[] = [],
  now: readonly FeatureGroup[] = [],
): Renumbering | undefined {
  // By position, since a vector that has lost its names is one group where it was several.
  const others = byFirstPosition(now);
  for (const [position, { name, source, categories, labels }] of byFirstPosition(before)) {
    const [other, where] = [others.get(position), name || source ? quote(name || source) : 'the features'];
    const found =
      findRenumbering(where, categories, other?.categories) ?? findRenumbering(where, labels, other?.labels);
    if (found) return found;
  }
  return undefined;
}
