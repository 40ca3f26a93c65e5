/** A stage as plain data: JSON values, any number, bigints, typed arrays and `{ $stage }` for a stage within it. */
export interface SavedStage {
  readonly type: string;
  /** The parameters that were set. */
  readonly params: Readonly<Record<string, unknown>>;
  /** The other parameters, so that a reader needs no table of defaults. */
  readonly defaults: Readonly<Record<string, unknown>>;
  /** What a model has learnt. */
  readonly state?: unknown;
}

export interface NestedStage {
  readonly $stage: SavedStage;
}

export function isNestedStage(value: unknown): value is NestedStage {
  return typeof value === 'object' && value !== null && '$stage' in value;
}

/** Rebuilds arrays and plain objects, with `change` applied from the top. It returns `undefined` to go deeper. */
export function mapTree(value: unknown, change: (node: unknown) => unknown): unknown {
  const changed = change(value);
  if (changed !== undefined) return changed;
  if (Array.isArray(value)) return value.map((item) => mapTree(item, change));
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, mapTree(item, change)]));
}
