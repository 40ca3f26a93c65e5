// One model of all rows, and calibrators from the scores of other models on rows that those have not seen.
import { pick } from '../../columns/column.js';
import { ParameterError } from '../../core/errors.js';
import { numbersInBlocks } from '../../core/in-blocks.js';
import type { Seed } from '../../core/random.js';
import type { Run } from '../../core/run.js';
import { quoteAll } from '../../core/text.js';
import type { DataFrame } from '../../data/frame.js';
import type { BinaryModel } from '../../estimators/classification/one-vs-rest.js';
import { describeFeatures, type Instances, sumByLabel } from '../../estimators/instances.js';
import { layersOf, learnerOf } from '../../estimators/wrappers.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { Estimator } from '../../framework/stage.js';
import { sum } from '../../linalg/arrays.js';
import type { CalibratedState, Calibrator } from '../../predictors/calibrated.js';
import type { ScoreType } from '../../predictors/class-scores.js';
import { checkThresholdCount } from '../../predictors/classification.js';
import { constantCalibrator, isotonicCalibrator, sigmoidCalibrator } from './calibrators.js';
import { dealByClass, scoreOutOfFold } from './out-of-fold.js';

export interface Calibration {
  readonly method: 'isotonic' | 'sigmoid';
  readonly numFolds: number;
  readonly seed: Seed;
  readonly thresholds: readonly number[] | undefined;
}

/** Their raw predictions mean something only beside those of the row's other classes. */
const SOFTMAX = ['NaiveBayes', 'MultilayerPerceptronClassifier'];
const SHARES = ['DecisionTreeClassifier', 'RandomForestClassifier', 'CalibratedClassifier'];

/** As in scikit-learn: a decision function if there is one, and otherwise the probability, or a number in the same order. */
function scoreTypeOf(classifier: Estimator, method: Calibration['method']): ScoreType {
  const { typeName } = layersOf(classifier).find((layer) => layer.typeName !== 'OneVsRest')!;
  if (SOFTMAX.includes(typeName)) return method === 'isotonic' ? 'logOdds' : 'probability';
  return SHARES.includes(typeName) ? 'probability' : 'margin';
}

function warnOfRareClasses(counts: Float64Array, { classNames }: Instances, numFolds: number, run: Run): void {
  function warn(isRare: (count: number) => boolean, consequence: string): void {
    const names = [...counts.keys()].filter((k) => isRare(counts[k])).map((k) => classNames?.[k] ?? k);
    const subject = names.length > 1 ? `classes ${quoteAll(names)} each have` : `class ${quoteAll(names)} has`;
    if (names.length > 0) run.warn(`The ${subject} ${consequence}.`);
  }
  warn(
    (count) => count === 1,
    'only one row, which cannot be held out, so its probability is just its share of the rows',
  );
  warn((count) => count > 1 && count < numFolds, `fewer rows than the ${numFolds} folds, so its probability is rough`);
}

/** Margins that span less than this share of their size are what a solver left of coefficients whose optimum is 0. */
const FLAT_MARGINS = 1e-3;

function areFlat(margins: Float64Array): boolean {
  let [least, most] = [Infinity, -Infinity];
  for (const margin of margins) [least, most] = [Math.min(least, margin), Math.max(most, margin)];
  return most - least < FLAT_MARGINS * Math.abs(least);
}

/** The hinge loss gives up on a class that is outnumbered on both sides of every plane. */
function warnOfFlatMargins(labels: readonly number[], { classNames }: Instances, run: Run): void {
  if (labels.length === 0) return;
  const names = quoteAll(labels.map((k) => classNames?.[k] ?? k));
  run.warn(
    `LinearSVC gives all rows nearly the same margin for the ${labels.length > 1 ? 'classes' : 'class'} ${names}, so the probabilities rest on the solver's last digits. That happens when a class is rare or lies between others. Try LogisticRegression.`,
  );
}

/** Every row has weight. */
export async function fitCalibrated(
  classifier: Estimator,
  frame: DataFrame,
  instances: Instances,
  params: Calibration,
  run: FitRun,
): Promise<CalibratedState<BinaryModel>> {
  const model = (await classifier.fit(frame, run.options)) as BinaryModel;
  run.absorb(model.fitInfo);
  const { numClasses } = model;
  if (numClasses < 2) throw new ParameterError('the classifier must make models of at least two classes');
  checkThresholdCount(params.thresholds, numClasses);

  const [counts, totals] = [sumByLabel({ labels: instances.labels }, numClasses), sumByLabel(instances, numClasses)];
  const dealt = await run.finish(dealByClass(frame, instances, counts, params));
  warnOfRareClasses(counts, instances, params.numFolds, run);
  const scoreType = scoreTypeOf(classifier, params.method);
  const columns = await scoreOutOfFold(classifier, scoreType, frame, instances, dealt, run);

  const { heldOut } = dealt;
  const heldOutWeight = sum(totals.filter((_, k) => counts[k] > 1));
  const weightOf = (i: number): number => (instances.weights?.[heldOut[i]] ?? 1) / heldOutWeight;
  const [labels, weights] = [
    pick(instances.labels, heldOut),
    await run.finish(numbersInBlocks(heldOut.length, weightOf)),
  ];
  const fit = params.method === 'sigmoid' ? sigmoidCalibrator : isotonicCalibrator;
  const [calibrators, flat]: [Calibrator[], number[]] = [[], []];
  const isSvm = learnerOf(classifier).typeName === 'LinearSVC' && scoreType === 'margin';
  for (const [k, scores] of columns.entries()) {
    const label = numClasses === 2 ? 1 : k;
    const hasBothSides = counts[label] > 1 && counts[label] < heldOut.length;
    if (isSvm && hasBothSides && areFlat(scores)) flat.push(label);
    calibrators.push(
      hasBothSides
        ? await run.finish(fit({ label, scoreType, scores, labels, weights }))
        : constantCalibrator(totals[label] / sum(totals)),
    );
  }
  warnOfFlatMargins(flat, instances, run);
  return { ...describeFeatures(instances), inner: [model], scoreType, calibrators };
}
