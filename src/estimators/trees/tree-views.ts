// Trees as people read them.
import { formatDouble } from '../../core/text.js';
import { sum } from '../../linalg/arrays.js';
import { featureCategories } from '../../linalg/feature-groups.js';
import { SparseVector, type Vector } from '../../linalg/vector.js';
import {
  CATEGORICAL,
  hasLearntDirection,
  MISSING_LEFT,
  splitCategories,
  predictionAt,
} from '../../predictors/tree-nodes.js';
import type { TreesKind, TreesState } from '../../predictors/trees.js';

export interface TreeSplit {
  readonly featureIndex: number;
  /** Of a continuous feature: values up to it go left. */
  readonly threshold?: number;
  /** Of a categorical feature. */
  readonly leftCategories?: number[];
  readonly rightCategories?: number[];
  /** Where NaN goes. */
  readonly missing: 'left' | 'right';
}

/** A leaf has no `split`, `gain` or children. */
export interface TreeNode {
  readonly prediction: number;
  readonly impurity: number;
  /** The weight of the training rows that came here. */
  readonly weight: number;
  readonly gain?: number;
  readonly split?: TreeSplit;
  readonly leftChild?: TreeNode;
  readonly rightChild?: TreeNode;
}

function splitAt(trees: TreesState, node: number): TreeSplit {
  const featureIndex = trees.splitFeatures[node];
  const missing = trees.flags[node] & MISSING_LEFT ? 'left' : 'right';
  if (!(trees.flags[node] & CATEGORICAL)) return { featureIndex, threshold: trees.thresholds[node], missing };
  const { left, right } = splitCategories(trees, node, featureCategories(trees.features ?? [], featureIndex)?.length);
  return { featureIndex, leftCategories: left, rightCategories: right, missing };
}

export function nodeAt(trees: TreesState, node: number): TreeNode {
  const own = { prediction: predictionAt(trees, node), impurity: trees.impurities[node], weight: trees.weights[node] };
  if (trees.splitFeatures[node] < 0) return own;
  return {
    ...own,
    gain: trees.gains[node],
    split: splitAt(trees, node),
    leftChild: nodeAt(trees, node + 1),
    rightChild: nodeAt(trees, node + trees.rightSteps[node]),
  };
}

function subtreeText(trees: TreesState, node: number, indent: number): string {
  const margin = ' '.repeat(indent);
  if (trees.splitFeatures[node] < 0) return `${margin}Predict: ${formatDouble(predictionAt(trees, node))}\n`;
  const { featureIndex, threshold, leftCategories, missing } = splitAt(trees, node);
  const bound = leftCategories ? `{${leftCategories.map(formatDouble).join(',')}}` : formatDouble(threshold!);
  const branch = (word: string, side: string, relation: string, child: number): string => {
    const orMissing = side === missing && hasLearntDirection(trees, node) ? ' or missing' : '';
    return `${margin}${word} (feature ${featureIndex} ${relation} ${bound}${orMissing})\n${subtreeText(trees, child, indent + 1)}`;
  };
  return (
    branch('If', 'left', leftCategories ? 'in' : '<=', node + 1) +
    branch('Else', 'right', leftCategories ? 'not in' : '>', node + trees.rightSteps[node])
  );
}

/** In Spark's form. */
export function treesText(trees: TreesState, kind: TreesKind): string {
  if (kind === 'tree') return subtreeText(trees, 0, 2);
  const treeText = (weight: number, tree: number): string =>
    `  Tree ${tree} (weight ${formatDouble(weight)}):\n${subtreeText(trees, trees.roots[tree], 4)}`;
  return Array.from(trees.treeWeights, treeText).join('');
}

/** Each feature's share of gain × weight. The trees of a forest count alike, and boosted ones by what they gain. */
export function importancesOf(state: TreesState, kind: TreesKind): Vector {
  const { roots, splitFeatures, gains, weights } = state;
  const totals = new Map<number, number>();
  for (let tree = 0; tree < roots.length - 1; tree++) {
    const scores = gains.slice(roots[tree], roots[tree + 1]).map((gain, i) => gain * weights[roots[tree] + i]);
    const divisor = kind === 'boosted' ? 1 : sum(scores);
    scores.forEach((score, i) => {
      const feature = splitFeatures[roots[tree] + i];
      if (score > 0) totals.set(feature, (totals.get(feature) ?? 0) + score / divisor);
    });
  }
  const [features, total] = [Int32Array.from(totals.keys()).sort(), sum([...totals.values()])];
  return new SparseVector(
    state.numFeatures,
    features,
    Float64Array.from(features, (j) => totals.get(j)! / total),
  );
}
