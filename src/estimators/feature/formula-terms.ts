// A formula's terms as vectors.
import { DataError } from '../../core/errors.js';
import type { Steps } from '../../core/run.js';
import { formatCount, quote } from '../../core/text.js';
import type { ColumnData } from '../../data/column.js';
import { perRowAndValue, reading } from '../../kernels/host/job.js';
import { mapBlocks } from '../../kernels/host/map-blocks.js';
import { type FeatureGroup, featureCount, featureNames, INDICATOR } from '../../linalg/feature-groups.js';
import type { Rows } from '../../linalg/rows.js';
import { MAX_VECTOR_SIZE } from '../../linalg/vector.js';
import { dropsLast, type FormulaState, interact, oneHot } from '../../predictors/features/encoding.js';
import { mapSteps } from '../blocks.js';
import { asRows, groupsOf } from './assemble.js';

const MAX_NAMED = 100_000;

/** A column, or for a categorical one its indices with their categories. */
export interface Factor {
  readonly name: string;
  readonly column: ColumnData;
  readonly categories?: readonly string[];
}

function sizeOf({ column, categories }: Factor, dropLast: boolean): number {
  return categories
    ? Math.max(0, categories.length - Number(dropLast))
    : column.type === 'vector'
      ? column.rows.numCols
      : 1;
}

function factorGroups(factor: Factor, dropLast: boolean): readonly FeatureGroup[] {
  const { name, column, categories } = factor;
  return categories
    ? [{ name, size: sizeOf(factor, dropLast), labels: categories, categories: INDICATOR }]
    : groupsOf(name, column);
}

export interface Effect {
  readonly factors: readonly Factor[];
  readonly dropLast: boolean;
}

export function planEffects(formula: FormulaState, factors: ReadonlyMap<string, Factor>): Effect[] {
  const drops = dropsLast(formula);
  return formula.terms.map((term, i) => {
    const effect = { factors: term.map((name) => factors.get(name)!), dropLast: drops[i] };
    if (effect.factors.reduce((size, factor) => size * sizeOf(factor, false), 1) <= MAX_VECTOR_SIZE) return effect;
    throw new DataError(
      `the term ${quote(term.join(':'))} has more features than the limit of ${formatCount(MAX_VECTOR_SIZE)}`,
    );
  });
}

export function* effectRows({ factors, dropLast }: Effect): Steps<Rows> {
  const parts = yield* mapSteps(factors, ({ name, column }) => asRows(name, column));
  if (parts.length === 1 && !factors[0].categories) return parts[0];
  const encode = (rows: Rows, i: number): Rows =>
    factors[i].categories ? oneHot(rows.values, sizeOf(factors[i], dropLast)) : rows;
  const stored = Math.ceil(parts.reduce((count, rows) => count * (1 + rows.values.length / (rows.numRows || 1)), 1));
  const [rows] = yield* mapBlocks(
    {
      ...reading(parts, () => 0),
      work: perRowAndValue(parts[0], 4 * stored, 0),
      task: (block) => [block.map(encode).reduce(interact)],
    },
    parts[0].numRows,
  );
  return rows;
}

export function effectGroups({ factors, dropLast }: Effect): readonly FeatureGroup[] {
  const parts = factors.map((factor) => factorGroups(factor, dropLast));
  if (parts.length === 1) return parts[0];
  const size = parts.reduce((product, groups) => product * featureCount(groups), 1);
  if (size > MAX_NAMED) return [{ name: factors.map(({ name }) => name).join(':'), size }];
  const labels = parts.map(featureNames).reduce((left, right) => left.flatMap((a) => right.map((b) => `${a}:${b}`)));
  return [{ name: '', size, labels }];
}
