// The models that are neither linear nor trees.
import { badFeature, finiteNumbers, type Table, vectors } from '../../columns/access.js';
import { findNonFinite } from '../../linalg/arrays.js';
import { logOddsOutputs } from '../../predictors/classification.js';
import { factorScorer, type FactorState } from '../../predictors/factorization.js';
import { isotonicPredictor, type IsotonicState, pickFeature } from '../../predictors/isotonic.js';
import { BAYES_TYPES, bayesPredictor, type BayesState } from '../../predictors/naive-bayes.js';
import { countWeights, networkPredictor, type NetworkState } from '../../predictors/network.js';
import { oneVsRestPredictor } from '../../predictors/one-vs-rest.js';
import { fromScore, MAX_WEIGHTS, type Predictor, type PredictorState } from '../../predictors/predictor.js';
import { checking, floats, isListOf, isNumber, isSize, optional, someFloats, whole } from '../shape.js';
import { defineModel, INPUT_SHAPE } from './define-model.js';
import { classifierParams, featureIndex, predictorParams, probabilisticParams } from './params.js';
import { areBayesSums, type WithSums } from './update-state.js';

const checkFactors = checking<FactorState>({
  ...INPUT_SHAPE,
  intercept: isNumber,
  linear: floats((state) => state.numFeatures),
  factors: (value, state) => someFloats(value) && value.length % state.numFeatures === 0,
});

export const fmClassificationModel = defineModel({
  type: 'FMClassificationModel',
  params: probabilisticParams,
  check: checkFactors,
  predictor: (state, { thresholds }) => ({ ...factorScorer(state), outputs: logOddsOutputs(thresholds) }),
});

export const fmRegressionModel = defineModel({
  type: 'FMRegressionModel',
  params: predictorParams,
  check: checkFactors,
  predictor: (state) => ({ ...factorScorer(state), outputs: { predictionCol: fromScore() } }),
});

export const networkModel = defineModel({
  type: 'MultilayerPerceptronClassificationModel',
  params: probabilisticParams,
  check: checking<NetworkState>({
    ...INPUT_SHAPE,
    layers: (value, state) => isListOf(value, whole(1, MAX_WEIGHTS), 2) && value[0] === state.numFeatures,
    weights: floats((state) => countWeights(state.layers)),
  }),
  predictor: (state, { thresholds }) => networkPredictor(state, thresholds),
});

export const bayesModel = defineModel({
  type: 'NaiveBayesModel',
  params: probabilisticParams,
  check: checking<BayesState & WithSums>({
    ...INPUT_SHAPE,
    modelType: (value) => BAYES_TYPES.some((type) => type === value),
    pi: someFloats,
    theta: floats((state) => state.pi.length * state.numFeatures),
    sigma: floats((state) => (state.modelType === 'gaussian' ? state.theta.length : 0)),
    sums: optional(areBayesSums),
  }),
  predictor: (state, { thresholds }) => bayesPredictor(state, thresholds),
});

/** The other features of a vector may hold anything. */
export function readFeature(frame: Table, name: string, index: number, vectorSize?: number): Float64Array {
  if (frame.count() === 0) return new Float64Array(0);
  if (frame.require(name).type !== 'vector') return finiteNumbers(frame, name);
  const column = vectors(frame, name);
  const values = pickFeature(column.rows, index, vectorSize);
  const row = findNonFinite(values);
  if (row >= 0) throw badFeature(name, column, { row, column: index, value: values[row] });
  return values;
}

export const isotonicModel = defineModel({
  type: 'IsotonicRegressionModel',
  params: { ...predictorParams, featureIndex },
  check: checking<IsotonicState>({
    ...INPUT_SHAPE,
    numFeatures: whole(1, 1),
    boundaries: (value) => someFloats(value) && value.every((x, i) => x >= (value[i - 1] ?? -Infinity)),
    predictions: floats((state) => state.boundaries.length),
    vectorSize: optional(isSize),
  }),
  predictor: isotonicPredictor,
  pickFeature: (block, params, state) => readFeature(block, params.featuresCol, params.featureIndex, state.vectorSize),
});

export interface OneVsRestState<Binary = { readonly predictor?: Predictor }> extends PredictorState {
  readonly models: readonly Binary[];
}

export const oneVsRestModel = defineModel({
  type: 'OneVsRestModel',
  params: classifierParams,
  check: checking<OneVsRestState>({
    ...INPUT_SHAPE,
    models: (value, { models, numFeatures }) =>
      isListOf(value, Boolean, 1) &&
      models.every(
        ({ predictor }) => predictor?.numFeatures === numFeatures && predictor.outputs.rawPredictionCol?.width === 2,
      ),
  }),
  predictor: ({ models }) => oneVsRestPredictor(models.map(({ predictor }) => predictor!)),
});
