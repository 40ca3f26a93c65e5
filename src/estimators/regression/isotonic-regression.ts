import { finiteNumbers, rowWeights } from '../../columns/access.js';
import type { ColumnKind } from '../../columns/plan.js';
import type { Accessors } from '../../core/configurable.js';
import { DataError, inStage } from '../../core/errors.js';
import { type Options, param } from '../../core/param.js';
import { formatCount, formatMegabytes } from '../../core/text.js';
import type { DataFrame } from '../../data/frame.js';
import { isotonicModel, readFeature } from '../../definitions/models/other-models.js';
import { featureIndex, predictorParams } from '../../definitions/models/params.js';
import type { TrainingScan } from '../../framework/built-in.js';
import type { FitRun } from '../../framework/fit-info.js';
import { findNonFinite } from '../../linalg/arrays.js';
import { featureName } from '../../linalg/feature-groups.js';
import { singleRow } from '../../linalg/rows.js';
import { DenseVector, toVector, type Vector, type VectorLike } from '../../linalg/vector.js';
import { type IsotonicState, pickFeature } from '../../predictors/isotonic.js';
import { fitMonotone } from '../../solvers/isotonic.js';
import { POINT_BYTES, TiedPoints } from '../../solvers/tied-points.js';
import { batchWeights } from '../../summary/tally.js';
import { PredictionEstimator } from '../prediction-estimator.js';
import { weightCol } from '../shared-params.js';
import { RegressionModel } from './regression-model.js';

const params = {
  ...predictorParams,
  weightCol,
  isotonic: param.boolean({ default: true, doc: 'Whether the function rises. With false it falls.' }),
  featureIndex,
};

/** `keep` gives the array that the fit holds on to. */
type AddBatch = (batch: DataFrame, keep?: (values: Float64Array) => Float64Array) => Promise<void>;

/** Adds the labels that have weight, until two differ. */
function addTwoLabels(found: Set<number>, labels: Float64Array, weights: Float64Array | undefined): void {
  for (let row = 0, last = NaN; row < labels.length && found.size < 2; row++)
    if (labels[row] !== last && weights?.[row] !== 0) found.add((last = labels[row]));
}

export interface IsotonicRegression extends Accessors<typeof params> {}

/** The rising or falling function of one feature that has the least squared error. */
export class IsotonicRegression extends PredictionEstimator<IsotonicRegressionModel, typeof params> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'IsotonicRegression', params }, options);
  }

  /** @internal */
  protected override get featureKind(): ColumnKind {
    return 'numbers or vectors';
  }

  /** @internal */
  protected async train(frame: DataFrame, run: FitRun): Promise<IsotonicRegressionModel> {
    const model = await this.fitBatches(frame, (add) => add(frame), Infinity, run);
    return model.attachSummary(frame, [0]);
  }

  /** @internal */
  protected override async trainOnScan(
    { scan, sample, columns }: TrainingScan,
    run: FitRun,
  ): Promise<IsotonicRegressionModel> {
    // Copies, since a view may keep all of its batch alive.
    const each = (add: AddBatch): Promise<void> => scan.each(run, columns, (batch) => add(batch, (own) => own.slice()));
    return (await this.fitBatches(sample, each, run.memory, run)).attachHistory([0]);
  }

  /** @internal */
  private async fitBatches(
    first: DataFrame,
    each: (add: AddBatch) => Promise<void>,
    memory: number,
    run: FitRun,
  ): Promise<IsotonicRegressionModel> {
    const { featuresCol, featureIndex, labelCol, weightCol, isotonic } = this.params;
    const points = new TiedPoints(memory);
    const someLabels = new Set<number>();
    await each(async (batch, keep = (values) => values) => {
      const feature = readFeature(batch, featuresCol, featureIndex);
      await run.pause();
      const [labels, weights] = [finiteNumbers(batch, labelCol), batchWeights(batch, weightCol)];
      await run.pause();
      addTwoLabels(someLabels, labels, weights);
      await run.finish(points.add(keep(feature), keep(labels), weights && keep(weights)));
    });
    // No row has weight, which this reports.
    if (someLabels.size === 0) rowWeights(first, weightCol);
    if (points.numDistinct * POINT_BYTES > memory)
      run.warn(
        `The fit keeps each different value of the feature, and at least ${formatCount(points.numDistinct)} of them took about ${formatMegabytes(points.numDistinct * POINT_BYTES)}, but memory is ${formatMegabytes(memory)}. Raise memory, or round the feature.`,
      );
    const staircase = await run.finish(fitMonotone(await run.finish(points.finish()), isotonic));
    if (findNonFinite(staircase.predictions) >= 0)
      throw new DataError('the labels or weights overflow. Scale them down.');
    const { boundaries, predictions } = staircase;
    if (boundaries.length > 1 && predictions[0] === predictions.at(-1) && someLabels.size > 1)
      run.warn(
        `The fit is a constant, because the label does not ${isotonic ? 'rise' : 'fall'} with the feature. Try isotonic: ${!isotonic}.`,
      );
    const column = first.require(featuresCol);
    const vectorSize = column.type === 'vector' ? column.rows.numCols : undefined;
    const name = vectorSize
      ? (featureName(column.metadata?.features ?? [], featureIndex) ?? `${featuresCol}_${featureIndex}`)
      : featuresCol;
    const state = { numFeatures: 1, features: [{ name }], ...staircase, vectorSize };
    return new IsotonicRegressionModel(state, this.options);
  }
}

export interface IsotonicRegressionModel extends Accessors<typeof params> {}

/** It interpolates between its boundaries, and is flat outside them. */
export class IsotonicRegressionModel extends RegressionModel<IsotonicState, typeof params> {
  /** @internal */
  constructor(state: IsotonicState, options: Options<typeof params>) {
    super({ ...isotonicModel, params }, state, options);
  }

  /** The feature values at which the function bends, rising. */
  get boundaries(): Vector {
    return new DenseVector(this.state.boundaries.slice());
  }

  /** The function's value at each boundary. */
  get predictions(): Vector {
    return new DenseVector(this.state.predictions.slice());
  }

  /** Takes the feature itself, or a vector that has it at `featureIndex`. */
  override predict(feature: number | VectorLike): number {
    if (typeof feature === 'number') return super.predict([feature]);
    return inStage(this.definition.type, () =>
      super.predict(
        pickFeature(singleRow(toVector(feature, 'features')), this.params.featureIndex, this.state.vectorSize),
      ),
    );
  }

  /** @internal */
  override description(): string {
    return `${super.description()}, numBoundaries=${this.state.boundaries.length}`;
  }
}
