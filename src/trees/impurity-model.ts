// One of Spark's trees, grown, as a model's nodes. Their figures come from the rows, not from the rounded histograms.
import type { Steps } from '../core/run.js';
import { ClassLeaf, Leaf, Tally } from '../kernels/cpu/tree-records.js';
import { argmax, sum } from '../linalg/arrays.js';
import { classImpurity } from '../predictors/tree-nodes.js';
import type { NodeFacts, TreesBuilder } from '../predictors/trees-builder.js';
import type { ImpurityTrees } from './impurity.js';
import type { NodeView, TreeView } from './learner.js';
import { splitOf } from './splits.js';

/** Work is counted in class weights. */
const [STEP_WORK, NODE_WORK] = [1 << 17, 128];

/** With the gain of its split, or 0. */
type Facts = NodeFacts & { readonly values: number[]; gain: number };

function classFacts(values: number[], count: number, isEntropy: boolean): Facts {
  return { values, weight: sum(values), count, impurity: classImpurity(values, isEntropy), gain: 0 };
}

/** Returns the mean impurity of the leaves. */
export function* addToModel({ task, learner }: ImpurityTrees, tree: TreeView, builder: TreesBuilder): Steps<number> {
  const { arena } = learner;
  const { numClasses } = task;
  const isEntropy = task.impurity === 'entropy';
  let work = 0;

  function readLeaf({ address, start }: NodeView): Facts {
    const tally = Tally.at(arena, tree.pairs + start * Tally.bytes);
    if (numClasses === 0) {
      const { value, variance } = Leaf.at(arena, address);
      return { values: [value], weight: tally.weight, count: tally.count, impurity: variance, gain: 0 };
    }
    const values = new Array<number>(numClasses).fill(0);
    let count = 0;
    for (let left = ClassLeaf.at(arena, address).numTallies; left > 0; left--, tally.address += Tally.bytes) {
      values[tally.label] = tally.weight;
      count += tally.count;
    }
    return classFacts(values, count, isEntropy);
  }

  function join(left: Facts, right: Facts): Facts {
    const [count, weight] = [left.count + right.count, left.weight + right.weight];
    const [leftShare, rightShare] = [left.weight / weight, right.weight / weight];
    const within = leftShare * left.impurity + rightShare * right.impurity;
    if (numClasses > 0) {
      const facts = classFacts(
        left.values.map((value, k) => value + right.values[k]),
        count,
        isEntropy,
      );
      facts.gain = Math.max(0, facts.impurity - within);
      return facts;
    }
    const difference = right.values[0] - left.values[0];
    const gain = leftShare * rightShare * difference * difference;
    return { values: [left.values[0] + rightShare * difference], weight, count, impurity: within + gain, gain };
  }

  const predictionOf = ({ values }: Facts): number => (numClasses > 0 ? argmax(values) : values[0]);
  let gained = 0;

  /** The splits above the node in hand. One whose left subtree is done has that, and where its right one begins. */
  const path: { grown: NodeView; node: number; left: Facts | undefined; rightNode: number }[] = [];

  /** Goes down to the leftmost leaf. */
  function descend(address: number): Facts {
    let grown = learner.nodeAt(address);
    for (; grown.left; grown = learner.nodeAt(grown.left))
      path.push({ grown, node: builder.open(), left: undefined, rightNode: 0 });
    const facts = readLeaf(grown);
    builder.close(builder.open(), facts);
    return facts;
  }

  function closeSplit(right: Facts): Facts {
    const { grown, node, left, rightNode } = path.pop()!;
    const facts = join(left!, right);
    if (builder.size === node + 3 && predictionOf(left!) === predictionOf(right)) {
      builder.dropAfter(node);
    } else {
      builder.split(node, splitOf(learner, grown), rightNode, facts.gain);
      gained += facts.gain * facts.weight;
    }
    builder.close(node, facts);
    return facts;
  }

  let done = descend(tree.root);
  while (path.length > 0) {
    const above = path[path.length - 1];
    if (above.left) {
      done = closeSplit(done);
    } else {
      [above.left, above.rightNode] = [done, builder.size];
      done = descend(above.grown.right);
    }
    if ((work += NODE_WORK + numClasses) < STEP_WORK) continue;
    work = 0;
    yield;
  }
  return Math.max(0, done.impurity - gained / done.weight);
}
