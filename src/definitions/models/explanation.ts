// Shapley values for one row by name, and for many as a column.
import { DataError } from '../../core/errors.js';
import { checkChoice, checkKeys, checkNumber } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { formatCount } from '../../core/text.js';
import { sum } from '../../linalg/arrays.js';
import { type FeatureGroup, featureName, featureSource } from '../../linalg/feature-groups.js';
import { perRowAndValue, sparseBytes, type Task } from '../../linalg/row-jobs.js';
import { MAX_DENSE_VALUES, type Rows, SparseRowsBuilder, toDenseRows } from '../../linalg/rows.js';
import { outputOf, type Predictor } from '../../predictors/predictor.js';
import type { Explainer } from '../../predictors/shapley.js';
import type { Block, Part } from '../definition.js';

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
  /** With `column`, the features that were made from one column of the table are summed under its name. */
  readonly by?: 'feature' | 'column';
}

export interface Explaining {
  readonly output: Explanation['output'];
  readonly explainer: Explainer;
}

/** The largest first. `shares` are in the order of `used`. The first `listed` features are named even if they have none. */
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

/** The class that is explained unless another is asked for: 1 of two, and the predicted one of more. */
function explainedLabel(predictor: Predictor, features: Rows, row: number): number | undefined {
  const numClasses = predictor.outputs.rawPredictionCol?.width;
  return numClasses && (numClasses === 2 ? 1 : outputOf(predictor, 'predictionCol', features, row)[0]);
}

export function explainRow(
  predictor: Predictor,
  { explainer, output }: Explaining,
  row: Rows,
  { groups, featuresCol }: { readonly groups: readonly FeatureGroup[]; readonly featuresCol: string },
  options: ExplainOptions,
): Explanation {
  const numClasses = predictor.outputs.rawPredictionCol?.width;
  checkKeys(options, numClasses ? ['label', 'by'] : ['by']);
  const isByColumn = checkChoice(options.by ?? 'feature', 'by', ['feature', 'column']) === 'column';
  const { label = explainedLabel(predictor, row, 0) } = options;
  if (numClasses) checkNumber(label, 'label', { integer: true, min: 0, below: numClasses });
  const shares = new Float64Array(explainer.used.length + 1);
  explainer.write(row, 0, predictor.numScores > 1 ? label! : 0, shares);
  // One margin serves two classes.
  if (label === 0 && predictor.numScores === 1) shares.set(shares.map((share) => 0 - share));
  const nameOf = (feature: number): string =>
    isByColumn ? featureSource(groups, feature, featuresCol) : featureName(groups, feature)!;
  const contributions = byName(shares, explainer.used, nameOf, row.layout === 'dense' ? row.numCols : 0);
  return { output, ...(numClasses && { label }), value: sum(shares), base: shares.at(-1)!, contributions };
}

/** For each row a share for each feature, and then the base. */
export function contributing(predictor: Predictor, explainer: Explainer): Task {
  const { used } = explainer;
  const shares = new Float64Array(used.length + 1);
  return ([features]) => {
    const { numRows, numCols } = features;
    const builder = new SparseRowsBuilder(numRows, numRows * shares.length);
    for (let row = 0; row < numRows; row++) {
      explainer.write(features, row, predictor.numScores > 1 ? explainedLabel(predictor, features, row)! : 0, shares);
      for (let i = 0; i < shares.length; i++) if (shares[i] !== 0) builder.add(used[i] ?? numCols, shares[i]);
      builder.endRow();
    }
    const rows = builder.finish(numCols + 1);
    return [features.layout === 'dense' ? toDenseRows(rows) : rows];
  };
}

/** Runs the task `contributing`, which the stage knows as `part`. */
export function* contributionRows(block: Block, part: Part, features: Rows, { used, rowWork }: Explainer): Steps<Rows> {
  const { numRows, numCols, layout } = features;
  if (numRows * used.length > MAX_DENSE_VALUES) {
    throw new DataError(
      `the contributions of ${formatCount(used.length)} features to ${formatCount(numRows)} rows are too many to hold. Transform fewer rows at a time.`,
    );
  }
  const rowBytes = layout === 'dense' ? 8 * (numCols + 1) : sparseBytes(1, used.length + 1);
  const [rows] = yield* block.mapRows(part, [features], () => ({
    work: perRowAndValue(features, rowWork, 1),
    bytes: perRowAndValue(features, rowBytes, 0),
    entries: numRows * (used.length + 1),
  }));
  return rows;
}
