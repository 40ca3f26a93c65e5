// A grown tree as a model's nodes. Their figures come from the rows themselves, not from the rounded histograms.
import type { Steps } from '../core/run.js';
import { argmax, sum } from '../linalg/arrays.js';
import { classImpurity } from '../predictors/tree-nodes.js';
import type { NodeFacts, Split, TreesBuilder } from '../predictors/trees-builder.js';
import { NODE, type Plot, type Workshop } from './workshop.js';

/** Work is counted in rows and class weights. */
const [STEP_WORK, NODE_WORK] = [1 << 17, 128];

/** With the gain of its split, or 0. */
type Facts = NodeFacts & { readonly values: number[]; gain: number };

function classFacts(values: number[], count: number, isEntropy: boolean): Facts {
  return { values, weight: sum(values), count, impurity: classImpurity(values, isEntropy), gain: 0 };
}

/** Returns the mean impurity of the leaves. */
export function* harvest(shop: Workshop, plot: Plot, builder: TreesBuilder): Steps<number> {
  const { arena, numRows, bins } = shop;
  const { numClasses, rows } = shop.task;
  const { weights } = rows;
  const isEntropy = shop.task.impurity === 'entropy';
  const words = shop.words();
  const [order, copies] = [arena.uint32(plot.order, numRows), arena.bytes(plot.copies, numRows)];
  const { classes } = shop;
  const totals = new Float64Array(numClasses);
  let work = 0;

  function countClasses(start: number, end: number): Facts {
    totals.fill(0);
    work += end - start;
    let count = 0;
    for (let i = start; i < end; i++) {
      const row = order[i];
      count += copies[row];
      totals[classes[row]] += weights ? weights[row] * copies[row] : copies[row];
    }
    const values: number[] = [];
    for (let k = 0; k < numClasses; k++) values.push(totals[k]);
    return classFacts(values, count, isEntropy);
  }

  function readLeaf(address: number): Facts {
    const [weight, mean, impurity] = arena.float64(address, 3);
    return { values: [mean], weight, count: words[address / 4 + 6], impurity, gain: 0 };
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

  function splitAt(at: number): Split {
    const column = words[at + NODE.column];
    const feature = bins.features[column];
    const missingLeft = bins.hasMissing[column] ? words[at + NODE.missingLeft] === 1 : undefined;
    const first = bins.firstThresholds[column];
    if (first >= 0) return { feature, missingLeft, threshold: bins.thresholds[first + words[at + NODE.lastLeftBin]] };
    const numCategories = bins.numBins[column];
    const leftCategories: number[] = [];
    for (let bin = 0; bin < numCategories; bin++)
      if ((words[at + NODE.leftCategories + (bin >>> 5)] >>> bin) & 1) leftCategories.push(bin);
    return { feature, missingLeft, numCategories, leftCategories };
  }

  const predictionOf = ({ values }: Facts): number => (numClasses > 0 ? argmax(values) : values[0]);
  let gained = 0;

  /** The splits above the node in hand. One whose left subtree is done has that, and where its right one begins. */
  const path: { at: number; node: number; left: Facts | undefined; rightNode: number }[] = [];

  /** Goes down to the leftmost leaf. */
  function descend(address: number): Facts {
    for (; (words[address / 4 + NODE.column] | 0) >= 0; address += shop.nodeBytes)
      path.push({ at: address / 4, node: builder.open(), left: undefined, rightNode: 0 });
    const at = address / 4;
    const facts = numClasses > 0 ? countClasses(words[at + NODE.start], words[at + NODE.end]) : readLeaf(address);
    builder.close(builder.open(), facts);
    return facts;
  }

  function closeSplit(right: Facts): Facts {
    const { at, node, left, rightNode } = path.pop()!;
    const facts = join(left!, right);
    if (builder.size === node + 3 && predictionOf(left!) === predictionOf(right)) {
      builder.dropAfter(node);
    } else {
      builder.split(node, splitAt(at), rightNode, facts.gain);
      gained += facts.gain * facts.weight;
    }
    builder.close(node, facts);
    return facts;
  }

  let done = descend(plot.root);
  while (path.length > 0) {
    const above = path[path.length - 1];
    if (above.left) {
      done = closeSplit(done);
    } else {
      [above.left, above.rightNode] = [done, builder.size];
      done = descend(words[above.at + NODE.right]);
    }
    if ((work += NODE_WORK + numClasses) < STEP_WORK) continue;
    work = 0;
    yield;
  }
  return Math.max(0, done.impurity - gained / done.weight);
}
