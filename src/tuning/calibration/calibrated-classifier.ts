import { ColumnPlan } from '../../columns/plan.js';
import type { Accessors } from '../../core/configurable.js';
import { DataError, ParameterError } from '../../core/errors.js';
import { type Options, param, type ParamTable } from '../../core/param.js';
import type { Run } from '../../core/run.js';
import type { DataFrame } from '../../data/frame.js';
import { findRows } from '../../data/row-groups.js';
import { withCollected } from '../../data/scan/collect.js';
import { selectFrame } from '../../data/selection.js';
import { calibratedModel } from '../../definitions/models/calibrated-model.js';
import { probabilisticParams } from '../../definitions/models/params.js';
import { ProbabilisticModel } from '../../estimators/classification/classification-model.js';
import type { FMClassificationModel } from '../../estimators/classification/fm-classifier.js';
import type { GBTClassificationModel } from '../../estimators/classification/gbt-classifier.js';
import type { LinearSVCModel } from '../../estimators/classification/linear-svc.js';
import {
  type BinaryModel,
  checkClassifier,
  OneVsRest,
  type OneVsRestModel,
} from '../../estimators/classification/one-vs-rest.js';
import { type ColumnNames, countClasses, type Instances, readInstances } from '../../estimators/instances.js';
import { OUTPUT_COLUMNS, PredictionEstimator } from '../../estimators/prediction-estimator.js';
import { seedParam } from '../../estimators/shared-params.js';
import { whileCached } from '../../estimators/shared-rows.js';
import { extraInputs, isBinaryOnly, layersOf, learnerOf } from '../../estimators/wrappers.js';
import type { FitRun } from '../../framework/fit-info.js';
import type { TrainingScan } from '../../framework/scan-training.js';
import type { Estimator, Model } from '../../framework/stage.js';
import { pagesOf } from '../../linalg/paged-rows.js';
import type { CalibratedState } from '../../predictors/calibrated.js';
import { fitCalibrated } from './fit.js';

const params = {
  ...probabilisticParams,
  weightCol: param.string({
    default: undefined,
    doc: "The column of row weights, for the classifier and the calibration. Unset or empty, it is the classifier's.",
  }),
  classifier: param.custom(
    {
      default: undefined,
      doc: 'The classifier whose scores become probabilities. Its featuresCol and labelCol count unless they are set here.',
    },
    checkClassifier,
  ),
  method: param.choice({
    of: ['sigmoid', 'isotonic'],
    default: 'sigmoid',
    doc: "sigmoid is Platt's scaling. isotonic fits any rising curve, and needs a thousand rows or more.",
  }),
  numFolds: param.number({
    default: 5,
    min: 2,
    integer: true,
    doc: 'The number of folds. The classifier is fitted once without each, and once on all rows.',
  }),
  seed: seedParam(0),
};

type State = CalibratedState<BinaryModel>;
type Layer = Estimator<Model, ParamTable>;

/** The outermost setting of each. */
function inputsOf(estimator: Estimator): Partial<ColumnNames> {
  const layers = layersOf(estimator) as Layer[];
  const settings = ['featuresCol', 'labelCol', 'weightCol'].flatMap((name) => {
    const setter = layers.find((layer) => layer.anyParams[name] && layer.isSet(name));
    return setter ? [[name, setter.anyParams[name]]] : [];
  });
  return Object.fromEntries(settings);
}

// oxlint-disable-next-line no-unused-vars -- merged declarations must have the same type parameters
export interface CalibratedClassifier<M> extends Omit<Accessors<typeof params>, 'setClassifier'> {
  setClassifier<Next extends Model>(classifier: Estimator<Next>): CalibratedClassifier<Next>;
}

/**
 * Turns any classifier's scores into probabilities that match how often each class occurs, as measured out of fold.
 *
 * @example
 * const classifier = new LinearSVC({ regParam: 0.01 });
 * const calibrated = await new CalibratedClassifier({ classifier, method: 'sigmoid' }).fit(training);
 */
export class CalibratedClassifier<M extends Model = Model> extends PredictionEstimator<
  CalibratedClassifierModel<M>,
  typeof params
> {
  constructor(options?: Omit<Options<typeof params>, 'classifier'> & { readonly classifier?: Estimator<M> }) {
    super({ type: 'CalibratedClassifier', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    super.planColumns.call(this.copy(inputsOf(this)), plan);
    for (const [name, parameter] of extraInputs(this)) {
      plan.need(name, 'numbers');
      plan.warnIfFeature(name, parameter);
    }
  }

  /** @internal */
  override get heldColumn(): string | undefined {
    return this.params.classifier?.heldColumn && this.columnNames.featuresCol;
  }

  /** @internal */
  override get inPlaceColumn(): string | undefined {
    return this.params.classifier?.inPlaceColumn && this.columnNames.featuresCol;
  }

  /** @internal Folds cannot be cut from pages. */
  protected override trainOnScan({ scan, columns }: TrainingScan, run: FitRun): Promise<CalibratedClassifierModel<M>> {
    return withCollected(scan, { columns }, run, (frame) => this.train(frame, run));
  }

  /** @internal */
  protected async train(frame: DataFrame, run: FitRun): Promise<CalibratedClassifierModel<M>> {
    const rows = await this.rowsWithWeight(frame, run);
    const instances = readInstances(rows, this.columnNames);
    const classifier = this.classifierFor(rows, instances, run);
    const state = await whileCached(rows, this.heldColumn, run, () =>
      fitCalibrated(classifier, rows, instances, this.params, run),
    );
    return new CalibratedClassifierModel<M>(state, { ...this.options, ...inputsOf(this) }).attachSummary(frame, [0]);
  }

  private get columnNames(): ColumnNames {
    return { ...this.params, ...inputsOf(this) };
  }

  /** The columns that the fit reads. A row of weight 0 takes no place in a fold. */
  private async rowsWithWeight(frame: DataFrame, run: Run): Promise<DataFrame> {
    const { features, labels, labelCol, weights, totals } = readInstances(frame, this.columnNames);
    countClasses(labels, labelCol);
    if (totals.total === Infinity)
      throw new DataError('the weights are so large that their sum overflows. Scale them down.');
    // A one-vs-rest around this stage may have paged them.
    if (pagesOf(features.rows))
      throw new DataError('it needs all rows in memory. Raise memory, or fit on a part of the scan.', {
        option: 'memory',
      });
    const plan = new ColumnPlan(frame);
    this.planColumns(plan);
    const inputs = frame.select([...plan.needed]);
    if (totals.count === labels.length) return inputs;
    const picks = await run.finish(findRows(labels.length, (row) => weights![row] > 0));
    return run.finish(selectFrame(inputs, picks, () => true));
  }

  private classifierFor(rows: DataFrame, { featuresCol, labelCol, weightCol, labels }: Instances, run: Run): Estimator {
    const given = this.params.classifier?.copy();
    if (!given) throw new ParameterError('classifier is not set. Give one, such as new LinearSVC().');
    const classifier =
      isBinaryOnly(given) && countClasses(labels, labelCol) > 2 ? new OneVsRest({ classifier: given }) : given;
    for (const layer of layersOf(classifier) as Layer[]) {
      const taken = Object.keys(OUTPUT_COLUMNS).filter((name) => rows.data.has(layer.anyParams[name] as string));
      layer.setAnyParams({ featuresCol, labelCol, ...Object.fromEntries(taken.map((name) => [name, ''])) });
      const cut = ['threshold', 'thresholds'].find((name) => layer.hasParam(name) && layer.isSet(name));
      if (cut) run.warn(`The ${layer.typeName}'s ${cut} has no effect. Set thresholds on the CalibratedClassifier.`);
    }
    const learner = learnerOf(classifier);
    if (!weightCol) return classifier;
    if (learner.hasParam('weightCol')) for (const layer of layersOf(classifier)) layer.setAnyParams({ weightCol });
    else run.warn(`weightCol weights only the calibration, because ${learner.typeName} takes no weights.`);
    return classifier;
  }
}

/** A classifier of two classes is fitted one-vs-rest if the data has more. */
type Fitted<M extends Model> = M extends LinearSVCModel | GBTClassificationModel | FMClassificationModel
  ? M | OneVsRestModel<M>
  : M;

// oxlint-disable-next-line no-unused-vars -- merged declarations must have the same type parameters
export interface CalibratedClassifierModel<M> extends Accessors<typeof params> {}

/** Its raw prediction is the probability too. */
export class CalibratedClassifierModel<M extends Model = Model> extends ProbabilisticModel<State, typeof params> {
  /** @internal */
  constructor(state: State, options: Options<typeof params>) {
    super({ ...calibratedModel, params }, state, options);
  }

  /** The classifier, fitted on all rows. Its outputs are not calibrated. */
  get classifierModel(): Fitted<M> {
    return this.state.inner[0] as Model as Fitted<M>;
  }

  override copy(overrides: Options<typeof params> = {}): this {
    return Object.assign(super.copy(overrides), { state: { ...this.state, inner: [this.state.inner[0].copy()] } });
  }

  override releaseTrainingData(): this {
    this.state.inner[0].releaseTrainingData();
    return super.releaseTrainingData();
  }

  /** @internal */
  override description(): string {
    return this.heading(`method=${this.params.method}`, `classifier=${this.state.inner[0].typeName}`);
  }
}
