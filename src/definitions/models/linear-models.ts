import { glmPredictor, type GlmState } from '../../predictors/glm.js';
import { linearRegressionPredictor, type LinearRegressionState } from '../../predictors/linear.js';
import { logisticPredictor } from '../../predictors/logistic.js';
import type { LinearState } from '../../predictors/predictor.js';
import { linearExplainer } from '../../predictors/shapley.js';
import { survivalPredictor, type SurvivalState } from '../../predictors/survival.js';
import { svmPredictor } from '../../predictors/svm.js';
import { checking, floats, isNumber, optional, type Shape, someFloats } from '../shape.js';
import { defineModel, INPUT_SHAPE } from './define-model.js';
import type { Explaining } from './explanation.js';
import {
  classifierParams,
  contributionsCol,
  linkPredictionCol,
  marginThreshold,
  offsetCol,
  predictorParams,
  probabilisticParams,
  probabilityThreshold,
  quantileProbabilities,
  quantilesCol,
} from './params.js';
import { isFtrlState, type WithOptimizer } from './update-state.js';

const LINEAR: Shape<LinearState> = {
  ...INPUT_SHAPE,
  intercepts: floats(() => 1),
  coefficients: floats((state) => state.numFeatures * state.intercepts.length),
  means: optional(floats((state) => state.numFeatures)),
};

const explainingAs =
  (output: Explaining['output']) =>
  (state: LinearState): Explaining => ({ output, explainer: linearExplainer(state) });

export const logisticModel = defineModel({
  type: 'LogisticRegressionModel',
  params: { ...probabilisticParams, threshold: probabilityThreshold, contributionsCol },
  check: checking<LinearState & WithOptimizer>({
    ...LINEAR,
    intercepts: someFloats,
    optimizer: optional(isFtrlState(true)),
  }),
  predictor: logisticPredictor,
  explaining: explainingAs('rawPrediction'),
});

export const svmModel = defineModel({
  type: 'LinearSVCModel',
  params: { ...classifierParams, threshold: marginThreshold, contributionsCol },
  check: checking<LinearState>(LINEAR),
  predictor: (state, { threshold }) => svmPredictor(state, threshold),
  explaining: explainingAs('rawPrediction'),
});

export const linearRegressionModel = defineModel({
  type: 'LinearRegressionModel',
  params: { ...predictorParams, contributionsCol },
  check: checking<LinearRegressionState & WithOptimizer>({
    ...LINEAR,
    scale: isNumber,
    optimizer: optional(isFtrlState(false)),
  }),
  predictor: linearRegressionPredictor,
  explaining: explainingAs('prediction'),
});

export const glmModel = defineModel({
  type: 'GeneralizedLinearRegressionModel',
  params: { ...predictorParams, offsetCol, linkPredictionCol, contributionsCol },
  check: checking<GlmState>({
    ...LINEAR,
    variancePower: isNumber,
    alpha: optional(isNumber),
    link: (link) => isNumber(link) || link === 'logit' || link === 'probit' || link === 'cloglog',
  }),
  predictor: glmPredictor,
  explaining: explainingAs('linkPrediction'),
});

export const survivalModel = defineModel({
  type: 'AFTSurvivalRegressionModel',
  params: { ...predictorParams, quantileProbabilities, quantilesCol, contributionsCol },
  check: checking<SurvivalState>({ ...LINEAR, scale: isNumber }),
  predictor: (state, params) => survivalPredictor(state, params.quantileProbabilities),
  explaining: explainingAs('linkPrediction'),
});
