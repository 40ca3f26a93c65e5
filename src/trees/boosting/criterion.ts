// Newton's criterion on the learner: a row's statistics are its gradient and curvature.
import { NewtonNode, NEWTON } from '../../kernels/cpu/tree-records.js';
import type { Criterion } from '../learner.js';
import type { BoostingTask } from './task.js';

export function newtonCriterion(task: BoostingTask): Criterion {
  const maxLeaves = Math.min(task.numLeaves, 2 ** task.maxDepth, task.numLearnt);
  return {
    cellBytes: 16,
    nodeBytes: NewtonNode.bytes,
    maxLeaves,
    rowBytes: 8 * (task.objective.start.length + 3),
    maxHistograms: maxLeaves,
    monotone: task.monotone,
    fields(_arena, { features }) {
      // A constant feature uses up no draw.
      const share = task.featuresPerNode / task.categories.length;
      return {
        criterion: NEWTON,
        numFeatures: features.length,
        featuresPerNode: Math.min(features.length, Math.ceil(share * features.length - 1e-9)),
        minWeight: task.minWeightFractionPerNode,
        maxLeaves,
        countBits: 32 - Math.clz32(task.numLearnt),
        penalty: task.regParam,
        categorySmoothing: task.categorySmoothing,
        splitNoise: task.splitNoise,
      };
    },
  };
}
