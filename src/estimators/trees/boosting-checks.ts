import type { Run } from '../../core/run.js';
import { formatShort } from '../../core/text.js';
import { sum } from '../../linalg/arrays.js';
import { measureValues, robustSpread } from '../../solvers/moments.js';
import type { BoostingLossName, ScoredRows } from '../../trees/spark-boosting.js';
import { entropy, isWorse, lossAtMargin, warnUnlessBetter } from '../fit-checks.js';
import { sumByLabel } from '../instances.js';

/** The later trees are of no use if they gain less than this share of the loss, for want of steps. */
const SMALL_GAIN = 0.1;
/** Steps that add up to less than this are too few: for the absolute loss, as a share of the mean error. */
const LEAST_REACH = { absolute: 0.25, squared: 0.05, logistic: 0.05 };

function constantLoss(rows: ScoredRows, loss: BoostingLossName): number {
  const { labels, weights } = rows;
  if (loss === 'logistic') return 2 * entropy(sumByLabel({ labels: labels.map((sign) => (sign + 1) / 2), weights }, 2));
  if (loss === 'squared') return measureValues(labels, weights).scatter / (weights ? sum(weights) : labels.length);
  return lossAtMargin({ name: 'absolute' }, rows, { margin: robustSpread(labels, weights).median });
}

/** `history` has the loss before the first tree, which fits the labels themselves, and after each tree. */
export function checkBoosting(
  run: Run,
  rows: ScoredRows,
  history: readonly number[],
  { lossType, stepSize, maxIter }: { lossType: BoostingLossName; stepSize: number; maxIter: number },
): void {
  const [first, last] = [history[1], history.at(-1)!];
  const isAbsolute = lossType === 'absolute';
  const unit = isAbsolute
    ? ' With the absolute loss a tree moves a prediction by at most stepSize, so scale the label to a deviation near 1. BoostedTreesRegressor needs no scaling.'
    : '';
  const constant = constantLoss(rows, lossType);
  if (isWorse(last, constant)) {
    warnUnlessBetter(
      run,
      last,
      constant,
      (last > first ? 'Use a smaller stepSize.' : 'Raise maxIter or stepSize.') + unit,
    );
  } else if (last > 2 * first && last > SMALL_GAIN * constant) {
    run.warn(
      `The trees after the first raised the loss from ${formatShort(first)} to ${formatShort(last)}. Use a smaller stepSize.${unit}`,
    );
  } else if (maxIter > 1 && first - last < SMALL_GAIN * first) {
    if (stepSize * (maxIter - 1) >= LEAST_REACH[lossType] * (isAbsolute ? first : 1)) return;
    run.warn(
      `The fit has barely moved since its first tree: the loss went from ${formatShort(first, 7)} to ${formatShort(last, 7)}. Raise stepSize or maxIter.${unit}`,
    );
  }
}
