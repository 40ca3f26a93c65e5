import type { Split } from '../predictors/trees-builder.js';
import type { NodeView, TreeLearner } from './learner.js';

/** A node's split, in the features' own values. `missingLeft` is there if training had NaN in the feature. */
export function splitOf({ bins, arena, record }: TreeLearner, node: NodeView): Split {
  const { column } = node;
  const [feature, first] = [bins.features[column], bins.firstThresholds[column]];
  const missingLeft = bins.hasMissing[column] ? node.missingLeft === 1 : undefined;
  if (first >= 0) return { feature, missingLeft, threshold: bins.thresholds[first + node.lastLeftBin] };
  const numCategories = bins.numBins[column];
  const leftCategories: number[] = [];
  arena.uint32(node.address + record.setOffset, Math.ceil(numCategories / 32)).forEach((word, at) => {
    for (let rest = word, bin = 32 * at; rest !== 0 && bin < numCategories; rest >>>= 1, bin++)
      if (rest & 1) leftCategories.push(bin);
  });
  return { feature, missingLeft, numCategories, leftCategories };
}
