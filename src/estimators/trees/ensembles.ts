// Figures that need an ensemble's trees one by one.
import { inStage, UnavailableError } from '../../core/errors.js';
import type { Values } from '../../core/param.js';
import type { Seed } from '../../core/random.js';
import { badFeature, requireRows, vectorsOfWidth } from '../../columns/access.js';
import { rowsWhere } from '../../columns/column.js';
import { DataFrame, type FrameInput } from '../../data/frame.js';
import { firstOutside } from '../../predictors/predictor.js';
import { findLeaf, treeAt, valueWidth } from '../../predictors/tree-nodes.js';
import { classShares, TREE_DOMAIN, type TreesState } from '../../predictors/trees.js';
import { drawBag } from '../../trees/bagging.js';
import { leavesOfRows } from '../../trees/held-out-bins.js';
import { type BoostingLossName, lossTracker } from '../../trees/spark-boosting.js';
import { type ColumnNames, type Instances, readInstances, requireLabelsBelow } from '../instances.js';
import type { ScoredFrame } from '../summarized-model.js';
import { scoredRows } from './engine-input.js';
import { withTargets } from './tree-fit.js';
import type { forestParams } from './tree-params.js';

export function memberStates(state: TreesState): TreesState[] {
  const { numFeatures, features } = state;
  return Array.from(state.treeWeights, (_, tree) => ({ numFeatures, features, ...treeAt(state, tree) }));
}

export function instancesToScore(state: TreesState, names: ColumnNames, input: FrameInput): Instances {
  const frame = DataFrame.from(input);
  requireRows(frame);
  const column = vectorsOfWidth(frame, names.featuresCol, state.numFeatures);
  const bad = firstOutside(TREE_DOMAIN, column.rows);
  if (bad) throw badFeature(names.featuresCol, column, bad, TREE_DOMAIN.rule);
  return readInstances(frame, names);
}

/** The mean loss of the first tree, the first two, and so on. */
export function lossesByIteration(
  stage: string,
  state: TreesState,
  names: ColumnNames,
  input: FrameInput,
  loss: BoostingLossName,
): number[] {
  return inStage(stage, () => {
    const instances = instancesToScore(state, names, input);
    if (loss === 'logistic') requireLabelsBelow(instances, 2, 'This classifier takes the labels 0 and 1.');
    const rows = scoredRows(withTargets(instances, loss));
    const addTree = lossTracker(rows, leavesOfRows(instances.features.rows, rows.source), loss);
    return Array.from(state.treeWeights, (_, tree) => addTree(state, tree));
  });
}

/** The training rows that some trees did not draw, each with the score that a forest of only those trees would give. */
export function outOfBag(
  state: TreesState,
  params: Values<typeof forestParams> & { seed: Seed },
  frame: DataFrame,
): ScoredFrame {
  const instances = readInstances(frame, params);
  const [features, { source }] = [instances.features.rows, scoredRows(instances)];
  const width = valueWidth(state);
  const table = width > 1 ? classShares(state) : state.values;
  const [sums, votes] = [new Float64Array(source.length * width), new Uint32Array(source.length)];
  const copies = new Uint8Array(source.length);
  state.treeWeights.forEach((_, tree) => {
    drawBag(params, tree, copies);
    for (let i = 0; i < source.length; i++) {
      if (copies[i] > 0) continue;
      const first = findLeaf(state, state.roots[tree], features, source[i]) * width;
      for (let k = 0; k < width; k++) sums[i * width + k] += table[first + k];
      votes[i]++;
    }
  });
  const voted = rowsWhere(source.length, (i) => votes[i] > 0);
  if (voted.length === 0)
    throw new UnavailableError(
      'every tree drew every row, so none is out of bag. Set bootstrap, or a subsamplingRate under 1.',
    );
  const scores = new Float64Array(voted.length * width).map((_, at) => {
    const i = voted[Math.floor(at / width)];
    return (sums[i * width + (at % width)] / votes[i]) * state.treeWeights.length;
  });
  return { frame: voted.length === frame.count() ? frame : frame.take(voted.map((i) => source[i])), scores };
}
