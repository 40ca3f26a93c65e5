// Each model's outputs, by the parameter that names the column.
import type { ModelType } from '../definitions/all.js';
import { binaryModels } from '../formats/built-in-stages.js';
import type { Fitted, FittedStage } from '../formats/fitted-stage.js';
import { type BoostedState, hasLogLink } from '../predictors/boosted.js';
import type { CalibratedState } from '../predictors/calibrated.js';
import { type GlmState, meanRange } from '../predictors/glm.js';
import { binaryThreshold } from '../predictors/logistic.js';
import { valueWidth } from '../predictors/tree-nodes.js';
import { classShares, leavesBefore, type TreesKind, type TreesState } from '../predictors/trees.js';
import { calibratedProbabilities } from './calibration.js';
import type { Columns } from './columns.js';
import type { Graph } from './graph.js';
import { factorScores, gaussianScores, isotonicScores, linearScores, networkScores } from './scores.js';
import { treeSums } from './trees.js';

type Tensors = Record<string, string>;
type Classifying = { readonly thresholds?: readonly number[] };

function classes(graph: Graph, raw: string, probability: string, thresholds?: readonly number[]): Tensors {
  // A threshold of 0 wins for any probability above 0.
  const factors = thresholds?.map((threshold) => (threshold > 0 ? 1 / threshold : 1e38));
  const merits = factors ? graph.op('Mul', [probability, graph.floats(factors)]) : raw;
  return {
    rawPredictionCol: raw,
    probabilityCol: probability,
    predictionCol: graph.toFloat(graph.op('ArgMax', [merits], { axis: 1 })),
  };
}

const signed = (graph: Graph, margin: string): string => graph.op('Mul', [margin, graph.floats([-1, 1])]);

function softmaxClasses(graph: Graph, raw: string, { thresholds }: Classifying): Tensors {
  return classes(graph, raw, graph.op('Softmax', [raw]), thresholds);
}

function twoClasses(graph: Graph, margin: string, { thresholds }: Classifying, factor = 1): Tensors {
  const raw = signed(graph, margin);
  // Runtimes approximate Sigmoid, and lose small probabilities that Softmax keeps.
  return classes(graph, raw, graph.op('Softmax', [graph.op('Mul', [raw, factor / 2])]), thresholds);
}

const above = (graph: Graph, score: string, limit: number): string =>
  graph.toFloat(graph.op('Greater', [score, limit]));

function glmMean(graph: Graph, eta: string, state: GlmState): string {
  const { link } = state;
  const negated = (tensor: string): string => graph.op('Neg', [tensor]);
  const exp = (tensor: string): string => graph.op('Exp', [tensor]);
  if (link === 0) return exp(eta);
  if (link === 'logit') return graph.op('Reciprocal', [graph.op('Add', [exp(negated(eta)), 1])]);
  if (link === 'cloglog') return graph.op('Sub', [1, exp(negated(exp(eta)))]);
  if (link === 'probit')
    return graph.op('Add', [graph.op('Mul', [graph.op('Erf', [graph.op('Mul', [eta, Math.SQRT1_2])]), 0.5]), 0.5]);
  const mean = graph.op('Pow', [eta, 1 / link]);
  return state.variancePower === 0
    ? mean
    : graph.op('Where', [graph.op('LessOrEqual', [mean, 0]), meanRange(state)[0], mean]);
}

type TreesStage = FittedStage<
  string,
  Classifying & { readonly leafCol: string; readonly varianceCol?: string },
  TreesState
>;

function leafOutputs(graph: Graph, x: string, { state, params }: Pick<TreesStage, 'state' | 'params'>): Tensors {
  const { treeWeights, roots } = state;
  const outputs: Tensors = {};
  if (params.varianceCol) outputs.varianceCol = treeSums(graph, x, state, 1, (node) => [[0, state.impurities[node]]]);
  if (params.leafCol) {
    const before = leavesBefore(state);
    outputs.leafCol = treeSums(graph, x, state, treeWeights.length, (node, tree) => [
      [tree, before[node] - before[roots[tree]]],
    ]);
  }
  return outputs;
}

function boostedScores(graph: Graph, x: string, state: BoostedState): string {
  const { baseScores, treeWeights, values } = state;
  const sums = treeSums(graph, x, state, baseScores.length, (node, tree) => [
    [tree % baseScores.length, treeWeights[tree] * values[node]],
  ]);
  return graph.op('Add', [sums, graph.floats(baseScores)]);
}

function treeOutputs(
  graph: Graph,
  x: string,
  { state, params }: TreesStage,
  kind: TreesKind,
  hasClasses: boolean,
): Tensors {
  const { treeWeights } = state;
  const width = valueWidth(state);
  const table = kind === 'forest' && hasClasses ? classShares(state) : state.values;
  const sums = treeSums(graph, x, state, width, (node, tree) =>
    Array.from({ length: width }, (_, k) => [k, treeWeights[tree] * table[node * width + k]]),
  );
  const more = leafOutputs(graph, x, { state, params });
  if (!hasClasses)
    return { ...more, predictionCol: kind === 'forest' ? graph.op('Div', [sums, treeWeights.length]) : sums };
  if (kind === 'boosted') return { ...more, ...twoClasses(graph, sums, params, 2) };
  return { ...more, ...classes(graph, sums, graph.op('Div', [sums, graph.sum(sums)]), params.thresholds) };
}

const trees =
  (kind: TreesKind, hasClasses: boolean) =>
  (stage: TreesStage, x: string, { graph }: Columns): Tensors =>
    treeOutputs(graph, x, stage, kind, hasClasses);

const MODEL_OUTPUTS: { readonly [Type in ModelType]: (stage: Fitted<Type>, x: string, columns: Columns) => Tensors } = {
  LogisticRegressionModel({ state, params }, x, { graph }) {
    const scores = linearScores(graph, x, state);
    if (state.intercepts.length > 1) return softmaxClasses(graph, scores, params);
    const threshold = binaryThreshold(params);
    return {
      ...twoClasses(graph, scores, {}),
      predictionCol: above(graph, scores, Math.log(threshold / (1 - threshold))),
    };
  },

  LinearSVCModel({ state, params }, x, { graph }) {
    const scores = linearScores(graph, x, state);
    return { rawPredictionCol: signed(graph, scores), predictionCol: above(graph, scores, params.threshold) };
  },

  LinearRegressionModel: ({ state }, x, { graph }) => ({ predictionCol: linearScores(graph, x, state) }),

  GeneralizedLinearRegressionModel({ state, params: { offsetCol } }, x, columns) {
    const { graph } = columns;
    const scores = linearScores(graph, x, state);
    const eta = offsetCol ? graph.op('Add', [scores, columns.ofWidth(offsetCol, 1)]) : scores;
    return { predictionCol: glmMean(graph, eta, state), linkPredictionCol: eta };
  },

  AFTSurvivalRegressionModel({ state, params, predictor }, x, { graph }) {
    const time = graph.op('Exp', [linearScores(graph, x, state)]);
    const factors = new Float64Array(params.quantileProbabilities.length);
    predictor!.outputs.quantilesCol.write(Float64Array.of(0), 0, factors, 0);
    return { predictionCol: time, quantilesCol: graph.op('Mul', [time, graph.floats(factors)]) };
  },

  NaiveBayesModel({ state, params, predictor }, x, { graph }) {
    const raw = predictor!.linear ? linearScores(graph, x, predictor!.linear) : gaussianScores(graph, x, state);
    return softmaxClasses(graph, state.modelType === 'complement' ? graph.op('LogSoftmax', [raw]) : raw, params);
  },

  MultilayerPerceptronClassificationModel: ({ state, params }, x, { graph }) =>
    softmaxClasses(graph, networkScores(graph, x, state), params),
  FMClassificationModel: ({ state, params }, x, { graph }) => twoClasses(graph, factorScores(graph, x, state), params),
  FMRegressionModel: ({ state }, x, { graph }) => ({ predictionCol: factorScores(graph, x, state) }),
  IsotonicRegressionModel: ({ state }, x, { graph }) => ({ predictionCol: isotonicScores(graph, x, state) }),

  OneVsRestModel(stage, x, columns) {
    const { graph } = columns;
    const raw = graph.join(
      binaryModels(stage).map((model) => graph.column(modelOutputs(model, x, columns).rawPredictionCol, 1)),
    );
    return classes(graph, raw, raw);
  },

  CalibratedClassifierModel({ state, params }, x, columns) {
    const outputsOf = (model: Fitted<ModelType>): Tensors => modelOutputs(model, x, columns);
    const probability = calibratedProbabilities(columns.graph, state as CalibratedState<Fitted<ModelType>>, outputsOf);
    return classes(columns.graph, probability, probability, params.thresholds);
  },

  DecisionTreeClassificationModel: trees('tree', true),
  RandomForestClassificationModel: trees('forest', true),
  GBTClassificationModel: trees('boosted', true),
  DecisionTreeRegressionModel: trees('tree', false),
  RandomForestRegressionModel: trees('forest', false),
  GBTRegressionModel: trees('boosted', false),

  BoostedTreesClassificationModel(stage, x, { graph }) {
    const toClasses = stage.state.lossType === 'softmax' ? softmaxClasses : twoClasses;
    return { ...leafOutputs(graph, x, stage), ...toClasses(graph, boostedScores(graph, x, stage.state), stage.params) };
  },

  BoostedTreesRegressionModel(stage, x, { graph }) {
    const score = boostedScores(graph, x, stage.state);
    return {
      ...leafOutputs(graph, x, stage),
      predictionCol: hasLogLink(stage.state.lossType) ? graph.op('Exp', [score]) : score,
    };
  },
};

export function modelOutputs<Type extends ModelType>(stage: Fitted<Type>, x: string, columns: Columns): Tensors {
  return MODEL_OUTPUTS[stage.type](stage, x, columns);
}
