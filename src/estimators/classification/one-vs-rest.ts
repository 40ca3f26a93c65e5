import { numericColumn } from '../../columns/column.js';
import type { Accessors } from '../../core/configurable.js';
import { ParameterError } from '../../core/errors.js';
import { invalid, type Options, param } from '../../core/param.js';
import { sideBySide } from '../../core/side-by-side.js';
import type { DataFrame } from '../../data/frame.js';
import { oneVsRestModel, type OneVsRestState } from '../../definitions/models/other-models.js';
import { classifierParams } from '../../definitions/models/params.js';
import type { ColumnPlan } from '../../columns/plan.js';
import type { FitRun } from '../../framework/fit-info.js';
import { copyStages, type Estimator, type Model } from '../../framework/stage.js';
import { type PredictorState, requireWeightCount } from '../../predictors/predictor.js';
import { classWeights, describeFeatures, readInstances } from '../instances.js';
import { OUTPUT_COLUMNS, PredictionEstimator } from '../prediction-estimator.js';
import { weightCol } from '../shared-params.js';
import { whileCached } from '../shared-rows.js';
import { extraInputs } from '../wrappers.js';
import { ClassificationModel } from './classification-model.js';

export type BinaryModel = ClassificationModel<PredictorState, typeof classifierParams>;

export function checkClassifier(classifier: Estimator, name: string): Estimator {
  if (classifier instanceof PredictionEstimator && classifier.hasParam('rawPredictionCol')) return classifier;
  throw invalid(name, "one of orthant's classifiers", classifier);
}

const params = {
  ...classifierParams,
  weightCol,
  classifier: param.custom(
    { default: undefined, doc: 'The classifier that tells each class from the others.' },
    checkClassifier,
  ),
  parallelism: param.number({
    default: 1,
    min: 1,
    integer: true,
    doc: 'The most classes to fit at once, which speeds up small fits. It changes no result.',
  }),
};

type State = OneVsRestState<BinaryModel>;

function indicator(labels: Float64Array, label: number): Float64Array {
  const isOwn = new Float64Array(labels.length);
  for (let row = 0; row < labels.length; row++) isOwn[row] = Number(labels[row] === label);
  return isOwn;
}

/** Fits the models that tell each class from the rest. Their warnings name the class, and come in the classes' order. */
export function fitClasses(
  classifier: Estimator,
  numClasses: number,
  frameFor: (label: number) => DataFrame,
  parallelism: number,
  run: FitRun,
): Promise<BinaryModel[]> {
  const labels = Array.from({ length: numClasses }, (_, label) => label);
  return sideBySide(labels, parallelism, async (label, _, inOrder) => {
    const warnings: string[] = [];
    const onWarning = (message: string): void => void warnings.push(`Class ${label}: ${message}`);
    const fitting = classifier.fit(frameFor(label), { ...run.options, onWarning });
    const model = await fitting.finally(() => inOrder(() => warnings.forEach((message) => run.warn(message))));
    inOrder(() => run.absorb({ ...model.fitInfo, warnings: [] }));
    return model as BinaryModel;
  });
}

// oxlint-disable-next-line no-unused-vars -- merged declarations must have the same type parameters
export interface OneVsRest<M> extends Omit<Accessors<typeof params>, 'setClassifier'> {
  setClassifier<Next extends Model>(classifier: Estimator<Next>): OneVsRest<Next>;
}

/** Makes a classifier of many classes from one of two. The fits share one copy of the features. */
export class OneVsRest<M extends Model = Model> extends PredictionEstimator<OneVsRestModel<M>, typeof params> {
  constructor(options?: Omit<Options<typeof params>, 'classifier'> & { readonly classifier?: Estimator<M> }) {
    super({ type: 'OneVsRest', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    super.planColumns(plan);
    for (const name of extraInputs(this).keys()) plan.need(name, 'numbers');
  }

  /** @internal */
  override get heldColumn(): string | undefined {
    return this.params.classifier?.heldColumn === undefined ? undefined : this.params.featuresCol;
  }

  /** @internal */
  override get inPlaceColumn(): string | undefined {
    return this.params.classifier?.inPlaceColumn === undefined ? undefined : this.params.featuresCol;
  }

  /** @internal */
  protected async train(frame: DataFrame, run: FitRun): Promise<OneVsRestModel<M>> {
    const instances = readInstances(frame, this.params);
    const classes = classWeights(frame, instances);
    requireWeightCount(classes.length * instances.features.rows.numCols);
    const classifier = this.binaryClassifier(run);
    const outputs = Object.keys(OUTPUT_COLUMNS).map((name) => classifier.anyParams[name]);
    const inputs = [...frame.data].filter(([name]) => name !== instances.labelCol && !outputs.includes(name));
    const frameFor = (label: number): DataFrame =>
      frame.withData([...inputs, [instances.labelCol, numericColumn(indicator(instances.labels, label))]]);
    const models = await whileCached(frame, this.heldColumn, run, () =>
      fitClasses(classifier, classes.length, frameFor, this.params.parallelism, run),
    );
    if (models.some(({ numClasses }) => numClasses !== 2))
      throw new ParameterError('the classifier must make models of two classes');
    return new OneVsRestModel<M>({ ...describeFeatures(instances), models }, this.options).attachSummary(frame, [0]);
  }

  /** @internal */
  binaryClassifier(run: FitRun): Estimator {
    const { classifier, featuresCol, labelCol, weightCol: weights } = this.params;
    if (!classifier) throw new ParameterError('classifier is not set. Give one, such as new LogisticRegression().');
    const takesWeights = classifier.hasParam('weightCol');
    if (weights && !takesWeights) run.warn(`weightCol has no effect, because ${classifier.typeName} takes no weights.`);
    return classifier.copy({ featuresCol, labelCol, ...(weights && takesWeights && { weightCol: weights }) });
  }
}

// oxlint-disable-next-line no-unused-vars -- merged declarations must have the same type parameters
export interface OneVsRestModel<M> extends Accessors<typeof params> {}

/** It predicts the class whose own model gives the highest raw score. */
export class OneVsRestModel<M extends Model = Model> extends ClassificationModel<State, typeof params> {
  /** @internal */
  constructor(state: State, options: Options<typeof params>) {
    super({ ...oneVsRestModel, params }, state, options);
  }

  /** The binary model of each class. */
  get models(): M[] {
    return [...this.state.models] as unknown as M[];
  }

  override copy(overrides: Options<typeof params> = {}): this {
    return Object.assign(super.copy(overrides), { state: { ...this.state, models: copyStages(this.state.models) } });
  }

  override releaseTrainingData(): this {
    for (const model of this.state.models) model.releaseTrainingData();
    return super.releaseTrainingData();
  }
}
