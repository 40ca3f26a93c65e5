import type { AnyParams } from '../../core/param.js';
import { quote } from '../../core/text.js';
import { featureName } from '../../linalg/feature-groups.js';
import {
  CATEGORICAL,
  hasLearntDirection,
  predictionAt,
  splitCategories,
  valueWidth,
} from '../../predictors/tree-nodes.js';
import type { TreesState } from '../../predictors/trees.js';
import { inexpressible, metadataJson, type Output, paramsJson } from './output.js';
import { struct } from './schema.js';

const NODE = struct({
  id: 'integer',
  prediction: 'double',
  impurity: 'double',
  impurityStats: { array: 'double' },
  rawCount: 'long',
  gain: 'double',
  leftChild: 'integer',
  rightChild: 'integer',
  split: struct({ featureIndex: 'integer', leftCategoriesOrThreshold: { array: 'double' }, numCategories: 'integer' }),
});

function splitOf(state: TreesState, node: number): object {
  const [featureIndex, threshold] = [state.splitFeatures[node], state.thresholds[node]];
  if (!(state.flags[node] & CATEGORICAL))
    return { featureIndex, leftCategoriesOrThreshold: featureIndex < 0 ? [] : [threshold], numCategories: -1 };
  return {
    featureIndex,
    leftCategoriesOrThreshold: splitCategories(state, node).left,
    numCategories: state.categorySets[threshold],
  };
}

function* nodesOf(state: TreesState, tree: number): Generator<object> {
  const [root, width] = [state.roots[tree], valueWidth(state)];
  for (let id = 0; id < state.roots[tree + 1] - root; id++) {
    const node = root + id;
    const [prediction, weight, impurity] = [predictionAt(state, node), state.weights[node], state.impurities[node]];
    const isLeaf = state.splitFeatures[node] < 0;
    yield {
      id,
      prediction,
      impurity,
      impurityStats:
        width > 1
          ? Array.from(state.values.subarray(node * width, (node + 1) * width))
          : [weight, weight * prediction, weight * (impurity + prediction ** 2)],
      rawCount: BigInt(state.counts[node]),
      gain: isLeaf ? -1 : state.gains[node],
      leftChild: isLeaf ? -1 : id + 1,
      rightChild: isLeaf ? -1 : id + state.rightSteps[node],
      split: splitOf(state, node),
    };
  }
}

function* forestRows(state: TreesState): Generator<object> {
  for (let treeID = 0; treeID < state.treeWeights.length; treeID++)
    for (const nodeData of nodesOf(state, treeID)) yield { treeID, nodeData };
}

/** Returns what the model's metadata must say. */
export function writeTrees(
  out: Output,
  type: string,
  uid: string,
  state: TreesState,
  params: AnyParams,
): Record<string, string> {
  const learnt = state.flags.findIndex((_, node) => hasLearntDirection(state, node));
  if (learnt >= 0) {
    const feature = state.splitFeatures[learnt];
    const name = quote(featureName(state.features ?? [], feature) ?? feature);
    throw inexpressible(
      type,
      `it has learnt a direction for missing values of feature ${name}, and Spark's trees have none. Fill the gaps with an Imputer, and fit again`,
    );
  }
  const width = valueWidth(state);
  const facts = { numFeatures: String(state.numFeatures), ...(width > 1 && { numClasses: String(width) }) };
  if (type.startsWith('DecisionTree')) {
    out.table('data', { ...NODE, rows: nodesOf(state, 0) });
    return facts;
  }
  const members = Array.from(state.treeWeights, (weights, treeID) => ({
    treeID,
    weights,
    metadata: metadataJson({
      className: `org.apache.spark.ml.${width > 1 ? 'classification.DecisionTreeClassificationModel' : 'regression.DecisionTreeRegressionModel'}`,
      uid: `${uid}_${treeID}`,
      params: paramsJson({ impurity: params.impurity, maxDepth: params.maxDepth }),
    }),
  }));
  out.table('data', { ...struct({ treeID: 'integer', nodeData: NODE }), rows: forestRows(state) });
  out.table('treesMetadata', {
    ...struct({ treeID: 'integer', metadata: 'string', weights: 'double' }),
    rows: members,
  });
  return { ...facts, numTrees: String(members.length) };
}
