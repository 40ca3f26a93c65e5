// The rows on which boosted trees find their number of rounds.
import { pick, rowsWhere } from '../../columns/column.js';
import { DataError, ParameterError } from '../../core/errors.js';
import { Random, type Seed } from '../../core/random.js';
import type { Steps } from '../../core/run.js';
import { formatCount } from '../../core/text.js';
import type { DataFrame } from '../../data/frame.js';
import { inRanges } from '../../linalg/ranges.js';
import type { Validation } from '../../trees/boosting/rounds.js';
import type { ScoredRows } from '../../trees/spark-boosting.js';
import type { Instances } from '../instances.js';
import { foldsFor } from './boosted-defaults.js';
import type { BoostedParams } from './boosted-params.js';
import { splitOffValidation } from './engine-input.js';

/** The fold of the rows that every model learns from. */
const LEARNT = 255;
/** No tree has this stream of the seed's random numbers. */
const STREAM = -1;

/**
 * - `column` and `share` hold rows out for good, as the user asked.
 * - `folds` finds the number of rounds by cross-validation, and then learns from all rows.
 * - `none` grows every round.
 */
type Stopping = 'column' | 'share' | 'folds' | 'none';

function stoppingOf({ validationIndicatorCol, validationFraction, patience, maxIter }: BoostedParams): Stopping {
  if (validationIndicatorCol && validationFraction)
    throw new ParameterError('give validationIndicatorCol or validationFraction, not both');
  if (validationIndicatorCol) return 'column';
  if (validationFraction) return 'share';
  if (validationFraction === 0 || patience === 0) return 'none';
  return patience !== undefined || maxIter === undefined ? 'folds' : 'none';
}

/**
 * Deals the rows at random to `numFolds` folds of `share` each, and the rest to `LEARNT`. Each class is dealt by
 * itself, so that all folds have their part of it, and a class that is too small for a part is not held out.
 */
function* dealFolds(
  labels: Float64Array,
  numClasses: number,
  { numFolds, share, seed }: { readonly numFolds: number; readonly share: number; readonly seed: Seed },
): Steps<Uint8Array> {
  const left = new Uint32Array(Math.max(1, numClasses));
  const classOf = (row: number): number => (numClasses > 0 ? labels[row] : 0);
  yield* inRanges(labels.length, 1, (start, end) => {
    for (let row = start; row < end; row++) left[classOf(row)]++;
  });
  // The places that each class still has in each fold. Remainders carry over, so the folds are of like size.
  let owed = 0.5;
  const places = Array.from(left, (count) =>
    Array.from({ length: numFolds }, () => {
      owed += count * share;
      const size = Math.min(count - 1, Math.floor(owed));
      owed -= Math.floor(owed);
      return Math.max(0, size);
    }),
  );
  const [folds, random] = [new Uint8Array(labels.length), new Random(seed, STREAM)];
  yield* inRanges(labels.length, 8, (start, end) => {
    for (let row = start; row < end; row++) {
      const own = places[classOf(row)];
      let [draw, fold] = [random.below(left[classOf(row)]--), 0];
      while (fold < numFolds && (draw -= own[fold]) >= 0) fold++;
      if (fold < numFolds) own[fold]--;
      folds[row] = fold < numFolds ? fold : LEARNT;
    }
  });
  return folds;
}

export interface ValidationPlan {
  readonly learnt: ScoredRows;
  /** The rows that the user has set aside. They come after the others. */
  readonly heldOut?: ScoredRows;
  readonly folds?: Pick<Validation, 'folds' | 'numHeldOut' | 'refits'>;
}

function holdingOut([learnt, heldOut]: readonly ScoredRows[]): ValidationPlan {
  const folds = new Uint8Array(learnt.labels.length + heldOut.labels.length).fill(LEARNT, 0, learnt.labels.length);
  return { learnt, heldOut, folds: { folds, numHeldOut: 1, refits: false } };
}

export function* planValidation(
  frame: DataFrame,
  instances: Instances,
  params: BoostedParams,
  numClasses: number,
): Steps<ValidationPlan> {
  const stopping = stoppingOf(params);
  const parts = yield* splitOffValidation(frame, instances, params.validationIndicatorCol);
  yield;
  if (stopping === 'column') return holdingOut(parts);
  const [rows] = parts;
  if (stopping === 'none') return { learnt: rows };
  const { seed, validationFraction } = params;
  const numRows = rows.labels.length;
  const cut = validationFraction ? { numFolds: 1, share: validationFraction, refits: false } : foldsFor(numRows);
  const folds = yield* dealFolds(rows.labels, numClasses, { ...cut, seed });
  const holdsOut = folds.some((fold) => fold !== LEARNT);
  if (stopping === 'folds')
    return holdsOut ? { learnt: rows, folds: { ...cut, folds, numHeldOut: cut.numFolds } } : { learnt: rows };
  if (!holdsOut) {
    throw new DataError(
      `validationFraction ${validationFraction} of ${formatCount(numRows)} rows holds none out. Raise it, or set it to 0 for no early stopping.`,
    );
  }
  const partOf = (wanted: number): ScoredRows => {
    const picks = rowsWhere(numRows, (i) => folds[i] === wanted);
    const { source, labels, weights } = rows;
    return {
      ...rows,
      source: pick(source, picks),
      labels: pick(labels, picks),
      weights: weights && pick(weights, picks),
    };
  };
  const learnt = partOf(LEARNT);
  yield;
  return holdingOut([learnt, partOf(0)]);
}
