import { ModelFormatError } from '../../core/errors.js';
import { finishInTurns, inBlocks } from '../../core/in-blocks.js';
import { nextTurn } from '../../core/platform.js';
import { sum } from '../../linalg/arrays.js';
import { classImpurity, MAX_DEPTH, type Trees } from '../../predictors/tree-nodes.js';
import { type NodeFacts, type Split, TreesBuilder } from '../../predictors/trees-builder.js';
import type { Folder } from './tables.js';
import { checkCount, type Struct } from './values.js';

/** Spark leaves −1 as the impurity of a leaf that had no allowed split, so it is computed here. */
function factsOf({ prediction, impurityStats, rawCount }: Struct, impurity: string, width: number): NodeFacts {
  const stats: number[] = impurityStats;
  const count = Number(rawCount);
  if (impurity === 'variance') {
    const [weight, total, squares] = stats;
    return {
      values: [prediction],
      weight,
      count,
      impurity: weight && Math.max(0, (squares - (total * total) / weight) / weight),
    };
  }
  const values = stats.length === width ? stats : Array.from({ length: width }, (_, k) => stats[k] ?? 0);
  return { values, weight: sum(values), count, impurity: classImpurity(values, impurity === 'entropy') };
}

/** `numClasses` is 0 for regression trees. */
export async function readTrees(
  folder: Folder,
  isSingle: boolean,
  numClasses: number,
  impurity: string,
): Promise<Trees> {
  const rows = await folder.table();
  // Spark 4 calls these columns _1, _2 and _3.
  const members = isSingle ? [[0, '', 1]] : (await folder.table('treesMetadata')).map(Object.values);
  const trees = new Map<number, Map<number, Struct>>();
  const index = (start: number, end: number): void => {
    for (const row of rows.slice(start, end)) {
      const [tree, data] = [row.treeID ?? 0, row.nodeData ?? row];
      trees.set(tree, (trees.get(tree) ?? new Map()).set(data.id, data));
    }
  };
  await finishInTurns(inBlocks(rows.length, index, 2 ** 15));
  const width = numClasses && Math.max(2, numClasses);
  checkCount((width * rows.length) / 4);
  const builder = new TreesBuilder(width || 1);
  let setWords = 0;

  function splitOf({ featureIndex: feature, leftCategoriesOrThreshold: values, numCategories }: Struct): Split {
    if (numCategories < 0) return { feature, threshold: values[0] };
    checkCount((setWords += numCategories / 32));
    const leftCategories: number[] = values ?? [];
    if (leftCategories.every((x) => x >>> 0 === x && x < numCategories))
      return { feature, numCategories, leftCategories };
    throw new ModelFormatError('a split names a category that its feature lacks');
  }

  function add(tree: number, id: number, depth: number): void {
    const data = trees.get(tree)?.get(id) as Struct;
    // Taking each node out makes a loop or a shared child fail here too.
    if (!trees.get(tree)?.delete(id) || depth > MAX_DEPTH || (data.leftChild >= 0 && !(data.split.featureIndex >= 0)))
      throw new ModelFormatError(`tree ${tree} is malformed at node ${id}`);
    const node = builder.open();
    if (data.leftChild >= 0) {
      add(tree, data.leftChild, depth + 1);
      const right = builder.size;
      add(tree, data.rightChild, depth + 1);
      builder.split(node, splitOf(data.split), right, data.gain);
    }
    builder.close(node, factsOf(data, numClasses ? impurity : 'variance', width));
  }

  for (const [tree, , weight] of members.sort((a, b) => a[0] - b[0])) {
    add(tree, 0, 0);
    builder.endTree(weight);
    await nextTurn();
  }
  if ([...trees.values()].some((nodes) => nodes.size > 0)) throw new ModelFormatError('some nodes belong to no tree');
  return builder.finish();
}
