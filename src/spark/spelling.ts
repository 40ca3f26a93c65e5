// Spark spells a category by its column's type alone: 9 or 9.0. A model keeps to the spelling of its training.
import type { DataFrame } from '../data/frame.js';
import { isNumeric } from '../columns/access.js';
import { drop, named, type Relation, withColumns } from './plans.js';

export type Spelling = 'whole' | 'float';

export const spellingOf = (labels: readonly string[]): Spelling =>
  labels.some((label) => /^-?\d+$/.test(label)) ? 'whole' : 'float';

function asText(name: string, type: string, spelling: Spelling): string {
  const x = named(name);
  if (type === 'boolean' || (type === 'integer' && spelling === 'whole')) return `string(${x})`;
  if (spelling === 'float') return `string(double(${x}))`;
  return `CASE WHEN abs(${x}) < 1E18 AND ${x} = floor(${x}) THEN string(bigint(${x})) ELSE string(${x}) END`;
}

/** The relation with those of the columns that are not text as text. */
export function spelt(input: Relation, columns: DataFrame, spellings: ReadonlyMap<string, Spelling>): Relation {
  const names = needingText(columns, spellings);
  return withColumns(
    input,
    names.map((name) => [name, asText(name, columns.require(name).type, spellings.get(name)!)]),
  );
}

function needingText(columns: DataFrame, spellings: ReadonlyMap<string, Spelling>): string[] {
  return [...spellings.keys()].filter((name) => columns.data.has(name) && isNumeric(columns.require(name)));
}

/** `apply` sees the columns as text, and the result has them as they were. */
export function whileSpelt(
  input: Relation,
  columns: DataFrame,
  spellings: ReadonlyMap<string, Spelling>,
  apply: (input: Relation) => Relation,
): Relation {
  const kept = needingText(columns, spellings).map((name, i) => [name, `orthant_kept_${i}`] as const);
  if (kept.length === 0) return apply(input);
  const saved = withColumns(
    input,
    kept.map(([name, copy]) => [copy, named(name)]),
  );
  const restored = withColumns(
    apply(spelt(saved, columns, spellings)),
    kept.map(([name, copy]) => [name, named(copy)]),
  );
  return drop(
    restored,
    kept.map(([, copy]) => copy),
  );
}
