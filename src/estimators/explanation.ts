// Shapley values for one row by name, and for many as a column.
import { DataError } from '../core/errors.js';
import type { Steps } from '../core/run.js';
import { formatCount } from '../core/text.js';
import type { SavedStage } from '../formats/saved-stage.js';
import { perRowAndValue, reading, sparseBytes } from '../kernels/host/job.js';
import { mapBlocks } from '../kernels/host/map-blocks.js';
import { explaining } from '../kernels/host/model-tasks.js';
import { MAX_DENSE_VALUES, type Rows } from '../linalg/rows.js';
import type { LinearState, Predictor } from '../predictors/predictor.js';
import { type Explainer, linearExplainer } from '../predictors/shapley.js';

export interface Explanation {
  /** What is explained. `linkPrediction` is the linear predictor of a GLM, or the log time of a survival model. */
  readonly output: 'prediction' | 'rawPrediction' | 'probability' | 'linkPrediction';
  /** The class whose output it is. */
  readonly label?: number;
  /** The output for this row: `base` plus the contributions. */
  readonly value: number;
  /** The mean output in training. */
  readonly base: number;
  /** By feature name, the largest first. A sparse row's features that contribute nothing are left out. */
  readonly contributions: Record<string, number>;
}

export interface ExplainOptions {
  /** The class to explain. By default it is 1 of two classes, and the predicted one of more. */
  readonly label?: number;
}

export interface Explaining {
  readonly output: Explanation['output'];
  readonly explainer: Explainer;
}

export function explainingLinear(state: LinearState, output: Explanation['output']): Explaining {
  return { output, explainer: linearExplainer(state) };
}

/** `shares` are in the order of `used`. The first `listed` features are named even if they have none. */
export function byName(
  shares: Float64Array,
  used: Int32Array,
  nameOf: (feature: number) => string,
  listed: number,
): Record<string, number> {
  const totals = new Map<string, number>();
  for (let feature = 0; feature < listed; feature++) totals.set(nameOf(feature), 0);
  used.forEach((feature, i) => {
    if (shares[i] !== 0) totals.set(nameOf(feature), (totals.get(nameOf(feature)) ?? 0) + shares[i]);
  });
  return Object.fromEntries([...totals].sort(([, a], [, b]) => Math.abs(b) - Math.abs(a)));
}

/** For each row a share for each feature, and then the base. */
export function* contributionRows(
  features: Rows,
  predictor: Predictor,
  explainer: Explainer,
  saved: () => SavedStage,
): Steps<Rows> {
  const { used, rowWork, source } = explainer;
  const { numRows, numCols, layout } = features;
  if (numRows * used.length > MAX_DENSE_VALUES) {
    throw new DataError(
      `the contributions of ${formatCount(used.length)} features to ${formatCount(numRows)} rows are too many to hold. Transform fewer rows at a time.`,
    );
  }
  const rowBytes = layout === 'dense' ? 8 * (numCols + 1) : sparseBytes(1, used.length + 1);
  const [rows] = yield* mapBlocks(
    {
      ...reading([features], perRowAndValue(features, rowBytes, 0)),
      work: perRowAndValue(features, rowWork, 1),
      task: explaining(predictor, explainer),
      recipe: () => ['explain', saved(), source],
    },
    numRows * (used.length + 1),
  );
  return rows;
}
