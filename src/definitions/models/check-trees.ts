import { CATEGORICAL, MAX_DEPTH, type Trees } from '../../predictors/tree-nodes.js';

const NODE_ARRAYS = {
  splitFeatures: Int32Array,
  thresholds: Float64Array,
  rightSteps: Uint32Array,
  flags: Uint8Array,
  weights: Float64Array,
  counts: Float64Array,
  impurities: Float64Array,
  gains: Float64Array,
};
const OTHER_ARRAYS = { values: Float64Array, categorySets: Uint32Array, roots: Uint32Array, treeWeights: Float64Array };

function isSplit(trees: Trees, node: number, numFeatures: number): boolean {
  const { splitFeatures, thresholds, flags, categorySets } = trees;
  if (splitFeatures[node] >= numFeatures) return false;
  const set = thresholds[node];
  if (!(flags[node] & CATEGORICAL)) return !Number.isNaN(set);
  return set + Math.ceil(categorySets[set] / 32) < categorySets.length;
}

/** Whether the nodes `node … end` are exactly one tree in pre-order. */
function isTree(trees: Trees, node: number, end: number, depth: number, numFeatures: number): boolean {
  if (node >= end || depth > MAX_DEPTH) return false;
  if (trees.splitFeatures[node] < 0) return node + 1 === end;
  const right = node + trees.rightSteps[node];
  return (
    right < end &&
    isSplit(trees, node, numFeatures) &&
    isTree(trees, node + 1, right, depth + 1, numFeatures) &&
    isTree(trees, right, end, depth + 1, numFeatures)
  );
}

/** The name of what is wrong, if anything is. */
export function treesFault(
  trees: Trees & { numFeatures: number },
  isSingle: boolean,
  countsClasses: boolean,
): string | undefined {
  for (const [name, kind] of Object.entries({ ...NODE_ARRAYS, ...OTHER_ARRAYS })) {
    const array = trees[name as keyof Trees];
    if (!(array instanceof kind) || (name in NODE_ARRAYS && array.length !== trees.splitFeatures.length)) return name;
  }
  const { roots, treeWeights, values, weights, numFeatures } = trees;
  const width = values.length / weights.length;
  if (!Number.isInteger(width) || (countsClasses ? width < 2 : width !== 1)) return 'values';
  if (treeWeights.length === 0 || (isSingle && treeWeights.length > 1)) return 'treeWeights';
  if (roots.length !== treeWeights.length + 1 || roots[0] !== 0 || roots.at(-1) !== weights.length) return 'roots';
  const bad = treeWeights.findIndex(
    (_, tree) => roots[tree + 1] > weights.length || !isTree(trees, roots[tree], roots[tree + 1], 0, numFeatures),
  );
  return bad < 0 ? undefined : `tree ${bad}`;
}
