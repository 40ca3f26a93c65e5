import { bestClass, copyScores, logOddsOutputs } from './classification.js';
import {
  type Domain,
  fromScore,
  type Output,
  type Predictor,
  type PredictorState,
  type RowOutput,
} from './predictor.js';
import { findLeaf, type Trees, valueWidth } from './tree-nodes.js';

export type TreesState = PredictorState & Trees;

/** How the leaves' values become a prediction. */
export type TreesKind = 'tree' | 'forest' | 'boosted';

/** One row's way down one tree, in multiply-adds. */
const TREE_WORK = 16;

export const TREE_DOMAIN: Domain = {
  accepts: (x) => Math.abs(x) !== Infinity,
  rule: 'A tree takes finite features, and NaN for a missing one.',
};

/** Each node's class weights as shares. */
export function classShares(trees: Trees): Float64Array {
  const width = valueWidth(trees);
  const shares = trees.values.slice();
  for (let node = 0, at = 0; at < shares.length; node++)
    for (let k = 0; k < width; k++, at++) shares[at] &&= shares[at] / trees.weights[node];
  return shares;
}

function shares(width: number): Output {
  return {
    width,
    write(scores, at, out, outAt) {
      let total = 0;
      for (let k = 0; k < width; k++) total += scores[at + k];
      for (let k = 0; k < width; k++) out[outAt + k] = scores[at + k] / total;
    },
  };
}

/** For each node, the number of leaves before it in all the trees. */
export function leavesBefore({ splitFeatures }: Trees): Uint32Array {
  let count = 0;
  return Uint32Array.from(splitFeatures, (feature) => (feature < 0 ? count++ : count));
}

/** The number of each tree's leaf, from the left. */
function leafNumbers(trees: Trees, kind: TreesKind): RowOutput {
  const { roots } = trees;
  let before: Uint32Array | undefined;
  return {
    width: kind === 'tree' ? undefined : roots.length - 1,
    write(features, row, out, outAt) {
      before ??= leavesBefore(trees);
      for (let tree = 0; tree < roots.length - 1; tree++)
        out[outAt + tree] = before[findLeaf(trees, roots[tree], features, row)] - before[roots[tree]];
    },
  };
}

/** With `bases`, the scores start from those, and the trees take turns to add to them. */
export function treesPredictor(
  state: TreesState,
  kind: TreesKind,
  table: Float64Array,
  outputs: Predictor['outputs'],
  bases?: Float64Array,
): Predictor {
  const { roots, treeWeights, numFeatures } = state;
  const width = valueWidth(state);
  const numScores = bases?.length ?? width;
  return {
    numFeatures,
    numScores,
    valueWork: 0,
    // Capped, so that a block has enough rows to repay bringing each tree into the cache.
    rowWork: TREE_WORK * Math.min(treeWeights.length, 256),
    domain: TREE_DOMAIN,
    outputs,
    rowOutputs: { leafCol: leafNumbers(state, kind) },
    score(features, start, end, scores) {
      if (bases) for (let at = 0; at < (end - start) * numScores; at++) scores[at] = bases[at % numScores];
      else scores.fill(0, 0, (end - start) * numScores);
      // Tree by tree, so that each stays in the cache for the whole batch.
      for (let tree = 0; tree < treeWeights.length; tree++) {
        for (let row = start, at = (tree * width) % numScores; row < end; row++, at += numScores) {
          const first = findLeaf(state, roots[tree], features, row) * width;
          for (let k = 0; k < width; k++) scores[at + k] += treeWeights[tree] * table[first + k];
        }
      }
    },
  };
}

export function treeClassifier(state: TreesState, kind: TreesKind, thresholds?: readonly number[]): Predictor {
  if (kind === 'boosted') return treesPredictor(state, kind, state.values, logOddsOutputs(thresholds, 2));
  const [raw, probability] = [copyScores(valueWidth(state)), shares(valueWidth(state))];
  return treesPredictor(state, kind, kind === 'tree' ? state.values : classShares(state), {
    rawPredictionCol: raw,
    probabilityCol: probability,
    predictionCol: bestClass(raw, probability, thresholds),
  });
}

export function treeRegressor(state: TreesState, kind: TreesKind): Predictor {
  const divisor = kind === 'forest' ? state.treeWeights.length : 1;
  const plain = treesPredictor(state, kind, state.values, { predictionCol: fromScore((sum) => sum / divisor) });
  if (kind !== 'tree') return plain;
  const varianceCol: RowOutput = {
    write: (features, row, out, outAt) => void (out[outAt] = state.impurities[findLeaf(state, 0, features, row)]),
  };
  return { ...plain, rowOutputs: { varianceCol, ...plain.rowOutputs } };
}
