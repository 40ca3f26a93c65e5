// One figure for each group of rows. As in Spark, null is passed over and NaN is not.
import { numbersOrNaN } from '../columns/access.js';
import { cellAt, type ColumnData, nullMask, numericColumn, pick, rowsWhere } from '../columns/column.js';
import { columnFromCells } from '../columns/from-cells.js';
import { sum } from '../linalg/arrays.js';
import { measureValues } from '../solvers/moments.js';
import { NO_ROW, takeOrNull } from './join.js';
import { sortKeys } from './order.js';
import { groupRowsBy, membersOf, type RowGroups } from './row-groups.js';

/** `groups` has each group's rows that are not null. */
type Aggregator = (name: string, column: ColumnData, groups: readonly Uint32Array[]) => ColumnData;

/** Null for a group with fewer than `least` numbers. */
function ofNumbers(figure: (values: Float64Array) => number, least = 1): Aggregator {
  return (name, column, groups) => {
    const values = numbersOrNaN(name, column);
    const figures = Float64Array.from(groups, (rows) => (rows.length < least ? 0 : figure(pick(values, rows))));
    return numericColumn(
      figures,
      'double',
      nullMask(groups.length, (group) => groups[group].length < least),
    );
  };
}

/** For the aggregates that give one of a group's own cells. NaN is above every number. */
function extreme(sign: 1 | -1): Aggregator {
  return (name, column, groups) => {
    const keys = sortKeys(name, column);
    const isAbove = (a: number, b: number): boolean =>
      keys[a] > keys[b] || (Number.isNaN(keys[a]) && !Number.isNaN(keys[b]));
    const better = (best: number, row: number): number =>
      (sign > 0 ? isAbove(row, best) : isAbove(best, row)) ? row : best;
    return takeOrNull(
      column,
      Uint32Array.from(groups, (rows) => (rows.length > 0 ? rows.reduce(better) : NO_ROW)),
    );
  };
}

const counts = (values: Iterable<number>): ColumnData => numericColumn(Float64Array.from(values), 'integer');
const variance = (values: Float64Array): number => measureValues(values).scatter / (values.length - 1);

function median(values: Float64Array): number {
  values.sort();
  return values.length % 2
    ? values[values.length >> 1]
    : values[values.length / 2 - 1] / 2 + values[values.length / 2] / 2;
}

/** Whole numbers are added without rounding. */
function total(...[name, column, groups]: Parameters<Aggregator>): ColumnData {
  if (column.type === 'double') return ofNumbers(sum)(name, column, groups);
  const values = numbersOrNaN(name, column);
  const totalOf = (rows: Uint32Array): bigint => {
    const own = pick(values, rows);
    if (sum(own.map(Math.abs)) <= Number.MAX_SAFE_INTEGER) return BigInt(sum(own));
    return rows.reduce((all, row) => all + BigInt(cellAt(column, row) as bigint), 0n);
  };
  return columnFromCells(
    name,
    groups.map((rows) => (rows.length > 0 ? totalOf(rows) : null)),
  );
}

const AGGREGATORS = {
  count: (_name, _column, groups) => counts(groups.map(({ length }) => length)),
  countDistinct(name, column, groups) {
    const { groupOf } = groupRowsBy([[name, column]], column.length);
    return counts(groups.map((rows) => new Set(pick(groupOf, rows)).size));
  },
  sum: total,
  avg: ofNumbers((values) => sum(values) / values.length),
  median: ofNumbers(median),
  variance: ofNumbers(variance, 2),
  stddev: ofNumbers((values) => Math.sqrt(variance(values)), 2),
  min: extreme(-1),
  max: extreme(1),
} satisfies Record<string, Aggregator>;

export type Aggregate = keyof typeof AGGREGATORS;

export const AGGREGATES = Object.keys(AGGREGATORS) as Aggregate[];

export function aggregate(kind: Aggregate, name: string, column: ColumnData, groups: RowGroups): ColumnData {
  const rowsOf = membersOf(
    groups,
    rowsWhere(column.length, (row) => !column.nulls?.[row]),
  );
  return AGGREGATORS[kind](
    name,
    column,
    Array.from(groups.firsts, (_, group) => rowsOf(group)),
  );
}
