import type { AnyParams } from '../../core/param.js';
import type { ModelType } from '../../definitions/all.js';
import { findNonFinite } from '../../linalg/arrays.js';
import type { FactorState } from '../../predictors/factorization.js';
import { type FamilyParams, namedDistribution } from '../../predictors/glm.js';
import type { LinearRegressionState } from '../../predictors/linear.js';
import { CERTAIN_MARGIN } from '../../predictors/logistic.js';
import { ABSENT } from '../../predictors/naive-bayes.js';
import type { LinearState } from '../../predictors/predictor.js';
import type { TreesKind, TreesState } from '../../predictors/trees.js';
import type { FittedStage } from '../fitted-stage.js';
import { paramsOf } from '../saved-stage.js';
import { inOneRow, type Saved, type SparkForms, type Written } from './form.js';
import {
  doubleCell,
  inexpressible,
  matrixCell,
  oneRow,
  type Output,
  paramsJson,
  type Table,
  vectorCell,
} from './output.js';
import { readTrees } from './read-trees.js';
import { readMatrix, readVector, type Struct } from './values.js';
import { writeTrees } from './write-trees.js';

function linear({ coefficients, intercept }: Struct): LinearState {
  const values = readVector(coefficients);
  return { numFeatures: values.length, coefficients: values, intercepts: Float64Array.of(intercept) };
}

const withScale = (row: Struct): LinearRegressionState => ({ ...linear(row), scale: row.scale });

const FACTORS = {
  read(row: Struct): FactorState {
    const weights = readVector(row.linear);
    return { numFeatures: weights.length, factors: readMatrix(row.factors), linear: weights, intercept: row.intercept };
  },
  write: ({ state }: { state: FactorState }): Table =>
    oneRow({
      intercept: doubleCell(state.intercept),
      linear: vectorCell(state.linear),
      factors: matrixCell(state.factors, state.numFeatures),
    }),
};

function trees(name: string, kind: TreesKind) {
  return {
    name,
    async read({ folder, metadata, params }: Saved): Promise<TreesState> {
      const numClasses = name.startsWith('classification') && kind !== 'boosted' ? metadata.numClasses : 0;
      const nodes = await readTrees(folder, kind === 'tree', numClasses, params.impurity.toLowerCase());
      return { numFeatures: metadata.numFeatures, ...nodes };
    },
    write: ({ type, state, saved }: FittedStage<string, unknown, TreesState>, out: Output, uid: string): Written => ({
      facts: writeTrees(out, type, uid, state, paramsOf(saved)),
      params: kind === 'forest' ? paramsJson({ numTrees: state.treeWeights.length }) : {},
    }),
  };
}

/** Spark takes a few facts of a state from the parameters, where they could have been changed since the fit. */
export const MODEL_FORMS: SparkForms<ModelType> = {
  LogisticRegressionModel: inOneRow<'LogisticRegressionModel'>('classification.LogisticRegression', {
    read: (row) => ({
      numFeatures: row.numFeatures,
      coefficients: readMatrix(row.coefficientMatrix),
      intercepts: readVector(row.interceptVector).map((x) =>
        Math.abs(x) === Infinity ? Math.sign(x) * CERTAIN_MARGIN : x,
      ),
    }),
    write: ({ state: { numFeatures, coefficients, intercepts } }) =>
      oneRow({
        numClasses: ['integer', Math.max(2, intercepts.length)],
        numFeatures: ['integer', numFeatures],
        interceptVector: vectorCell(intercepts),
        coefficientMatrix: matrixCell(coefficients, intercepts.length),
        isMultinomial: ['boolean', intercepts.length > 1],
      }),
  }),

  LinearSVCModel: inOneRow<'LinearSVCModel'>('classification.LinearSVC', {
    read: linear,
    write: ({ state }) =>
      oneRow({ coefficients: vectorCell(state.coefficients), intercept: doubleCell(state.intercepts[0]) }),
  }),

  LinearRegressionModel: inOneRow<'LinearRegressionModel'>('regression.LinearRegression', {
    read: withScale,
    write: ({ state }) =>
      oneRow({
        intercept: doubleCell(state.intercepts[0]),
        coefficients: vectorCell(state.coefficients),
        scale: doubleCell(state.scale),
      }),
  }),

  AFTSurvivalRegressionModel: inOneRow<'AFTSurvivalRegressionModel'>('regression.AFTSurvivalRegression', {
    read: withScale,
    write: ({ state }) =>
      oneRow({
        coefficients: vectorCell(state.coefficients),
        intercept: doubleCell(state.intercepts[0]),
        scale: doubleCell(state.scale),
      }),
  }),

  GeneralizedLinearRegressionModel: inOneRow<'GeneralizedLinearRegressionModel'>(
    'regression.GeneralizedLinearRegression',
    {
      read: (row, params) => ({ ...linear(row), ...namedDistribution(params as FamilyParams) }),
      write({ type, state, saved }) {
        const named = namedDistribution(paramsOf(saved) as AnyParams & FamilyParams);
        if (named.link !== state.link || named.variancePower !== state.variancePower)
          throw inexpressible(type, 'its family or link was changed after the fit');
        return oneRow({ intercept: doubleCell(state.intercepts[0]), coefficients: vectorCell(state.coefficients) });
      },
    },
  ),

  FMClassificationModel: inOneRow<'FMClassificationModel'>('classification.FMClassifier', FACTORS),
  FMRegressionModel: inOneRow<'FMRegressionModel'>('regression.FMRegressor', FACTORS),

  MultilayerPerceptronClassificationModel: inOneRow<'MultilayerPerceptronClassificationModel'>(
    'classification.MultilayerPerceptronClassifier',
    {
      read: (row, { layers }) => ({ numFeatures: layers[0], layers, weights: readVector(row.weights) }),
      write: ({ state }) => oneRow({ weights: vectorCell(state.weights) }),
      more: ({ state }) => ({ params: paramsJson({ layers: state.layers }) }),
    },
  ),

  NaiveBayesModel: inOneRow<'NaiveBayesModel'>('classification.NaiveBayes', {
    read: (row, { modelType }) => ({
      numFeatures: row.theta.numCols,
      modelType,
      pi: readVector(row.pi),
      theta: readMatrix(row.theta),
      sigma: readMatrix(row.sigma),
    }),
    write({ type, state: { modelType, pi, theta, sigma } }) {
      if (modelType === 'complement' && pi.includes(ABSENT))
        throw inexpressible(type, "a class had no rows, and Spark's complement model would predict it all the same");
      if (findNonFinite(theta) >= 0)
        throw inexpressible(type, 'smoothing 0 left a probability of 0, from which Spark would compute NaN');
      return oneRow({
        pi: vectorCell(pi),
        theta: matrixCell(theta, pi.length),
        sigma: matrixCell(sigma, sigma.length && pi.length),
      });
    },
    more: ({ state }) => ({ params: paramsJson({ modelType: state.modelType }) }),
  }),

  IsotonicRegressionModel: inOneRow<'IsotonicRegressionModel'>('regression.IsotonicRegression', {
    read: (row) => ({
      numFeatures: 1,
      boundaries: Float64Array.from(row.boundaries),
      predictions: Float64Array.from(row.predictions),
    }),
    write: ({ state, saved }) =>
      oneRow({
        boundaries: [{ array: 'double' }, Array.from(state.boundaries)],
        predictions: [{ array: 'double' }, Array.from(state.predictions)],
        isotonic: ['boolean', paramsOf(saved).isotonic],
      }),
  }),

  OneVsRestModel: { name: 'classification.OneVsRest' },
  DecisionTreeClassificationModel: trees('classification.DecisionTreeClassifier', 'tree'),
  RandomForestClassificationModel: trees('classification.RandomForestClassifier', 'forest'),
  GBTClassificationModel: trees('classification.GBTClassifier', 'boosted'),
  DecisionTreeRegressionModel: trees('regression.DecisionTreeRegressor', 'tree'),
  RandomForestRegressionModel: trees('regression.RandomForestRegressor', 'forest'),
  GBTRegressionModel: trees('regression.GBTRegressor', 'boosted'),
  CalibratedClassifierModel: {
    instead: 'Use the classifier alone there, or fit on local rows and serve the model with orthant/predict or as ONNX',
  },
  BoostedTreesClassificationModel: {
    instead: 'Use GBTClassifier there, or fit on local rows and serve the model with orthant/predict or as ONNX',
  },
  BoostedTreesRegressionModel: {
    instead: 'Use GBTRegressor there, or fit on local rows and serve the model with orthant/predict or as ONNX',
  },
};
