import { treeExplainer } from '../../predictors/shapley.js';
import { valueWidth } from '../../predictors/tree-nodes.js';
import { classShares, treeClassifier, treeRegressor, type TreesKind, type TreesState } from '../../predictors/trees.js';
import { checking } from '../shape.js';
import { treesFault } from './check-trees.js';
import { defineModel, INPUT_SHAPE, type ModelDefinition } from './define-model.js';
import type { Explaining } from './explanation.js';
import { contributionsCol, leafCol, predictorParams, probabilisticParams, varianceCol } from './params.js';

const checkInput = checking(INPUT_SHAPE);
const treeOutputs = { leafCol, contributionsCol };
export const classifying = { ...probabilisticParams, ...treeOutputs };
export const regressing = { ...predictorParams, ...treeOutputs };

function explaining(state: TreesState, kind: TreesKind, output: Explaining['output']): Explaining {
  const table = valueWidth(state) > 1 ? classShares(state) : state.values;
  return { output, explainer: treeExplainer(state, table, kind === 'forest' ? 1 / state.treeWeights.length : 1) };
}

function treesOfClasses<const Type extends string>(
  type: Type,
  kind: TreesKind,
): ModelDefinition<Type, typeof classifying, TreesState> {
  return defineModel({
    type,
    params: classifying,
    check: (state: TreesState) => checkInput(state) ?? treesFault(state, kind === 'tree', kind !== 'boosted'),
    predictor: (state, { thresholds }) => treeClassifier(state, kind, thresholds),
    explaining: (state) => explaining(state, kind, kind === 'boosted' ? 'rawPrediction' : 'probability'),
  });
}

function treesOfNumbers<const Type extends string, Params extends typeof regressing>(
  type: Type,
  kind: TreesKind,
  params: Params,
): ModelDefinition<Type, Params, TreesState> {
  return defineModel({
    type,
    params,
    check: (state: TreesState) => checkInput(state) ?? treesFault(state, kind === 'tree', false),
    predictor: (state) => treeRegressor(state, kind),
    explaining: (state) => explaining(state, kind, 'prediction'),
  });
}

export const treeClassificationModel = treesOfClasses('DecisionTreeClassificationModel', 'tree');
export const forestClassificationModel = treesOfClasses('RandomForestClassificationModel', 'forest');
export const gbtClassificationModel = treesOfClasses('GBTClassificationModel', 'boosted');
export const treeRegressionModel = treesOfNumbers('DecisionTreeRegressionModel', 'tree', {
  ...regressing,
  varianceCol,
});
export const forestRegressionModel = treesOfNumbers('RandomForestRegressionModel', 'forest', regressing);
export const gbtRegressionModel = treesOfNumbers('GBTRegressionModel', 'boosted', regressing);
