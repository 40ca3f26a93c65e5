import type { Run } from '../core/run.js';
import type { Trees } from '../predictors/tree-nodes.js';
import { TreesBuilder } from '../predictors/trees-builder.js';
import { addToModel } from './impurity-model.js';
import { type ImpurityTask, ImpurityTrees } from './impurity.js';

export interface Grown {
  readonly trees: Trees;
  readonly threads: number;
}

/** Independent trees. Progress reports the impurity that is left in each one's leaves. */
export function growForest(task: ImpurityTask, numTrees: number, run: Run): Promise<Grown> {
  return ImpurityTrees.open(task, numTrees, run, async (forest) => {
    const { learner } = forest;
    const builder = new TreesBuilder(Math.max(1, task.numClasses));
    const trees = learner.createTrees(Math.min(numTrees, learner.threads === 1 ? 1 : 2 * learner.threads));
    forest.chooseCriterion();
    for (let first = 0; first < numTrees; first += trees.length) {
      const batch = trees.slice(0, numTrees - first);
      await forest.grow(batch, first);
      for (const [i, tree] of batch.entries()) {
        const impurity = await run.finish(addToModel(forest, tree, builder));
        builder.endTree(1);
        run.report(first + i + 1, numTrees, impurity);
        await run.pause();
      }
    }
    return { trees: builder.finish(), threads: learner.threads };
  });
}
