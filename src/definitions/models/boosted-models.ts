import {
  boostedClassifier,
  type BoostedLossType,
  boostedRegressor,
  type BoostedState,
  CLASS_LOSSES,
  hasLogLink,
  NUMBER_LOSSES,
} from '../../predictors/boosted.js';
import { treeExplainer } from '../../predictors/shapley.js';
import { checking, isNumber, optional, someFloats } from '../shape.js';
import { treesFault } from './check-trees.js';
import { defineModel, INPUT_SHAPE } from './define-model.js';
import type { Explaining } from './explanation.js';
import { classifying, regressing } from './tree-models.js';

function checkBoosted(losses: readonly BoostedLossType[]): (state: BoostedState) => string | undefined {
  const checkOwn = checking<
    Pick<BoostedState, keyof typeof INPUT_SHAPE | 'lossType' | 'lossSetting' | 'baseScores' | 'heldOutLosses'>
  >({
    ...INPUT_SHAPE,
    lossType: (value) => losses.some((loss) => loss === value),
    lossSetting: isNumber,
    baseScores: (value, { lossType }) => someFloats(value) && value.length > 1 === (lossType === 'softmax'),
    heldOutLosses: optional(someFloats),
  });
  return (state) =>
    checkOwn(state) ??
    treesFault(state, false, false) ??
    (state.treeWeights.length % state.baseScores.length === 0 ? undefined : 'treeWeights');
}

const explaining = (state: BoostedState, output: Explaining['output']): Explaining => ({
  output,
  explainer: treeExplainer(state, state.values, 1, state.baseScores),
});

export const boostedClassificationModel = defineModel({
  type: 'BoostedTreesClassificationModel',
  params: classifying,
  check: checkBoosted(CLASS_LOSSES),
  predictor: (state, { thresholds }) => boostedClassifier(state, thresholds),
  explaining: (state) => explaining(state, 'rawPrediction'),
});

export const boostedRegressionModel = defineModel({
  type: 'BoostedTreesRegressionModel',
  params: regressing,
  check: checkBoosted(NUMBER_LOSSES),
  predictor: boostedRegressor,
  explaining: (state) => explaining(state, hasLogLink(state.lossType) ? 'linkPrediction' : 'prediction'),
});
