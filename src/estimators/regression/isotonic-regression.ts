import { finiteNumbers, rowWeights } from '../../columns/access.js';
import type { ColumnKind } from '../../columns/plan.js';
import type { Accessors } from '../../core/configurable.js';
import { DataError, inStage } from '../../core/errors.js';
import { type Options, param } from '../../core/param.js';
import type { DataFrame } from '../../data/frame.js';
import { isotonicModel, readFeature } from '../../definitions/models/other-models.js';
import { featureIndex, predictorParams } from '../../definitions/models/params.js';
import type { FitRun } from '../../framework/fit-info.js';
import { findNonFinite } from '../../linalg/arrays.js';
import { featureName } from '../../linalg/feature-groups.js';
import { singleRow } from '../../linalg/rows.js';
import { DenseVector, toVector, type Vector, type VectorLike } from '../../linalg/vector.js';
import { type IsotonicState, pickFeature } from '../../predictors/isotonic.js';
import { fitMonotone } from '../../solvers/isotonic.js';
import { measureValues } from '../../solvers/moments.js';
import { PredictionEstimator } from '../prediction-estimator.js';
import { weightCol } from '../shared-params.js';
import { RegressionModel } from './regression-model.js';

const params = {
  ...predictorParams,
  weightCol,
  isotonic: param.boolean({ default: true, doc: 'Whether the function rises. With false it falls.' }),
  featureIndex,
};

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
    const { featuresCol, featureIndex, labelCol, isotonic } = this.params;
    const feature = readFeature(frame, featuresCol, featureIndex);
    await run.pause();
    const [labels, weights] = [finiteNumbers(frame, labelCol), rowWeights(frame, this.params.weightCol)];
    await run.pause();
    const staircase = await run.finish(fitMonotone(feature, labels, weights, isotonic));
    if (findNonFinite(staircase.predictions) >= 0)
      throw new DataError('the labels or weights overflow. Scale them down.');
    const { boundaries, predictions } = staircase;
    if (boundaries.length > 1 && predictions[0] === predictions.at(-1) && measureValues(labels, weights).scatter > 0)
      run.warn(
        `The fit is a constant, because the label does not ${isotonic ? 'rise' : 'fall'} with the feature. Try isotonic: ${!isotonic}.`,
      );
    const column = frame.require(featuresCol);
    const vectorSize = column.type === 'vector' ? column.rows.numCols : undefined;
    const name = vectorSize
      ? (featureName(column.metadata?.features ?? [], featureIndex) ?? `${featuresCol}_${featureIndex}`)
      : featuresCol;
    const state = { numFeatures: 1, features: [{ name }], ...staircase, vectorSize };
    return new IsotonicRegressionModel(state, this.options).attachSummary(frame, [0]);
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
