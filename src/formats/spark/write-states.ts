// What each kind of model has learnt, as the one row of its `data`.
import { findNonFinite } from '../../linalg/arrays.js';
import { columnPairs } from '../../predictors/features/column-pairs.js';
import type { ValueLists } from '../../predictors/features/map-values.js';
import { type FamilyParams, namedDistribution } from '../../predictors/glm.js';
import { ABSENT } from '../../predictors/naive-bayes.js';
import type { SavedParams } from '../saved-stage.js';
import { inexpressible, type Table } from './output.js';
import type { SqlType } from './schema.js';
import { matrixStruct, vectorStruct } from './values.js';

type Cell = readonly [SqlType, unknown];

/** Spark reads some tables by position, so the order of the columns matters. */
export function oneRow(cells: Record<string, Cell>): Table {
  const entries = Object.entries(cells);
  return {
    struct: entries.map(([name, [type]]) => [name, type]),
    rows: [Object.fromEntries(entries.map(([name, [, value]]) => [name, value]))],
  };
}

const double = (value: number): Cell => ['double', value];
const vector = (values: Float64Array): Cell => ['Vector', vectorStruct(values)];
const matrix = (values: Float64Array, numRows: number): Cell => ['Matrix', matrixStruct(values, numRows)];

const factors = (state: SavedParams): Table =>
  oneRow({
    intercept: double(state.intercept),
    linear: vector(state.linear),
    factors: matrix(state.factors, state.numFeatures),
  });

export const STATE_WRITERS: Record<string, (state: SavedParams, params: SavedParams) => Table> = {
  LogisticRegressionModel: ({ numFeatures, coefficients, intercepts }) =>
    oneRow({
      numClasses: ['integer', Math.max(2, intercepts.length)],
      numFeatures: ['integer', numFeatures],
      interceptVector: vector(intercepts),
      coefficientMatrix: matrix(coefficients, intercepts.length),
      isMultinomial: ['boolean', intercepts.length > 1],
    }),
  LinearSVCModel: (state) =>
    oneRow({ coefficients: vector(state.coefficients), intercept: double(state.intercepts[0]) }),
  LinearRegressionModel: (state) =>
    oneRow({
      intercept: double(state.intercepts[0]),
      coefficients: vector(state.coefficients),
      scale: double(state.scale),
    }),
  AFTSurvivalRegressionModel: (state) =>
    oneRow({
      coefficients: vector(state.coefficients),
      intercept: double(state.intercepts[0]),
      scale: double(state.scale),
    }),
  GeneralizedLinearRegressionModel(state, params) {
    const named = namedDistribution(params as FamilyParams);
    if (named.link !== state.link || named.variancePower !== state.variancePower)
      throw inexpressible('GeneralizedLinearRegressionModel', 'its family or link was changed after the fit');
    return oneRow({ intercept: double(state.intercepts[0]), coefficients: vector(state.coefficients) });
  },
  FMClassificationModel: factors,
  FMRegressionModel: factors,
  MultilayerPerceptronClassificationModel: (state) => oneRow({ weights: vector(state.weights) }),
  NaiveBayesModel({ modelType, pi, theta, sigma }) {
    if (modelType === 'complement' && pi.includes(ABSENT))
      throw inexpressible(
        'NaiveBayesModel',
        "a class had no rows, and Spark's complement model would predict it all the same",
      );
    if (findNonFinite(theta) >= 0)
      throw inexpressible('NaiveBayesModel', 'smoothing 0 left a probability of 0, from which Spark would compute NaN');
    return oneRow({ pi: vector(pi), theta: matrix(theta, pi.length), sigma: matrix(sigma, sigma.length && pi.length) });
  },
  IsotonicRegressionModel: (state, params) =>
    oneRow({
      boundaries: [{ array: 'double' }, Array.from(state.boundaries)],
      predictions: [{ array: 'double' }, Array.from(state.predictions)],
      isotonic: ['boolean', params.isotonic],
    }),
  StringIndexerModel: (state) => oneRow({ labelsArray: [{ array: { array: 'string' } }, state.labelsArray] }),
  OneHotEncoderModel: (state) => oneRow({ categorySizes: [{ array: 'integer' }, state.categorySizes] }),
  StandardScalerModel: (state) => oneRow({ std: vector(state.std), mean: vector(state.mean) }),
  MinMaxScalerModel: (state) =>
    oneRow({ originalMin: vector(state.originalMin), originalMax: vector(state.originalMax) }),
  ImputerModel: (state, params) =>
    oneRow(Object.fromEntries(columnPairs(params).map(({ input }, i) => [input, double(state.surrogates[i])]))),
  VectorIndexerModel(state) {
    const maps = (state.categories as ValueLists).flatMap((values, feature) =>
      values ? [[feature, new Map(values.map((value, index) => [value, index]))] as const] : [],
    );
    return oneRow({
      numFeatures: ['integer', state.categories.length],
      categoryMaps: [{ map: ['integer', { map: ['double', 'integer'] }] }, new Map(maps)],
    });
  },
};
