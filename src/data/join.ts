// Two tables side by side, where their keys are equal.
import type { Table } from '../columns/access.js';
import { type ColumnData, nullMask, rowsWhere, takeColumn } from '../columns/column.js';
import { DataError } from '../core/errors.js';
import { checkChoice } from '../core/param.js';
import { formatCount, quoteAll } from '../core/text.js';
import { groupRowsBy, membersOf } from './row-groups.js';
import { type Columns, stackColumns } from './union.js';

const MAX_ROWS = 2 ** 28;

/** In place of a row, where the other table's has no match. */
export const NO_ROW = 2 ** 32 - 1;

/** Spark's names, and what each is another name for. */
const KINDS = {
  inner: 'inner',
  left: 'left',
  left_outer: 'left',
  right: 'right',
  right_outer: 'right',
  outer: 'outer',
  full: 'outer',
  full_outer: 'outer',
  semi: 'semi',
  left_semi: 'semi',
  anti: 'anti',
  left_anti: 'anti',
} as const;

export type JoinType = keyof typeof KINDS;

export function takeOrNull(column: ColumnData, picks: Uint32Array): ColumnData {
  if (!picks.includes(NO_ROW)) return takeColumn(column, picks);
  const taken = takeColumn(
    column,
    picks.map((row) => (row === NO_ROW ? 0 : row)),
  );
  // A table without rows has no cell to stand in.
  const filled = taken.type === 'bigint' ? { ...taken, cells: taken.cells.map((cell) => cell ?? 0n) } : taken;
  return { ...filled, nulls: nullMask(picks.length, (i) => picks[i] === NO_ROW || taken.nulls?.[i] === 1) };
}

type Side = Table & { readonly data: Columns };

/** The rows keep the order of the left table, and the right one's that have no match come last. Null matches nothing. */
export function joinTables(left: Side, right: Side, on: readonly string[], how: JoinType): [string, ColumnData][] {
  const kind = KINDS[checkChoice(how, 'how', Object.keys(KINDS) as JoinType[])];
  // The right table's rows are numbered after the left one's.
  const [numLeft, numAll] = [left.count(), left.count() + right.count()];
  const keys = on.map((name) => [name, stackColumns(name, left.require(name), right.require(name))] as const);
  const groups = groupRowsBy(keys, numAll);
  const hasKey = (row: number): boolean => !keys.some(([, { nulls }]) => nulls?.[row]);
  const rightIn = membersOf(
    groups,
    rowsWhere(numAll, (row) => row >= numLeft && hasKey(row)),
  );
  const matchesOf = (row: number): Uint32Array => rightIn(groups.groupOf[row]);

  if (kind === 'semi' || kind === 'anti') {
    const picks = rowsWhere(numLeft, (row) => matchesOf(row).length > 0 === (kind === 'semi'));
    return Array.from(left.data, ([name, column]) => [name, takeColumn(column, picks)]);
  }
  const added = [...right.data].filter(([name]) => !on.includes(name));
  const twins = added.map(([name]) => name).filter((name) => left.data.has(name));
  if (twins.length > 0)
    throw new DataError(`both frames have ${quoteAll(twins)}. Drop or rename that in one of them.`, {
      column: twins[0],
    });

  const [keepsLeft, keepsRight] = [kind === 'left' || kind === 'outer', kind === 'right' || kind === 'outer'];
  const lone = rowsWhere(
    keepsRight ? numAll : 0,
    (row) => row >= numLeft && (!hasKey(row) || groups.firsts[groups.groupOf[row]] >= numLeft),
  );
  let length = lone.length;
  for (let row = 0; row < numLeft; row++) length += matchesOf(row).length || Number(keepsLeft);
  if (length > MAX_ROWS)
    throw new DataError(
      `the join would have ${formatCount(length)} rows, and the limit is ${formatCount(MAX_ROWS)}. Do keys repeat in both frames?`,
    );

  const [lefts, rights] = [new Uint32Array(length).fill(NO_ROW), new Uint32Array(length).fill(NO_ROW)];
  let at = 0;
  for (let row = 0; row < numLeft; row++) {
    const matches = matchesOf(row);
    if (matches.length === 0 && keepsLeft) lefts[at++] = row;
    for (const match of matches) {
      lefts[at] = row;
      rights[at++] = match - numLeft;
    }
  }
  for (const row of lone) rights[at++] = row - numLeft;
  const eithers = lefts.map((row, i) => (row === NO_ROW ? numLeft + rights[i] : row));
  const stacked = new Map(lone.length > 0 ? keys : []);
  return [
    ...Array.from(left.data, ([name, column]): [string, ColumnData] => [
      name,
      stacked.has(name) ? takeColumn(stacked.get(name)!, eithers) : takeOrNull(column, lefts),
    ]),
    ...added.map(([name, column]): [string, ColumnData] => [name, takeOrNull(column, rights)]),
  ];
}
