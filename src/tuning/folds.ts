import { DataError } from '../core/errors.js';
import type { Steps } from '../core/run.js';
import { shuffledRows } from '../core/shuffle.js';
import { quote } from '../core/text.js';
import { badCell, finiteNumbers } from '../columns/access.js';
import { type ColumnData, takeColumn } from '../columns/column.js';
import type { DataFrame } from '../data/frame.js';
import { sortedRows } from '../data/order.js';
import { eachRow, groupRows } from '../data/row-groups.js';
import type { TunerParams } from './tuner-params.js';

type Dealing = Pick<TunerParams, 'seed'> & Partial<Pick<TunerParams, 'stratified' | 'stratifyCol' | 'evaluator'>>;

function classColumn(frame: DataFrame, { stratified, stratifyCol, evaluator }: Dealing): string | undefined {
  if (stratifyCol || !stratified) return stratifyCol || undefined;
  const label = (evaluator as { getLabelCol?(): string }).getLabelCol?.() ?? 'label';
  if (frame.data.has(label)) return label;
  throw new DataError(
    `the data has no column ${quote(label)} to stratify by. If a stage makes it, name its source as stratifyCol.`,
  );
}

/** Returns a function that gives a row the next free place of its class. The classes lie in their sorted order. */
function* placesInClass(name: string, column: ColumnData): Steps<(row: number) => number> {
  const { groupOf, firsts } = yield* groupRows(column);
  const next = new Uint32Array(firsts.length);
  yield* eachRow(column.length, (row) => next[groupOf[row]]++);
  let start = 0;
  for (const group of sortedRows([[name, takeColumn(column, firsts), false]], firsts.length))
    [next[group], start] = [start, start + next[group]];
  return (row) => next[groupOf[row]]++;
}

/**
 * Each row's fold, by its place in a random order. When stratifying, that order goes class by class, so that any even
 * pattern along it gives each class its share.
 */
export function* deal(frame: DataFrame, params: Dealing, foldAt: (place: number) => number): Steps<Float64Array> {
  const name = classColumn(frame, params);
  const order = yield* shuffledRows(frame.count(), params.seed);
  const nextPlace = name === undefined ? undefined : yield* placesInClass(name, frame.require(name));
  const folds = new Float64Array(order.length);
  yield* eachRow(order.length, (i) => (folds[order[i]] = foldAt(nextPlace ? nextPlace(order[i]) : i)));
  return folds;
}

export function* givenFolds(frame: DataFrame, foldCol: string, numFolds: number): Steps<Float64Array> {
  const folds = finiteNumbers(frame, foldCol);
  const rule = `With numFolds ${numFolds}, a fold is a whole number from 0 to ${numFolds - 1}.`;
  yield* eachRow(folds.length, (row) => {
    const fold = folds[row];
    if (!Number.isInteger(fold) || fold < 0 || fold >= numFolds) throw badCell(foldCol, row, fold, rule);
  });
  return folds;
}

export function checkFoldSize(fold: number, size: number, rows: number): void {
  if (size === 0 || size === rows)
    throw new DataError(
      `fold ${fold} holds out ${size} of the ${rows} rows. It needs some, and must leave some to train on.`,
    );
}
