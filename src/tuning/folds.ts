import { DataError } from '../core/errors.js';
import { Random } from '../core/random.js';
import { quote } from '../core/text.js';
import { badCell, finiteNumbers } from '../data/access.js';
import type { DataFrame } from '../data/frame.js';
import { sortedRows } from '../data/order.js';
import { pick, rowsWhere, takeColumn } from '../data/column.js';
import { labelFacts } from '../estimators/evaluation/label-facts.js';
import type { Stage } from '../estimators/stage.js';
import { classColumnOf, withAllClasses } from './fold-classes.js';
import type { Folds } from './search.js';
import type { TunerParams } from './tuner-params.js';

function classColumn(frame: DataFrame, { stratified, stratifyCol, evaluator }: TunerParams): string | undefined {
  if (stratifyCol || !stratified) return stratifyCol || undefined;
  const label = (evaluator as { getLabelCol?(): string }).getLabelCol?.() ?? 'label';
  if (frame.data.has(label)) return label;
  throw new DataError(
    `the data has no column ${quote(label)} to stratify by. If a stage makes it, name its source as stratifyCol.`,
  );
}

/**
 * The rows in a random order; when stratifying, class by class. Any even pattern along it then gives each class its
 * share.
 */
export function dealingOrder(frame: DataFrame, params: TunerParams): Uint32Array {
  const order = new Random(params.seed).permutation(frame.count());
  const name = classColumn(frame, params);
  return name === undefined
    ? order
    : pick(order, sortedRows([[name, takeColumn(frame.require(name), order), false]], order.length));
}

/** Each row's fold, by its place in the `order`. */
export function deal(order: Uint32Array, foldAt: (place: number) => number): Float64Array {
  const folds = new Float64Array(order.length);
  order.forEach((row, place) => (folds[row] = foldAt(place)));
  return folds;
}

export function givenFolds(frame: DataFrame, foldCol: string, numFolds: number): Float64Array {
  const folds = finiteNumbers(frame, foldCol);
  const bad = folds.findIndex((fold) => !Number.isInteger(fold) || fold < 0 || fold >= numFolds);
  if (bad >= 0)
    throw badCell(
      foldCol,
      bad,
      folds[bad],
      `With numFolds ${numFolds}, a fold is a whole number from 0 to ${numFolds - 1}.`,
    );
  return folds;
}

export function checkFoldSize(fold: number, size: number, rows: number): void {
  if (size === 0 || size === rows)
    throw new DataError(
      `fold ${fold} holds out ${size} of the ${rows} rows. It needs some, and must leave some to train on.`,
    );
}

/** The folds 0 … `count` − 1 of those that `folds` gives the rows. */
export function localFolds(all: DataFrame, folds: Float64Array, count: number, tuner: Stage): Folds {
  const sizes = Array.from({ length: Math.min(count, folds.length + 1) }, () => 0);
  for (const fold of folds) if (fold < sizes.length) sizes[fold]++;
  sizes.forEach((size, fold) => checkFoldSize(fold, size, folds.length));
  const part = (fold: number, heldOut: boolean): DataFrame =>
    all.take(rowsWhere(folds.length, (row) => (folds[row] === fold) === heldOut));
  const classes = classColumnOf(tuner, all);
  return {
    all,
    count,
    holdingOut(fold, use) {
      const [training, validation] = [part(fold, false), part(fold, true)];
      return use(classes === undefined ? { training, validation } : withAllClasses(all, classes, training, validation));
    },
    labelsOf: async (frame, columns) => labelFacts(frame as DataFrame, columns),
  };
}
