// The settings of boosted trees that follow from the data. bench/quality/tables.mjs lists what they were chosen on.
import type { BoostedParams } from './boosted-params.js';

/** The share of the features that a node tries. */
export const FEATURE_SHARE = '0.4';
/** The rows that are held out to find the number of rounds: at least about so many, if there are, and at most. */
const [FEWEST_HELD_OUT, MOST_HELD_OUT] = [4000, 25_000];
const MOST_FOLDS = 5;
/** Beyond this, the rows that are held out are too small a part to be worth a second fit. */
const MOST_REFITTED = 500_000;

type Settled =
  'maxIter' | 'stepSize' | 'patience' | 'numLeaves' | 'minInstancesPerNode' | 'splitNoise' | 'validationTol';

const clamp = (value: number, least: number, most: number): number => Math.min(most, Math.max(least, value));

/** The parameters that may be unset, for a fit that learns from `numRows`. */
export function settle(
  params: BoostedParams,
  stopsEarly: boolean,
  numRows: number,
  numClasses: number,
): Record<Settled, number> {
  const isOpenEnded = params.maxIter === undefined && stopsEarly;
  // Each class costs a tree in every round, so many classes take fewer and longer steps.
  const searchStep = 0.05 * Math.max(1, numRows / 10_000) ** 0.25 * Math.sqrt(clamp(numClasses / 3, 1, 4));
  const stepSize = params.stepSize ?? (isOpenEnded ? Math.min(0.15, searchStep) : 0.1);
  return {
    maxIter: params.maxIter ?? (isOpenEnded ? 1000 : 100),
    stepSize,
    patience: params.patience ?? Math.max(30, Math.round(3 / stepSize)),
    validationTol: params.validationTol ?? (isOpenEnded && params.patience === undefined ? 0.001 : 0),
    numLeaves: params.numLeaves ?? Math.round(clamp(1.3 * Math.cbrt(numRows), 8, 127)),
    minInstancesPerNode: params.minInstancesPerNode ?? Math.round(clamp(Math.sqrt(numRows) / 6, 1, 20)),
    // A few large steps would not average the noise out.
    splitNoise: params.splitNoise ?? (stepSize > 0.3 ? 0 : 3),
  };
}

/** The folds that are held out when the user has named no rows, and whether a model then learns from all rows. */
export function foldsFor(numRows: number): { numFolds: number; share: number; refits: boolean } {
  const share = Math.min(1 / MOST_FOLDS, MOST_HELD_OUT / numRows);
  const numFolds = Math.min(MOST_FOLDS, Math.ceil(FEWEST_HELD_OUT / (share * numRows)));
  return { numFolds, share, refits: numRows <= MOST_REFITTED };
}
