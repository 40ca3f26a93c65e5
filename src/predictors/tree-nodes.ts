import { argmax, sum } from '../linalg/arrays.js';
import { type Rows, valueAt } from '../linalg/rows.js';

export const MAX_DEPTH = 30;

/** The bits of a split's `flags`. */
export const MISSING_LEFT = 1;
export const CATEGORICAL = 2;
/** For a value that is none of the categories. As in Spark, it goes with the side that has more of them. */
export const UNSEEN_LEFT = 4;

/** The nodes of one tree or several, each tree in pre-order: a left child follows its parent. */
export interface Nodes {
  /** −1 in a leaf. */
  readonly splitFeatures: Int32Array;
  /** Values up to this go left. For a categorical split, where its set begins in `categorySets`. */
  readonly thresholds: Float64Array;
  /** How far after a node its right child is. */
  readonly rightSteps: Uint32Array;
  readonly flags: Uint8Array;
  /** Each set is the number of categories, and then a bit for each that goes left. */
  readonly categorySets: Uint32Array;
  /** For each node the weight of each class, or else the mean label. */
  readonly values: Float64Array;
  readonly weights: Float64Array;
  /** The number of rows. */
  readonly counts: Float64Array;
  readonly impurities: Float64Array;
  readonly gains: Float64Array;
}

export interface Trees extends Nodes {
  /** Each tree's first node, and then the number of all nodes. */
  readonly roots: Uint32Array;
  readonly treeWeights: Float64Array;
}

/** The number of `values` of a node. */
export const valueWidth = (nodes: Nodes): number => nodes.values.length / nodes.weights.length;

export function predictionAt(trees: Trees, node: number): number {
  const width = valueWidth(trees);
  return width === 1 ? trees.values[node] : argmax(trees.values, node * width, width);
}

export function classImpurity(classWeights: readonly number[], isEntropy: boolean): number {
  const weight = sum(classWeights);
  let impurity = isEntropy || weight === 0 ? 0 : 1;
  for (const own of classWeights) {
    const share = own / weight;
    if (share > 0) impurity -= share * (isEntropy ? Math.log2(share) : share);
  }
  return impurity;
}

export function goesLeft(nodes: Nodes, node: number, x: number): boolean {
  const flags = nodes.flags[node];
  if (Number.isNaN(x)) return (flags & MISSING_LEFT) !== 0;
  if (!(flags & CATEGORICAL)) return x <= nodes.thresholds[node];
  const set = nodes.thresholds[node];
  if (x >>> 0 !== x || x >= nodes.categorySets[set]) return (flags & UNSEEN_LEFT) !== 0;
  return ((nodes.categorySets[set + 1 + (x >>> 5)] >>> x) & 1) === 1;
}

/** The categories on each side of a categorical split. A boosted tree's set may lack the last of the `known` ones. */
export function splitCategories(nodes: Nodes, node: number, known = 0): { left: number[]; right: number[] } {
  const length = Math.max(known, nodes.categorySets[nodes.thresholds[node]]);
  const all = Array.from({ length }, (_, category) => category);
  return { left: all.filter((x) => goesLeft(nodes, node, x)), right: all.filter((x) => !goesLeft(nodes, node, x)) };
}

/** Whether NaN goes where Spark, which learns no direction, does not send it. */
export function hasLearntDirection(nodes: Nodes, node: number): boolean {
  return !(nodes.flags[node] & MISSING_LEFT) !== !(nodes.flags[node] & UNSEEN_LEFT);
}

export function findLeaf(nodes: Nodes, root: number, features: Rows, row: number): number {
  const { splitFeatures, thresholds, rightSteps, flags } = nodes;
  const { values } = features;
  const first = features.layout === 'dense' ? row * features.numCols : -1;
  let node = root;
  for (let feature; (feature = splitFeatures[node]) >= 0;) {
    const x = first < 0 ? valueAt(features, row, feature) : values[first + feature];
    const isLeft = flags[node] === 0 ? x <= thresholds[node] : goesLeft(nodes, node, x);
    // Arithmetic, since a branch here would be guessed wrong half of the time.
    node += 1 + ((rightSteps[node] - 1) & (+isLeft - 1));
  }
  return node;
}

export function depthOf(nodes: Nodes, node: number): number {
  if (nodes.splitFeatures[node] < 0) return 0;
  return 1 + Math.max(depthOf(nodes, node + 1), depthOf(nodes, node + nodes.rightSteps[node]));
}

/** One of the trees, with the weight 1. It shares their memory. */
export function treeAt(trees: Trees, index: number): Trees {
  const [start, end] = [trees.roots[index], trees.roots[index + 1]];
  const width = valueWidth(trees);
  return {
    splitFeatures: trees.splitFeatures.subarray(start, end),
    thresholds: trees.thresholds.subarray(start, end),
    rightSteps: trees.rightSteps.subarray(start, end),
    flags: trees.flags.subarray(start, end),
    categorySets: trees.categorySets,
    values: trees.values.subarray(start * width, end * width),
    weights: trees.weights.subarray(start, end),
    counts: trees.counts.subarray(start, end),
    impurities: trees.impurities.subarray(start, end),
    gains: trees.gains.subarray(start, end),
    roots: Uint32Array.of(0, end - start),
    treeWeights: Float64Array.of(1),
  };
}
